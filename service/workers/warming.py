"""Warming up the engine without every worker on a machine compiling the same kernels."""

import logging
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import event

from roms_engine.warm_up import warm_up

log = logging.getLogger(__name__)

_LONGEST_WAIT_SECONDS = 120


def warm_up_in_turn() -> int:
    """Returns how many kernels it had to compile. Loading cached ones needs no turn."""
    with ExitStack() as turn:
        compilations = _Compilations(turn)
        with event.install_listener("numba:compile", compilations):
            warm_up()
    return compilations.count


class _Compilations(event.Listener):  # type: ignore[misc]
    """Waits for its turn before the first one. By then, whoever went before has filled the cache."""

    def __init__(self, turn: ExitStack) -> None:
        self.count = 0
        self._turn = turn

    def on_start(self, _: Any) -> None:
        self.count += 1
        if self.count == 1:
            log.info("compiling the kernels, which is needed once: jobs wait in the queue meanwhile")
            with suppress(OSError):  # Without a cache to write to, there is nothing to wait for.
                self._await_turn()

    def on_end(self, _: Any) -> None:
        pass

    def _await_turn(self) -> None:
        if sys.platform == "win32":
            return
        import fcntl

        folder = Path(numba.config.CACHE_DIR or platformdirs.user_cache_dir("roms"))
        folder.mkdir(parents=True, exist_ok=True)
        lock = self._turn.enter_context((folder / "compiling.lock").open("w"))
        deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
        while time.monotonic() < deadline:
            with suppress(BlockingIOError):
                return fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            time.sleep(0.1)
