"""Keeps a number of worker processes running."""

import logging
import os
import secrets
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from service.workers import process

log = logging.getLogger(__name__)

_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_FIRST_PAUSE_SECONDS = 0.1
_LONGEST_PAUSE_SECONDS = 10.0


class Supervisor:
    """Workers start to warm up at once, and take jobs after `admit`."""

    def __init__(self, count: int) -> None:
        self._stopping = threading.Event()
        self._stop_began = 0.0
        self._children = [_Child(process.FIRST_START) for _ in range(count)]
        self._replacing = threading.Lock()

    def admit(self, retire: Callable[[str], None]) -> None:
        """Call it once the database is migrated. `retire` gets the id of each worker that dies."""
        for place in range(len(self._children)):
            threading.Thread(target=self._tend, args=(place, retire), daemon=True).start()

    def ready(self) -> bool:
        return all(child.ready for child in self._children) and not self._stopping.is_set()

    def begin_to_stop(self) -> None:
        with self._replacing:
            if not self._stopping.is_set():
                self._stop_began = time.monotonic()
                self._stopping.set()
                for child in self._children:
                    child.ask_to_stop()

    def close(self) -> None:
        self.begin_to_stop()
        for child in self._children:
            child.end_by(self._stop_began + process.STOP_SECONDS + 1)

    def _tend(self, place: int, retire: Callable[[str], None]) -> None:
        pause = _FIRST_PAUSE_SECONDS
        while True:
            child = self._children[place]
            # A worker that cannot even start is retried ever more slowly.
            pause = _FIRST_PAUSE_SECONDS if child.serve() else min(2 * pause, _LONGEST_PAUSE_SECONDS)
            if self._stopping.wait(pause):
                return
            if child.exit_code != process.COMPILED_EXIT_CODE:
                cause = (
                    f"signal {-child.exit_code}" if child.exit_code < 0 else f"exit code {child.exit_code}"
                )
                log.warning("a worker ended, and is replaced", extra={"worker_id": child.id, "cause": cause})
                retire(child.id)
            while not self._replace(place):
                time.sleep(_LONGEST_PAUSE_SECONDS)
            if self._stopping.is_set():
                return

    def _replace(self, place: int) -> bool:
        with self._replacing:
            try:
                if not self._stopping.is_set():
                    self._children[place] = _Child()
            except OSError as error:
                log.error("no worker can be started for now", extra={"cause": error})
                return False
        return True


class _Child:
    def __init__(self, *flags: str) -> None:
        self.id = secrets.token_hex(8)
        self.ready = False
        # Without -P, a folder called `service` in the working directory would be imported in our place.
        command = [sys.executable, "-P", "-m", process.__name__, self.id, *flags]
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0, env=os.environ | _ONE_THREAD
        )

    @property
    def exit_code(self) -> int:
        return self._process.wait()

    def serve(self) -> bool:
        """Let it take jobs, and wait for its end. Returns whether it ever got ready."""
        assert self._process.stdin
        assert self._process.stdout
        with suppress(OSError, ValueError):  # It has died, or is being stopped.
            self._process.stdin.write(b"migrated\n")
        with self._process.stdout as lines:
            for line in lines:
                self.ready |= line.strip() == b"ready"
        was_ready, self.ready = self.ready, False
        self._process.wait()
        self.ask_to_stop()
        return was_ready

    def ask_to_stop(self) -> None:
        assert self._process.stdin
        self._process.stdin.close()

    def end_by(self, deadline: float) -> None:
        try:
            self._process.wait(max(0.0, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:
            log.warning("a worker did not stop in time, and is killed", extra={"worker_id": self.id})
            self._process.kill()
            self._process.wait()
