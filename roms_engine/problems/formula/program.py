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

# Shorter ones are faster in registers.
_SHORTEST_PRODUCT = 5
_SHORTEST_SUM = 16


class Program(NamedTuple):
    """The first registers hold the constants, point columns, environment columns and runs, in that order."""

    # Instructions end to end: the operation, the register of its result, its arity, and its operands.
    code: Codes
    constants: Floats
    point_columns: Codes
    environment_columns: Codes
    # Work on neighbouring columns, as their number and two starts. For pairs it is a dot product of the
    # point's columns with the environment's, and in the other stages a sum.
    runs: Ints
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
    """`columns` has each cell's place in its stage's table. Only cells in `for_blas` may go to BLAS."""
    runs, run_cells, remaining = [np.empty((0, 3), dtype=np.int64)], [outputs[:0]], []
    computed = np.zeros(graph.size, dtype=np.bool_)
    for step in steps:
        computed[step.results] = True
        if found := _as_runs(graph, step, columns, for_blas):
            layouts, fits = found[0], found[1] & ~computed[step.operands].any(axis=1)
            runs.append(layouts[fits])
            run_cells.append(step.results[fits])
            step = _rows(step, ~fits)
        remaining.append(step)
    read = cells_read(remaining, outputs)
    constant, point, environment = (read[graph.stages[read] == stage] for stage in range(Stage.PAIR))
    preloaded = np.concatenate([constant, point, environment, *run_cells])
    code, register_of, registers = _allocate(remaining, preloaded, outputs, graph.size)
    return Program(
        code,
        graph.numbers[constant],
        columns[point].astype(np.uint32),
        columns[environment].astype(np.uint32),
        np.concatenate(runs),
        register_of[outputs].astype(np.uint32),
        registers,
    )


def _rows(step: Step, chosen: Bools) -> Step:
    return step if chosen.all() else Step(step.operation, step.results[chosen], step.operands[chosen])


def _as_runs(graph: Graph, step: Step, columns: Ints, for_blas: Bools) -> tuple[Ints, Bools] | None:
    """The layout of each row as a run, and whether that row is one."""
    arity, stage = step.operands.shape[1], graph.stages[step.results[0]]
    if step.operation == Operation.SUM and stage != Stage.PAIR and arity >= _SHORTEST_SUM:
        sides, fits = [(stage, step.operands)] * 2, np.ones(len(step.results), dtype=np.bool_)
    elif step.operation == Operation.DOT and stage == Stage.PAIR and arity >= 2 * _SHORTEST_PRODUCT:
        left, right = np.split(step.operands, 2, axis=1)
        swapped = graph.stages[left[:, :1]] != Stage.POINT
        sides = [
            (Stage.POINT, np.where(swapped, right, left)),
            (Stage.ENVIRONMENT, np.where(swapped, left, right)),
        ]
        fits = for_blas[step.results]
    else:
        return None
    for source, cells in sides:
        fits &= (graph.stages[cells] == source).all(axis=1) & (np.diff(columns[cells]) == 1).all(axis=1)
    starts = [columns[cells[:, 0]] for _, cells in sides]
    return np.column_stack([np.full(len(fits), sides[0][1].shape[1]), *starts]), fits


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
