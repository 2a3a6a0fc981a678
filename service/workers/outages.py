"""Working on while the database comes and goes."""

import logging
import threading
import time
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from service.storage.errors import UnavailableError

log = logging.getLogger(__name__)

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

RETRY_SECONDS = 0.25


def patiently(call: Callable[Arguments, Answer], *args: Arguments.args, **kwargs: Arguments.kwargs) -> Answer:
    """Call until the database is there to answer."""
    while True:
        try:
            return call(*args, **kwargs)
        except UnavailableError:
            time.sleep(RETRY_SECONDS)


def repeat(
    chore: Callable[[], object], seconds: float, until: threading.Event, *, at_once: bool = True
) -> None:
    """Do the chore again and again in a thread of its own, whatever it raises."""

    def loop() -> None:
        pause = 0.0 if at_once else seconds
        while not until.wait(pause):
            pause = seconds
            try:
                chore()
            except UnavailableError:
                pass  # The heartbeat logs outages, once each.
            except Exception:
                if not until.is_set():
                    log.exception("a background chore failed, and will be tried again")

    threading.Thread(target=loop, daemon=True).start()
