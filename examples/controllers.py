"""Three controller tunings for a fleet of twelve plants, with a simulator as the objective.

Each plant is a first-order process with dead time, such as an oven. One tuning for all of them has to be
timid, and one for each is too many to maintain. Run: python examples/controllers.py
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from roms_engine import Problem, Result, solve

STEP_SECONDS = 1.0
STEPS = 80


@dataclass(frozen=True)
class Plant:
    gain: float
    lag_seconds: float
    delay_steps: int


PLANTS = [Plant(gain, lag, delay) for gain in (0.5, 1.2, 3.0) for lag in (5, 15) for delay in (1, 4)]


def tracking_error(tunings: NDArray[np.float64], plant: Plant) -> NDArray[np.float64]:
    """The integral of |error| after a unit step of the set point, under PI control, for each tuning.

    `tunings` has a row per candidate, so that one pass of the loop simulates them all.
    """
    proportional, integral = 10**tunings.T
    decay = np.exp(-STEP_SECONDS / plant.lag_seconds)
    output, summed_error, cost = np.zeros((3, len(tunings)))
    on_the_way = [np.zeros(len(tunings))] * plant.delay_steps
    for _ in range(STEPS):
        error = 1 - output
        summed_error += error * STEP_SECONDS
        cost += np.abs(error) * STEP_SECONDS
        on_the_way.append(np.clip(proportional * error + integral * summed_error, -5, 5))
        output = decay * output + (1 - decay) * plant.gain * on_the_way.pop(0)
    return cost


def best_tunings(count: int) -> Result:
    # Gains span orders of magnitude, so the search runs over their logarithms.
    problem = Problem.from_function(tracking_error, environments=PLANTS, bounds=[(-2, 1.5), (-3, 0.5)])
    return solve(problem, solutions=count, evaluations=15_000, seed=1)


def main() -> None:
    one, three = best_tunings(1), best_tunings(3)
    print(f"Mean tracking error: {one.objective:.2f} with one tuning, {three.objective:.2f} with three.")
    for index, (proportional, integral) in enumerate(10**three.solutions):
        print(f"Kp = {proportional:.3f}, Ki = {integral:.3f} for")
        for plant, solution, value in zip(PLANTS, three.assignment, three.values, strict=True):
            if solution == index:
                print(f"  {plant}: {value:.2f}")


if __name__ == "__main__":
    main()
