"""What is run: the paper's grid, and variants of the ROMS-TP settings that our copy of it lacks."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from roms_engine.plan import make_plan
from roms_engine.problems.benchmark import generated_problem

EVALUATIONS = 10**7
DIMENSIONS = (2, 30)
AGGREGATES = ("average", "worst")

# Factors on our defaults.
VARIANTS = {
    "generations / 4": {"generations": 1 / 4},
    "generations x 4": {"generations": 4},
    "pool / 5": {"pool": 1 / 5},
    "pool x 5": {"pool": 5},
    "GA of 10 for 6": {"ga_population": 1 / 5, "ga_generations": 1 / 5},
    "GA of 100 for 60": {"ga_population": 2, "ga_generations": 2},
}


@dataclass(frozen=True, kw_only=True)
class Design:
    """Sizes are pairs (m, n). The variants run on some of the sizes, and on the first of the repeats."""

    functions: tuple[str, ...]
    sizes: tuple[tuple[int, int], ...]
    repeats: int
    variant_sizes: tuple[tuple[int, int], ...]
    variant_repeats: int
    evaluations: int = EVALUATIONS

    def studies(self) -> dict[str, dict[str, Any]]:
        """The requests by name."""
        main = [
            _settings(size, dimension) | {"algorithm": algorithm}
            for size in self.sizes
            for dimension in DIMENSIONS
            for algorithm in ("roms-de", "roms-tp")
        ]
        variants = [
            _settings(size, dimension) | {"name": name, "algorithm": _scaled(size, dimension, factors)}
            for size in self.variant_sizes
            for dimension in DIMENSIONS
            for name, factors in VARIANTS.items()
        ]
        return {
            "main": self._study("The paper's experiment", main, self.repeats),
            "variants": self._study("The paper's experiment: ROMS-TP varied", variants, self.variant_repeats),
        }

    def _study(self, name: str, combinations: list[dict[str, Any]], repeats: int) -> dict[str, Any]:
        # Without a seed, the benchmark gets a new instance in each repeat, the same in both studies.
        return {
            "name": name,
            "job": {"problem": {"kind": "benchmark"}, "budget": {"evaluations": self.evaluations}, "seed": 1},
            "combinations": combinations,
            "vary": {"problem.function": list(self.functions), "aggregate": list(AGGREGATES)},
            "repeats": repeats,
        }


FULL = Design(
    functions=("F1", "F2", "F3", "F6", "F10"),
    sizes=(*((m, 2) for m in (4, 8, 12, 16)), *((20, n) for n in (2, 4, 6, 8, 10))),
    repeats=25,
    variant_sizes=((12, 2), (20, 6)),
    variant_repeats=3,
)
# Some of the full design's runs, at their full budget.
QUICK = Design(
    functions=("F1", "F10"),
    sizes=((4, 2), (12, 2), (20, 2), (20, 10)),
    repeats=3,
    variant_sizes=((12, 2),),
    variant_repeats=1,
)


def _settings(size: tuple[int, int], dimension: int) -> dict[str, Any]:
    return {"problem.environments": size[0], "solutions": size[1], "problem.dimension": dimension}


def _scaled(size: tuple[int, int], dimension: int, factors: Any) -> dict[str, Any]:
    problem = generated_problem("F1", environments=size[0], dimension=dimension, seed=0)
    defaults = dataclasses.asdict(make_plan(problem, solutions=size[1], algorithm="roms-tp").algorithm)
    return {"name": "roms-tp"} | {name: round(factor * defaults[name]) for name, factor in factors.items()}
