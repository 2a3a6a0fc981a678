"""One attempt at one job: from its claim until it ends, is handed back or is taken away."""

import logging
import threading

from roms_engine.errors import CheckpointError, InputError, NoNumberError
from roms_engine.run import Run
from service.specs.jobs import load_plan
from service.storage.attempts import Attempts, Claim, Progress
from service.storage.records import Status
from service.workers.outages import patiently, repeat
from service.workers.reporting import Reporter

log = logging.getLogger(__name__)

_SLICE_SECONDS = 0.05
_LOOK_SECONDS = 0.15
# How long a single job waits for a free worker before a study's job makes way for it.
_MAKE_WAY_SECONDS = 0.5


class Attempt:
    def __init__(
        self, attempts: Attempts, claim: Claim, *, max_seconds: float, checkpoint_seconds: float
    ) -> None:
        self.claim = claim
        self._attempts = attempts
        self._max_seconds = max_seconds
        self._checkpoint_seconds = checkpoint_seconds
        self._making_way = False
        self._cancelled = False

    def run(self, stopping: threading.Event) -> None:
        log.info("job started", extra={"attempt": self.claim.attempt})
        over = threading.Event()
        try:
            if (run := self._load()) is not None:
                repeat(lambda: self._look(run), _LOOK_SECONDS, over, at_once=False)
                self._drive(run, stopping)
        except InputError as error:
            self._finish("failed", None, f"this release cannot run the job: {error}")
        except MemoryError:
            self._finish("failed", None, "the worker ran out of memory: try a smaller problem or population")
        except Exception as error:
            log.exception("the job met an internal error")
            self._finish("failed", None, f"internal error ({type(error).__name__}): see the worker's log")
        finally:
            over.set()

    def _load(self) -> Run | None:
        inputs = patiently(self._attempts.inputs, self.claim)
        if inputs is None:
            return None
        plan = load_plan(inputs.spec, inputs.problem, max_seconds=self._max_seconds)
        try:
            run = Run(plan, inputs.checkpoint)
        except CheckpointError as error:
            log.warning("job restarted, as its checkpoint is unusable", extra={"cause": error})
            patiently(self._attempts.note, self.claim, f"restarted from the beginning: {error}")
            return Run(plan)
        if inputs.checkpoint is not None:
            log.info("job resumed from its checkpoint", extra={"evaluations": run.evaluations})
        return run

    def _drive(self, run: Run, stopping: threading.Event) -> None:
        reporter = Reporter(self._attempts, self.claim, run, self._checkpoint_seconds)
        run.advance(_SLICE_SECONDS)
        while run.stop_reason is None:
            if stopping.is_set() or self._making_way:
                if patiently(self._attempts.hand_back, self.claim, reporter.progress(with_checkpoint=True)):
                    log.info("job handed back", extra={"evaluations": run.evaluations})
                return
            if not self._cancelled:
                reporter.report_if_due()
            run.advance(_SLICE_SECONDS)
        try:
            run.result()
        except NoNumberError as error:
            self._finish("failed", reporter.progress(), str(error))
        else:
            self._finish("cancelled" if run.stop_reason == "cancelled" else "succeeded", reporter.progress())

    def _look(self, run: Run) -> None:
        """Runs beside the search, so that a cancel also reaches a step that takes long."""
        if self._attempts.standing(self.claim) != "held":
            self._cancelled = True
            run.cancel()
        elif self.claim.in_study and not self._making_way:
            self._making_way = self._attempts.make_way(_MAKE_WAY_SECONDS)

    def _finish(self, status: Status, progress: Progress | None, error: str | None = None) -> None:
        if not patiently(self._attempts.finish, self.claim, status, progress, error):
            log.info("job dropped, as it was deleted or went to another worker")
            return
        figures = (
            {"evaluations": progress.evaluations, "seconds": round(progress.seconds, 3)} if progress else {}
        )
        log.log(
            logging.WARNING if error else logging.INFO, "job %s", status, extra=figures | {"error": error}
        )
