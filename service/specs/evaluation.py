"""The objective of given solutions, without a search."""

import orjson

from roms_engine.blas import one_blas_thread
from roms_engine.errors import InputError, NoNumberError
from roms_engine.result import evaluate
from service.limits import Limits
from service.specs.fields import AggregateName, Matrix, SpecModel
from service.specs.kinds.catalogue import AnyProblem
from service.specs.kinds.kind import TableLookup
from service.specs.problems import prepare_problem
from service.specs.results import RESULT_BYTES_PER_ENVIRONMENT, evaluation_fields
from service.specs.validation import validated

# The engine sizes a problem's batch to take this long.
_BATCH_SECONDS = 0.02
_BYTES_PER_SCORE = 40


class EvaluationSpec(SpecModel):
    """A problem, and solutions inside its box."""

    problem: AnyProblem
    solutions: Matrix
    aggregate: AggregateName = "average"


def evaluation_json(given: object, limits: Limits, find_table: TableLookup) -> bytes:
    """`given` is an EvaluationSpec, as JSON values or as the model. Raises InputError."""
    spec = validated(EvaluationSpec, given)
    limits.check("max_solutions", "solutions", len(spec.solutions), "solutions")
    prepared = prepare_problem(spec.problem, limits, find_table)
    problem = prepared.problem
    scores = len(spec.solutions) * problem.environments
    memory = _BYTES_PER_SCORE * scores + RESULT_BYTES_PER_ENVIRONMENT * problem.environments
    limits.check_memory("solutions", prepared.memory_bytes + memory, "send fewer solutions")
    seconds = _BATCH_SECONDS * scores / problem.batch_evaluations
    limits.check("max_evaluate_seconds", "solutions", seconds, "seconds of work, by estimate")
    try:
        with one_blas_thread():
            result = evaluate(problem, spec.solutions, aggregate=spec.aggregate)
    except NoNumberError as error:
        raise InputError("solutions", str(error)) from None
    return orjson.dumps(evaluation_fields(problem, result))
