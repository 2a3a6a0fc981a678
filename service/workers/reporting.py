"""Storing a run's progress and checkpoints: often, but never at much cost to the run."""

import time
from contextlib import suppress

from roms_engine.errors import NoNumberError
from roms_engine.run import Run
from service.specs.results import result_json
from service.storage.attempts import Attempts, Claim, Progress
from service.storage.errors import UnavailableError

_REPORT_SECONDS = 0.3
_REPORT_SHARE = 0.025
_CHECKPOINT_SHARE = 0.05
# The work that the database does for us, which our own CPU time does not show.
_STORED_BYTES_PER_SECOND = 200e6
# Neither database takes a value of 1 GB.
_LARGEST_CHECKPOINT = 900 * 10**6


class Reporter:
    def __init__(self, attempts: Attempts, claim: Claim, run: Run, checkpoint_seconds: float) -> None:
        self._attempts = attempts
        self._claim = claim
        self._run = run
        self._checkpoint_seconds = checkpoint_seconds
        self._stored_points = 0
        self._report_at = time.monotonic() + _REPORT_SECONDS
        self._checkpoint_at = time.monotonic() + checkpoint_seconds

    def report_if_due(self) -> None:
        """During an outage the run goes on, and a later report makes up for this one."""
        now = time.monotonic()
        with_checkpoint = now >= self._checkpoint_at
        if now < self._report_at and not with_checkpoint:
            return
        # Wall time would count waiting for the database, and put off the next checkpoint for that.
        began = time.thread_time()
        progress = self.progress(with_checkpoint=with_checkpoint)
        with suppress(UnavailableError):
            self._attempts.report(self._claim, progress)
            self._stored_points = len(progress.trace)
        cost = time.thread_time() - began + len(progress.checkpoint or b"") / _STORED_BYTES_PER_SECOND
        now = time.monotonic()
        if with_checkpoint:
            self._checkpoint_at = now + max(self._checkpoint_seconds, cost / _CHECKPOINT_SHARE)
        else:
            self._report_at = now + max(_REPORT_SECONDS, cost / _REPORT_SHARE)

    def progress(self, *, with_checkpoint: bool = False) -> Progress:
        run, result = self._run, None
        with suppress(NoNumberError):
            result = run.result()
        checkpoint = run.checkpoint() if with_checkpoint else None
        return Progress(
            evaluations=int(run.evaluations),
            fraction=run.fraction,
            objective=run.objective,
            feasible=None if result is None else result.feasible,
            seconds=run.seconds,
            result=None if result is None else result_json(run.plan, result),
            trace=run.trace,
            stored_points=self._stored_points,
            checkpoint=checkpoint if checkpoint and len(checkpoint) <= _LARGEST_CHECKPOINT else None,
        )
