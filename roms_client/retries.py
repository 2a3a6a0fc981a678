"""How long to pause between tries, and when to give up."""

import logging
import math
import random
import time
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

log = logging.getLogger("roms_client")

_FIRST_PAUSE = 0.1
_LONGEST_PAUSE = 2.0


class Retries:
    """The tries of one request. They go on for `seconds` from the first failure, and not past `deadline`."""

    def __init__(self, seconds: float, deadline: float = math.inf) -> None:
        self.count = 0
        self._seconds = seconds
        self._deadline = deadline
        self._backoff = _FIRST_PAUSE

    def pause(self, reason: object, retry_after: str | None = None) -> bool:
        """Sleep until the next try is due. False if there is no time for one."""
        now = time.monotonic()
        if not self.count:
            self._deadline = min(self._deadline, now + self._seconds)
        left, asked = self._deadline - now, _seconds_in(retry_after)
        if asked >= left:
            return False
        log.log(logging.DEBUG if self.count else logging.INFO, "%s; trying again", reason)
        # Jitter keeps the clients of a restarted service from all coming back at once.
        time.sleep(min(left, max(asked, self._backoff * random.uniform(0.5, 1))))
        self._backoff = min(2 * self._backoff, _LONGEST_PAUSE)
        self.count += 1
        return True


def _seconds_in(retry_after: str | None) -> float:
    """The header holds a number of seconds or a date."""
    if not retry_after:
        return 0.0
    try:
        return max(0.0, float(retry_after))
    except ValueError:
        pass
    try:
        due = parsedate_to_datetime(retry_after)
    except ValueError:
        return 0.0
    return max(0.0, (due.replace(tzinfo=due.tzinfo or UTC) - datetime.now(UTC)).total_seconds())
