"""Syntax tree to graph. Names and shapes are checked on the way, and every error gets its place."""

import numpy as np

from roms_engine.checks import describe_shape
from roms_engine.problems.formula.functions import FUNCTIONS, call
from roms_engine.problems.formula.graph import Cells, Graph
from roms_engine.problems.formula.indexing import Index, subscript
from roms_engine.problems.formula.operations import Operation
from roms_engine.problems.formula.operators import OPERATORS
from roms_engine.problems.formula.scope import Scope
from roms_engine.problems.formula.source import MisuseError, Source, nearest, quoted
from roms_engine.problems.formula.syntax import (
    Call,
    Chain,
    Comparison,
    Listing,
    Name,
    Node,
    Number,
    Slice,
    Subscript,
)

_OTHER_LANGUAGES = {"if": "where", "ifelse": "where", "average": "mean", "avg": "mean", "sumproduct": "dot"}


class Checker:
    """Adds the parts of one formula to the graph."""

    def __init__(self, graph: Graph, scope: Scope, source: Source) -> None:
        self._graph = graph
        self._scope = scope
        self.source = source

    def value(self, node: Node) -> Cells:
        try:
            match node:
                case Number():
                    return self._graph.constant(node.value)
                case Name():
                    return self._scope.cells_of(node.name)
                case Chain():
                    return self._chain(node)
                case Comparison():
                    return self._comparison(node)
                case Call():
                    return self._call(node)
                case Listing():
                    return self._listing(node)
                case Subscript():
                    return self._subscript(node)
        except MisuseError as misuse:
            raise self.source.error(str(misuse), node.start, node.end) from None
        raise TypeError(f"a {type(node).__name__} has no value")

    def _chain(self, node: Chain) -> Cells:
        result = self.value(node.operands[0])
        for position, operator in enumerate(node.operators):
            before, operand = node.operands[position : position + 2]
            try:
                result = OPERATORS[operator](self._graph, result, self.value(operand))
            except MisuseError as misuse:
                raise self.source.error(str(misuse), before.start, operand.end) from None
        return result

    def _comparison(self, node: Comparison) -> Cells:
        values = list(map(self.value, node.operands))
        result = OPERATORS[node.operators[0]](self._graph, *values[:2])
        for position, operator in enumerate(node.operators[1:], 1):
            holds = OPERATORS[operator](self._graph, *values[position : position + 2])
            result = self._graph.each(Operation.MULTIPLY, result, holds)
        return result

    def _call(self, node: Call) -> Cells:
        if node.function not in FUNCTIONS:
            end = min(node.start + len(node.function), node.end)
            raise self.source.error(self._unknown_function(node.function), node.start, end)
        keywords = {}
        for keyword, argument in node.keywords:
            if keyword in keywords:
                raise MisuseError(f"{quoted(keyword)} is given twice")
            if not self._is_none(argument):
                keywords[keyword] = self.value(argument)
        return call(self._graph, node.function, list(map(self.value, node.arguments)), keywords)

    def _unknown_function(self, name: str) -> str:
        if name in self._scope:
            return f"{quoted(name)} is not a function: write * to multiply, or square brackets to index"
        if match := _OTHER_LANGUAGES.get(name.lower()) or nearest(name, FUNCTIONS):
            return f"{quoted(name)} is not a function: did you mean {quoted(match)}?"
        return f"{quoted(name)} is not a function: there are abs, min, max, sqrt, exp, log, sum and more"

    def _listing(self, node: Listing) -> Cells:
        items = list(map(self.value, node.items))
        shapes = list(dict.fromkeys(item.shape for item in items)) or [()]
        if len(shapes) > 1:
            raise MisuseError(
                f"a list cannot hold both {describe_shape(shapes[0])} and {describe_shape(shapes[1])}"
            )
        self._graph.charge((len(items), *shapes[0]))
        return np.array(items)

    def _subscript(self, node: Subscript) -> Cells:
        subject = self.value(node.subject)
        indices = list(map(self._index, node.indices))
        on_axes = [part for part in node.indices if not self._is_none(part)]
        for part, length in zip(on_axes, subject.shape, strict=False):
            if isinstance(part, Name):
                self._scope.check_index(part.name, length)
        return subscript(self._graph, subject, indices)

    def _index(self, node: Node) -> Index:
        if not isinstance(node, Slice):
            if isinstance(node, Comparison):
                raise MisuseError("a condition cannot be an index: write where(condition, x, 0)")
            return None if self._is_none(node) else self.value(node)
        parts: list[int | None] = [None] * 3
        for position, part in enumerate(node.parts):
            if part is not None:
                parts[position] = self._graph.whole_number(self.value(part), "each part of a slice")
        if parts[2] == 0:
            raise MisuseError("the step of a slice cannot be 0")
        return slice(*parts)

    def _is_none(self, node: Node) -> bool:
        return isinstance(node, Name) and node.name == "None" and node.name not in self._scope
