"""Subscripts. A constant index selects cells for nothing; one that varies picks at evaluation time."""

from collections.abc import Sequence

import numpy as np

from roms_engine.arrays import Floats
from roms_engine.checks import describe_shape
from roms_engine.problems.formula.graph import Cells, Graph
from roms_engine.problems.formula.operations import Operation
from roms_engine.problems.formula.source import MisuseError

# None adds an axis, as in NumPy.
Index = Cells | slice | None


def subscript(graph: Graph, value: Cells, indices: Sequence[Index]) -> Cells:
    taken = sum(index is not None for index in indices)
    if not indices or taken > value.ndim:
        raise MisuseError(f"{describe_shape(value.shape)} takes {_count(value.ndim)}, not {taken}")
    if sum(index.ndim for index in indices if isinstance(index, np.ndarray)) > 1:
        raise MisuseError("only one index may be a list")
    axis = 0
    for index in indices:
        if isinstance(index, np.ndarray):
            value = _select(graph, value, axis, index)
            axis += index.ndim
        else:
            value = value[(*[slice(None)] * axis, index, ...)]
            axis += 1
        graph.charge(value.shape, 0)
    return value


def check_positions(positions: Floats, length: int, subject: str = "the index is") -> None:
    wrong = (positions != np.floor(positions)) | (positions < -length) | (positions >= length)
    if wrong.any():
        raise MisuseError(
            f"{subject} {positions[wrong][0]:g}, but there are {length} elements: "
            f"use a whole number from 0 to {length - 1}, or from -1 to count from the end"
        )


def _select(graph: Graph, value: Cells, axis: int, index: Cells) -> Cells:
    positions = graph.known(index)
    if positions is not None:
        check_positions(positions, value.shape[axis])
        graph.charge((*value.shape[:axis], *index.shape, *value.shape[axis + 1 :]))
        return np.asarray(np.take(value, positions.astype(np.int64), axis))
    options = np.moveaxis(value, axis, -1)
    if index.ndim == 0:
        return graph.across(Operation.PICK, index[None], options)
    return np.moveaxis(graph.across(Operation.PICK, index[:, None], options[..., None, :]), -1, axis)


def _count(axes: int) -> str:
    return {0: "no index", 1: "one index"}.get(axes, f"one to {axes} indices")
