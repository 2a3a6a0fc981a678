"""Graph to instructions, with one program for each stage. A register holds a cell for a block of lanes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from roms_engine.arrays import Bools, Floats, Ints
from roms_engine.problems.formula.graph import Cells, Graph, Stage, Step
from roms_engine.problems.formula.operations import Operation

# Unsigned, so that the kernels need not allow for negative indices.
Codes = NDArray[np.uint32]

# Shorter dot products are faster in registers than through BLAS.
_SHORTEST_PRODUCT = 5


class Program(NamedTuple):
    """The first registers hold the constants, point columns, environment columns and products, in that order."""

    # Instructions end to end: the operation, the register of its result, its arity, and its operands' registers.
    code: Codes
    constants: Floats
    point_columns: Codes
    environment_columns: Codes
    # Dot products of a point's columns with an environment's: the length, then each side's start and stride.
    products: Ints
    outputs: Codes
    registers: int


def needed(graph: Graph, outputs: Cells) -> Bools:
    """Which cells the outputs depend on."""
    live = np.zeros(graph.size, dtype=np.bool_)
    live[outputs] = True
    for step in reversed(graph.steps):
        live[step.operands[live[step.results]]] = True
    return live


def steps_by_stage(graph: Graph, outputs: Cells) -> dict[Stage, list[Step]]:
    """The work that the outputs need, split by what it depends on."""
    stages = np.where(needed(graph, outputs), graph.stages[: graph.size], Stage.CONSTANT)
    steps: dict[Stage, list[Step]] = {Stage.POINT: [], Stage.ENVIRONMENT: [], Stage.PAIR: []}
    for step in graph.steps:
        of_results = stages[step.results]
        for stage in set(of_results.tolist()) - {Stage.CONSTANT}:
            steps[stage].append(_rows(step, of_results == stage))
    return steps


def cells_read(steps: Sequence[Step], outputs: Cells) -> Cells:
    """The cells, in order, that the steps and outputs need from elsewhere."""
    wanted = np.concatenate([outputs, *(step.operands.ravel() for step in steps)])
    read = np.zeros(wanted.max(initial=-1) + 1, dtype=np.bool_)
    read[wanted] = True
    for step in steps:
        read[step.results] = False
    return np.flatnonzero(read)


def assemble(graph: Graph, steps: Sequence[Step], outputs: Cells, columns: Ints, for_blas: Bools) -> Program:
    """`columns` gives each cell's place in its stage's table. Only cells in `for_blas` may be left to BLAS."""
    products, product_cells, remaining = [np.empty((0, 5), dtype=np.int64)], [outputs[:0]], []
    for step in steps:
        if step.operation == Operation.DOT and step.operands.shape[1] >= 2 * _SHORTEST_PRODUCT:
            layouts, fits = _as_products(graph, step, columns)
            fits &= for_blas[step.results]
            products.append(layouts[fits])
            product_cells.append(step.results[fits])
            step = _rows(step, ~fits)
        remaining.append(step)
    read = cells_read(remaining, outputs)
    constant, point, environment = (read[graph.stages[read] == stage] for stage in range(Stage.PAIR))
    preloaded = np.concatenate([constant, point, environment, *product_cells])
    code, register_of, registers = _allocate(remaining, preloaded, outputs, graph.size)
    return Program(
        code,
        graph.numbers[constant],
        columns[point].astype(np.uint32),
        columns[environment].astype(np.uint32),
        np.concatenate(products),
        register_of[outputs].astype(np.uint32),
        registers,
    )


def _rows(step: Step, chosen: Bools) -> Step:
    return step if chosen.all() else Step(step.operation, step.results[chosen], step.operands[chosen])


def _as_products(graph: Graph, step: Step, columns: Ints) -> tuple[Ints, Bools]:
    """Which dot products pair evenly spaced columns of the point with such columns of the environment."""
    left, right = np.split(step.operands, 2, axis=1)
    swapped = graph.stages[left[:, :1]] != Stage.POINT
    layout, fits = [np.full(len(left), left.shape[1])], np.ones(len(left), dtype=np.bool_)
    for stage, side in (
        (Stage.POINT, np.where(swapped, right, left)),
        (Stage.ENVIRONMENT, np.where(swapped, left, right)),
    ):
        strides = np.diff(columns[side], axis=1)
        fits &= (graph.stages[side] == stage).all(axis=1) & (strides == strides[:, :1]).all(axis=1)
        layout += [columns[side[:, 0]], strides[:, 0]]
    return np.column_stack(layout), fits


def _allocate(steps: Sequence[Step], preloaded: Cells, outputs: Cells, cells: int) -> tuple[Codes, Ints, int]:
    """Reuse a register once its cell has been read for the last time, so that a block stays in the cache."""
    last_use = np.full(cells, -1)
    for position, step in enumerate(steps):
        last_use[step.operands] = position
    last_use[preloaded] = last_use[outputs] = len(steps)
    register_of = np.zeros(cells, dtype=np.int64)
    registers = len(preloaded)
    register_of[preloaded] = np.arange(registers)
    free: list[int] = []
    code = [np.empty(0, dtype=np.uint32)]
    for position, (operation, results, operands) in enumerate(steps):
        shortfall = max(0, len(results) - len(free))
        free.extend(range(registers, registers + shortfall))
        registers += shortfall
        kept = len(free) - len(results)
        register_of[results] = free[kept:]
        del free[kept:]
        rows = np.empty((len(results), 3 + operands.shape[1]), dtype=np.uint32)
        rows[:, 0], rows[:, 1], rows[:, 2] = operation, register_of[results], operands.shape[1]
        rows[:, 3:] = register_of[operands]
        code.append(rows.ravel())
        free.extend(set(register_of[operands[last_use[operands] == position]].tolist()))
    return np.concatenate(code), register_of, registers
