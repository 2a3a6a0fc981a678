"""A local search over partitions. The better its answer, the more of the proof can be skipped."""

import numpy as np

from roms_engine.arrays import Floats, Ints


def random_partition(generator: np.random.Generator, environments: int, solutions: int) -> Ints:
    """A subset for each solution."""
    groups = np.zeros(solutions, dtype=np.int64)
    np.add.at(groups, np.arange(environments) % solutions, 1 << generator.permutation(environments))
    return groups


def neighbourhood(groups: Ints, environments: int) -> Ints:
    """The partition itself, then each with one environment moved or two swapped: (partitions, solutions)."""
    bits = 1 << np.arange(environments)
    home = (groups & bits[:, None]).argmax(axis=1)
    moved, targets = np.nonzero(home[:, None] != np.arange(len(groups)))
    one, other = np.nonzero(home[:, None] < home)
    changes = np.concatenate([bits[moved], bits[one] | bits[other]])
    partitions = np.tile(groups, (len(changes) + 1, 1))
    rows = np.arange(1, len(partitions))
    partitions[rows, home[np.concatenate([moved, one])]] ^= changes
    partitions[rows, np.concatenate([targets, home[other]])] ^= changes
    return partitions


def best_of(costs: Floats, worst: bool) -> int:
    """The best row, and the first of equals. The sum breaks ties under `worst`, where most moves are ties."""
    totals = np.sort(costs, axis=1).sum(axis=1)
    return int(np.lexsort((totals, costs.max(axis=1)))[0] if worst else totals.argmin())
