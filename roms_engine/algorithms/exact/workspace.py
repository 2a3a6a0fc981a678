"""Arrays that the solvers of a group work in, so that they allocate nothing."""

from typing import NamedTuple

import numpy as np

from roms_engine.algorithms.exact.model import Model
from roms_engine.arrays import Bools, Floats, Ints


class Workspace(NamedTuple):
    """Nothing in it carries over from one group to the next."""

    members: Ints
    x: Floats
    direction: Floats
    # Which coordinates are held at a bound, and a list of the others.
    held: Bools
    free: Ints
    system: Floats
    # Under `average`: the cost is x' curvature x - 2 pull' x + a constant, and `slope` is half its gradient.
    # Under `worst`, `pull` and `slope` hold points on the way.
    curvature: Floats
    pull: Floats
    slope: Floats
    # Under `worst`, per member: its value at x, and its multiplier.
    values: Floats
    shares: Floats


def workspace_for(model: Model) -> Workspace:
    environments, dimension = model.shifts.shape
    side = model.factors.shape[1]
    unknowns = max(side, environments)
    return Workspace(
        members=np.zeros(environments, dtype=np.int64),
        x=np.zeros(dimension),
        direction=np.zeros(dimension),
        held=np.zeros(dimension, dtype=np.bool_),
        free=np.zeros(dimension, dtype=np.int64),
        system=np.zeros((unknowns + 1, unknowns)),
        curvature=np.zeros((side, side)),
        pull=np.zeros(dimension),
        slope=np.zeros(dimension),
        values=np.zeros(environments),
        shares=np.zeros(environments),
    )
