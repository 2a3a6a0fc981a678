"""An upper estimate of the solver's memory."""

from roms_engine.algorithms.auto.archive import capacity_for
from roms_engine.algorithms.auto.local.group import MOST_AXES
from roms_engine.algorithms.auto.models.fitting import MOST_SAMPLES, MOST_TERMS, MOST_UNKNOWNS
from roms_engine.task import Task

# Tables whose size has a fixed limit: a step's batch of scores, a generation of CMA-ES, the selection's costs.
_MOST_TABLE_NUMBERS = 12_000_000
_TABLE_NUMBERS_PER_ENVIRONMENT = 20_000


def peak_bytes(task: Task) -> int:
    environments, dimension, count = task.problem.environments, task.problem.dimension, task.solutions
    axes = min(dimension, MOST_AXES)
    # The archive stands twice while it grows, and a lineup's scores stand a few times while it is assigned.
    archive = 2 * capacity_for(task) * (2 * environments + dimension + 8)
    lineups = (8 * count + 30) * (environments + dimension)
    # A scan is the search that asks for most points at once, and one group may hold every environment.
    scan_points = 12 * axes + 200
    local = scan_points * (4 * (environments - count + 1) + 5 * dimension) + 6000 * dimension
    unknowns = min((dimension + 2) ** 2, MOST_UNKNOWNS)
    models = (
        4 * min(environments * (dimension + 2) ** 2, MOST_TERMS)
        + 3 * min(6 * unknowns, MOST_SAMPLES) * unknowns
    )
    tables = min(_TABLE_NUMBERS_PER_ENVIRONMENT * environments, _MOST_TABLE_NUMBERS)
    return 8 * (archive + lineups + local + models + tables) + 2**21
