"""What a repeat does to the seeds of a job."""

from service.specs.fields import LARGEST_WHOLE

# A wide step, so that the repeats of the seeds 1, 2, 3 do not overlap.
_STEP = 1_000_003


def seed_of_repeat(seed: int, repeat: int) -> int:
    """The first repeat keeps the seed, and so equals the job posted alone."""
    return (seed + repeat * _STEP) % (LARGEST_WHOLE + 1)


def draws_instances(problem: object) -> bool:
    """Whether each repeat gets another instance: only a generated benchmark without a seed does."""
    return (
        isinstance(problem, dict)
        and str(problem.get("kind")).lower() == "benchmark"
        and "seed" not in problem
    )
