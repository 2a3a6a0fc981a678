"""A formula as operations on cells, each of which holds one number.

A vector or matrix is an array of cell numbers. Indexing, broadcasting and transposing therefore happen once,
to those arrays, and leave nothing to do at evaluation time.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from roms_engine.arrays import Floats, Ints
from roms_engine.checks import describe_shape
from roms_engine.problems.formula import limits
from roms_engine.problems.formula.operations import Operation, compute
from roms_engine.problems.formula.source import MisuseError

Cells = Ints


class Stage(IntEnum):
    """What a cell depends on. The bits of a result are those of its operands."""

    CONSTANT = 0
    POINT = 1
    ENVIRONMENT = 2
    PAIR = 3


class Step(NamedTuple):
    """One operation, giving each of the `results` from its row of `operands`."""

    operation: Operation
    results: Cells
    operands: Cells


class Graph:
    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.size = 0
        # Per cell, with room to grow: its stage, its value if constant, and its factors if it is a product.
        self.stages = np.zeros(64, dtype=np.uint8)
        self.numbers = np.zeros(64)
        self._factors = np.full((64, 2), -1)
        self._operands_read = 0
        self._literals: dict[str, Cells] = {}
        self._results: dict[tuple[Operation, tuple[int, ...], bytes], Cells] = {}

    def inputs(self, stage: Stage, shape: tuple[int, ...]) -> Cells:
        self.charge(shape)
        return self._allocate(math.prod(shape), stage).reshape(shape)

    def constant(self, numbers: ArrayLike) -> Cells:
        array = np.asarray(numbers, dtype=np.float64)
        key = float(array).hex() if array.ndim == 0 else ""
        if key in self._literals:
            return self._literals[key]
        cells = self.inputs(Stage.CONSTANT, array.shape)
        self.numbers[cells] = array
        return self._literals.setdefault(key, cells) if key else cells

    def known(self, cells: Cells) -> Floats | None:
        """The numbers in the cells, if they are all constant."""
        return None if self.stages[cells].any() else np.asarray(self.numbers[cells])

    def whole_number(self, cells: Cells, role: str) -> int:
        number = self.known(cells)
        if number is None or number.ndim or not float(number).is_integer() or abs(number) > 2**53:
            raise MisuseError(f"{role} must be one whole number that depends on no variable or column")
        return int(number)

    def each(self, operation: Operation, *arguments: Cells | float) -> Cells:
        """Apply an operation element by element, broadcasting as NumPy does."""
        cells = [part if isinstance(part, np.ndarray) else self.constant(part) for part in arguments]
        shape = common_shape(*cells)
        self.charge(shape, len(cells))
        operands = np.empty((*shape, len(cells)), dtype=np.int64)
        for position, part in enumerate(cells):
            operands[..., position] = part
        return self._apply(operation, operands)

    def across(self, operation: Operation, *arguments: Cells) -> Cells:
        """Apply an operation to the last axes of the arguments, laid end to end. Other axes broadcast."""
        shape = np.broadcast_shapes(*(part.shape[:-1] for part in arguments))
        self.charge(shape, sum(part.shape[-1] for part in arguments))
        parts = [np.broadcast_to(part, (*shape, part.shape[-1])) for part in arguments]
        return self._apply(operation, np.concatenate(parts, axis=-1))

    def total(self, cells: Cells) -> Cells:
        """The sum along the last axis. A sum of products becomes a dot product, which is faster."""
        if cells.shape[-1] == 1:
            return cells[..., 0]
        factors = self._factors[cells]
        if (factors >= 0).all():
            return self.across(Operation.DOT, factors[..., 0], factors[..., 1])
        return self.across(Operation.SUM, cells)

    def charge(self, shape: tuple[int, ...], arity: int = 1) -> None:
        """Hold a value that is about to be made to the limits."""
        count = math.prod(shape)
        if count == 0:
            raise MisuseError("this gives an empty list")
        if len(shape) > limits.AXES:
            raise MisuseError(f"this has {len(shape)} axes, and the limit is {limits.AXES}")
        if count > limits.NUMBERS_IN_A_VALUE:
            raise MisuseError(f"this holds {count:,} numbers, and the limit is {limits.NUMBERS_IN_A_VALUE:,}")
        self._operands_read += count * arity
        if self._operands_read > limits.OPERANDS:
            raise MisuseError(
                f"with this, one evaluation reads more than the limit of {limits.OPERANDS:,} numbers: "
                "use shorter vectors or fewer operations on them"
            )

    def _apply(self, operation: Operation, operands: Cells) -> Cells:
        rows = operands.reshape(-1, operands.shape[-1])
        key = (operation, rows.shape, rows.tobytes())
        if key not in self._results:
            stages = np.bitwise_or.reduce(self.stages[rows], axis=1)
            results = self._results[key] = self._allocate(len(rows), stages)
            if not stages.all():
                fixed = stages == Stage.CONSTANT
                self.numbers[results[fixed]] = compute(operation, self.numbers[rows[fixed]])
            if operation == Operation.MULTIPLY:
                self._factors[results] = rows
            if stages.any():
                self.steps.append(Step(operation, results, rows))
        return self._results[key].reshape(operands.shape[:-1])

    def _allocate(self, count: int, stages: ArrayLike) -> Cells:
        first, self.size = self.size, self.size + count
        if self.size > len(self.stages):
            self.stages = np.pad(self.stages, (0, self.size))
            self.numbers = np.pad(self.numbers, (0, self.size))
            self._factors = np.pad(self._factors, ((0, self.size), (0, 0)), constant_values=-1)
        self.stages[first : self.size] = stages
        return np.arange(first, self.size)


def common_shape(*values: Cells) -> tuple[int, ...]:
    shapes = list(dict.fromkeys(value.shape for value in values if value.ndim))
    try:
        return shapes[0] if len(shapes) == 1 else np.broadcast_shapes(*shapes)
    except ValueError:
        raise MisuseError(f"the sizes do not match: {' and '.join(map(describe_shape, shapes))}") from None
