"""Compile every kernel, or load it from the cache on disk, so that no job has to wait for that."""

from roms_engine.algorithms import auto, exact
from roms_engine.problems import formula
from roms_engine.problems.benchmark import generated_problem
from roms_engine.problems.problem import Problem
from roms_engine.run import solve


def warm_up() -> None:
    compiled = generated_problem("F10", environments=2, dimension=2, seed=0)
    interpreted = Problem.from_function(lambda x, _: x[:, 0], environments=2, bounds=[(0, 1)])
    for problem in (compiled, interpreted):
        for algorithm in ("roms-de", "roms-tp"):
            solve(problem, solutions=2, algorithm=algorithm, evaluations=200, seed=0)
    formula.warm_up()
    auto.warm_up()
    exact.warm_up()


if __name__ == "__main__":
    warm_up()
