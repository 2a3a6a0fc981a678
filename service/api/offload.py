"""Keep CPU work off the event loop: small work goes to a thread, and large work to a process of its own.

A thread is not enough for large work, because parsing JSON holds the GIL from start to end. A process also
gives its memory back, and can run out of it without taking the API down.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from anyio import CapacityLimiter, to_thread

from service.api.errors import RETRY_SOON, ApiError
from service.api.heavy import TooHeavyError, while_light

Answer = TypeVar("Answer")

LARGE_BYTES = 2**20
_THREADS = 8
_PROCESSES = 2


class Offload:
    def __init__(self) -> None:
        self._threads = CapacityLimiter(_THREADS)
        self._processes = CapacityLimiter(_PROCESSES)
        self._children: set[subprocess.Popen[bytes]] = set()
        self._closed = False

    async def __call__(self, function: Callable[..., Answer], *arguments: Any, size: int) -> Answer:
        """`size` is the bytes to work through.

        Large work needs a module-level function, best from a module that is quick to import, and arguments,
        an answer and errors that can be pickled.
        """
        work = partial(function, *arguments)
        if size <= LARGE_BYTES:
            with suppress(TooHeavyError):
                return await to_thread.run_sync(while_light, work, limiter=self._threads)
        answer: Answer = await to_thread.run_sync(self._in_child, work, limiter=self._processes)
        return answer

    def close(self) -> None:
        self._closed = True
        for child in list(self._children):
            child.kill()

    def _in_child(self, work: Callable[[], Any]) -> Any:
        self._refuse_if_closed()
        command = [sys.executable, "-P", "-m", "service.api.offload_child"]
        variables = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
        outcome = None
        with (
            suppress(BrokenPipeError, EOFError, pickle.UnpicklingError),
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=variables) as child,
        ):
            self._children.add(child)
            try:
                outcome = _exchange(child, work)
            finally:
                self._children.discard(child)
        if outcome is None:
            self._refuse_if_closed()
            if child.returncode < 0:
                raise MemoryError(f"the child process was ended by signal {-child.returncode}")
            raise RuntimeError(f"the child process failed with code {child.returncode}")
        answer, error = outcome
        if error is not None:
            raise error
        return answer

    def _refuse_if_closed(self) -> None:
        if self._closed:
            raise ApiError(503, "the service is shutting down: try again shortly", headers=RETRY_SOON)


def _exchange(child: Any, work: Callable[[], Any]) -> Any:
    pickle.dump(work, child.stdin, pickle.HIGHEST_PROTOCOL)
    child.stdin.close()
    return pickle.load(child.stdout)  # noqa: S301  Written by our own child, and never stored.
