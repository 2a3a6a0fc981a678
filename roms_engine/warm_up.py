"""Compile every kernel, or load it from the cache on disk, so that no job has to wait for that."""

import importlib

from roms_engine.problems.benchmark import generated_problem
from roms_engine.problems.problem import Problem
from roms_engine.run import solve

_PACKAGES = ("roms_engine.problems.formula", "roms_engine.algorithms.auto", "roms_engine.algorithms.exact")


def warm_up() -> None:
    compiled = generated_problem("F10", environments=2, dimension=2, seed=0)
    interpreted = Problem.from_function(lambda x, _: x[:, 0], environments=2, bounds=[(0, 1)])
    for problem in (compiled, interpreted):
        for algorithm in ("roms-de", "roms-tp"):
            solve(problem, solutions=2, algorithm=algorithm, evaluations=200, seed=0)
    for package in _PACKAGES:
        try:
            getattr(importlib.import_module(package), "warm_up", lambda: None)()
        except ModuleNotFoundError:
            pass


if __name__ == "__main__":
    warm_up()
