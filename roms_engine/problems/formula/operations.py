"""The operations on single numbers that every formula is made of."""

import math
from collections.abc import Callable
from enum import IntEnum, auto
from functools import reduce
from typing import Any

import numpy as np

from roms_engine.arrays import Floats


class Operation(IntEnum):
    """A member without an entry in `_MEANINGS` means the NumPy function of its name."""

    # The kernels tell the groups apart by their order. These take any number of operands.
    SUM = auto()
    DOT = auto()
    PICK = auto()
    # These are a few processor instructions.
    ADD = auto()
    SUBTRACT = auto()
    MULTIPLY = auto()
    DIVIDE = auto()
    MINIMUM = auto()
    MAXIMUM = auto()
    LESS = auto()
    LESS_EQUAL = auto()
    EQUAL = auto()
    WHERE = auto()
    ABSOLUTE = auto()
    SQRT = auto()
    FLOOR = auto()
    RINT = auto()
    # These are series of our own.
    SIN = auto()
    COS = auto()
    EXP = auto()
    LOG = auto()
    # These call the C library, one number at a time.
    POWER = auto()
    ARCSIN = auto()
    ARCCOS = auto()
    ARCTAN = auto()
    ARCTAN2 = auto()
    TAN = auto()
    SINH = auto()
    COSH = auto()
    TANH = auto()
    ARCSINH = auto()
    ARCCOSH = auto()
    ARCTANH = auto()
    EXPM1 = auto()
    LOG1P = auto()
    LOG2 = auto()
    LOG10 = auto()
    CBRT = auto()
    HYPOT = auto()
    ERF = auto()
    REMAINDER = auto()
    FLOOR_DIVIDE = auto()


def compute(operation: Operation, operands: Floats) -> Floats:
    """What an operation means, for operands of shape (results, arity). Constant parts are folded with it."""
    with np.errstate(all="ignore"):
        if operation in _MEANINGS:
            return np.asarray(_MEANINGS[operation](operands.T), dtype=np.float64)
        return np.asarray(getattr(np, operation.name.lower())(*operands.T), dtype=np.float64)


def nanoseconds(operation: Operation, arity: int) -> float:
    """Roughly what one result costs in the kernels."""
    if operation == Operation.PICK:
        return 3.0
    if operation in (Operation.DIVIDE, Operation.SQRT):
        return 0.6
    if operation < Operation.SIN:
        return 0.1 * (arity + 1)
    return 2.5 if operation < Operation.POWER else 25.0


def _pick(operands: Floats) -> Floats:
    index, options = operands[0], operands[1:]
    valid = (index == np.floor(index)) & (index >= -len(options)) & (index < len(options))
    return np.where(valid, options[np.where(valid, index, 0).astype(np.int64), np.arange(len(index))], np.nan)


_MEANINGS: dict[Operation, Callable[[Floats], Any]] = {
    Operation.SUM: lambda operands: operands.sum(axis=0),
    Operation.DOT: lambda operands: reduce(np.multiply, np.split(operands, 2)).sum(axis=0),
    Operation.PICK: _pick,
    Operation.ERF: lambda operands: [math.erf(number) for number in operands[0]],
}
