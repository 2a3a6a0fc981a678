"""What each operator adds to the graph. A condition is 1 where it holds and 0 where it does not."""

from collections.abc import Callable

import numpy as np

from roms_engine.checks import describe_shape
from roms_engine.problems.formula.graph import Cells, Graph
from roms_engine.problems.formula.operations import Operation
from roms_engine.problems.formula.source import MisuseError

Binary = Callable[[Graph, Cells, Cells], Cells]

# Up to here, repeated squaring is much faster than the C library's power and nearly as accurate.
_LARGEST_SQUARED_POWER = 16


def power(graph: Graph, base: Cells, exponent: Cells) -> Cells:
    known = graph.known(exponent)
    if known is not None and known.ndim == 0 and graph.known(base) is None:
        if known == 0.5:
            return graph.each(Operation.SQRT, base)
        if float(known).is_integer() and 1 <= abs(known) <= _LARGEST_SQUARED_POWER:
            result = base
            for bit in f"{abs(int(known)):b}"[1:]:
                result = graph.each(Operation.MULTIPLY, result, result)
                if bit == "1":
                    result = graph.each(Operation.MULTIPLY, result, base)
            return result if known > 0 else graph.each(Operation.DIVIDE, 1.0, result)
    return graph.each(Operation.POWER, base, exponent)


def divide(graph: Graph, dividend: Cells, divisor: Cells) -> Cells:
    known = graph.known(divisor)
    # Multiplying is faster, and for a power of two it gives the very same number.
    if known is not None and known.ndim == 0 and np.frexp(known)[0] == 0.5 and known > 1:
        return graph.each(Operation.MULTIPLY, dividend, 1 / float(known))
    return graph.each(Operation.DIVIDE, dividend, divisor)


def matrix_product(graph: Graph, left: Cells, right: Cells) -> Cells:
    if not (1 <= left.ndim <= 2 and 1 <= right.ndim <= 2 and left.shape[-1] == len(right)):
        hint = "write * for a plain product" if 0 in (left.ndim, right.ndim) else "the inner sizes must agree"
        raise MisuseError(
            f"there is no dot product of {describe_shape(left.shape)} "
            f"and {describe_shape(right.shape)}: {hint}"
        )
    return graph.across(Operation.DOT, left[..., None, :] if right.ndim == 2 else left, right.T)


def is_false(graph: Graph, value: Cells) -> Cells:
    return graph.each(Operation.EQUAL, value, 0.0)


def is_true(graph: Graph, value: Cells) -> Cells:
    return is_false(graph, is_false(graph, value))


def plain(operation: Operation) -> Binary:
    return lambda graph, left, right: graph.each(operation, left, right)


OPERATORS: dict[str, Binary] = {
    "+": plain(Operation.ADD),
    "-": plain(Operation.SUBTRACT),
    "*": plain(Operation.MULTIPLY),
    "/": divide,
    "//": plain(Operation.FLOOR_DIVIDE),
    "%": plain(Operation.REMAINDER),
    "**": power,
    "@": matrix_product,
    "<": plain(Operation.LESS),
    "<=": plain(Operation.LESS_EQUAL),
    ">": lambda graph, left, right: graph.each(Operation.LESS, right, left),
    ">=": lambda graph, left, right: graph.each(Operation.LESS_EQUAL, right, left),
    "==": plain(Operation.EQUAL),
    "!=": lambda graph, left, right: is_false(graph, graph.each(Operation.EQUAL, left, right)),
    "and": lambda graph, left, right: graph.each(Operation.WHERE, left, is_true(graph, right), 0.0),
    "or": lambda graph, left, right: graph.each(Operation.WHERE, left, 1.0, is_true(graph, right)),
}
