"""Constraints as amounts of violation, so that a search can tell a near miss from a far one."""

from collections.abc import Mapping

import numpy as np

from roms_engine.problems.formula.checker import Checker
from roms_engine.problems.formula.graph import Cells, Graph
from roms_engine.problems.formula.operations import Operation
from roms_engine.problems.formula.operators import is_false, is_true
from roms_engine.problems.formula.reductions import along, fold
from roms_engine.problems.formula.scope import Scope
from roms_engine.problems.formula.source import MisuseError
from roms_engine.problems.formula.syntax import (
    Call,
    Chain,
    Comparison,
    Formula,
    Listing,
    Name,
    Node,
    Subscript,
)

EQUALITY_TOLERANCE = 1e-6
# For sides so large that neighbouring floats are further apart than the tolerance.
RELATIVE_EQUALITY_TOLERANCE = 1e-12
# What a strict comparison is violated by when its sides are equal.
STRICT_MARGIN = 1e-9

_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}
_CONNECTIVES = {"logical_and": "and", "logical_or": "or"}
# Beyond this nesting a term counts only as true or false, which keeps the recursion shallow.
_DEEPEST_TERM = 30


class Violations:
    """Each part of a condition has a violation, which is 0 exactly where that part holds."""

    def __init__(self, graph: Graph, scope: Scope, terms: Mapping[str, Formula]) -> None:
        self._graph = graph
        self._scope = scope
        self._terms = terms
        self._of_terms: dict[tuple[str, bool], Cells] = {}
        self._condition_terms: set[str] = set()
        for name, term in terms.items():
            if self._is_condition(term.root):
                self._condition_terms.add(name)

    def of(self, constraint: Formula) -> Cells:
        """One number: the sum over the constraint's elements."""
        checker, root = Checker(self._graph, self._scope, constraint.source), constraint.root
        checker.value(root)
        try:
            if not self._is_condition(root):
                raise MisuseError("a constraint must be a comparison, such as x + y <= 10")
            return self._graph.total(self._part(checker, root, False, 0).reshape(-1))
        except MisuseError as misuse:
            raise constraint.source.error(str(misuse), root.start, root.end) from None

    def _is_condition(self, node: Node) -> bool:
        match node:
            case Comparison() | Chain(operators=("and" | "or", *_)):
                return True
            case Call(function="where", arguments=(_, *branches)):
                return any(map(self._is_condition, branches))
            case Call():
                return node.function in ("logical_not", "all", "any", *_CONNECTIVES)
            case Listing():
                return all(map(self._is_condition, node.items))
            case Subscript():
                return self._is_condition(node.subject)
        return isinstance(node, Name) and node.name in self._condition_terms

    def _part(self, checker: Checker, node: Node, negated: bool, depth: int) -> Cells:
        graph = self._graph

        def inner(part: Node, flipped: bool = False) -> Cells:
            return self._part(checker, part, negated != flipped, depth + 1)

        match node:
            case Comparison():
                sides = list(map(checker.value, node.operands))
                operators = [_OPPOSITES[operator] if negated else operator for operator in node.operators]
                return self._join(list(map(self._comparison, operators, sides, sides[1:])), not negated)
            case Chain(operators=("and" | "or" as word, *_)):
                return self._join(list(map(inner, node.operands)), (word == "and") != negated)
            case Call(arguments=(_, _)) if node.function in _CONNECTIVES:
                every = _CONNECTIVES[node.function] == "and"
                return self._join(list(map(inner, node.arguments)), every != negated)
            case Call(function="logical_not", arguments=(operand,)):
                return inner(operand, flipped=True)
            case Call(function="where", arguments=(condition, chosen, otherwise)):
                return graph.each(Operation.WHERE, checker.value(condition), inner(chosen), inner(otherwise))
            case Call(function="all" | "any", arguments=(operand,), keywords=()):
                parts = along(graph, inner(operand), None)
                if (node.function == "all") != negated:
                    return graph.total(parts)
                return self._unless_infinite(fold(graph, Operation.MINIMUM, self._nan_to_infinity(parts)))
            case Listing():
                return np.array(list(map(inner, node.items)))
            case Name() if node.name in self._condition_terms and depth < _DEEPEST_TERM:
                return self._term(node.name, negated, depth)
        return (is_true if negated else is_false)(graph, checker.value(node))

    def _term(self, name: str, negated: bool, depth: int) -> Cells:
        if (name, negated) not in self._of_terms:
            term = self._terms[name]
            checker = Checker(self._graph, self._scope, term.source)
            self._of_terms[name, negated] = self._part(checker, term.root, negated, depth + 1)
        return self._of_terms[name, negated]

    def _join(self, parts: list[Cells], every: bool) -> Cells:
        """The sum if every part has to hold, and else the least of those that have a number."""
        if not every and len(parts) > 1:
            parts = list(map(self._nan_to_infinity, parts))
        result = parts[0]
        for part in parts[1:]:
            result = self._graph.each(Operation.ADD if every else Operation.MINIMUM, result, part)
        return result if every or len(parts) == 1 else self._unless_infinite(result)

    def _nan_to_infinity(self, cells: Cells) -> Cells:
        return self._graph.each(
            Operation.WHERE, self._graph.each(Operation.EQUAL, cells, cells), cells, np.inf
        )

    def _unless_infinite(self, cells: Cells) -> Cells:
        return self._graph.each(
            Operation.WHERE, self._graph.each(Operation.LESS, cells, np.inf), cells, np.nan
        )

    def _comparison(self, operator: str, left: Cells, right: Cells) -> Cells:
        each = self._graph.each
        if operator in (">", ">="):
            left, right = right, left
        excess = each(Operation.SUBTRACT, left, right)
        if operator in ("<=", ">="):
            return each(Operation.MAXIMUM, excess, 0.0)
        if operator in ("<", ">"):
            missed = each(Operation.MAXIMUM, excess, STRICT_MARGIN)
            return each(Operation.WHERE, each(Operation.LESS, left, right), 0.0, missed)
        gap = each(Operation.ABSOLUTE, excess)
        size = each(Operation.MINIMUM, each(Operation.ABSOLUTE, left), each(Operation.ABSOLUTE, right))
        relative = each(Operation.MULTIPLY, size, RELATIVE_EQUALITY_TOLERANCE)
        equal = each(Operation.LESS_EQUAL, gap, each(Operation.MAXIMUM, relative, EQUALITY_TOLERANCE))
        if operator == "==":
            return each(Operation.WHERE, equal, 0.0, gap)
        # The minimum is 0, unless it carries a NaN over.
        return each(Operation.ADD, equal, each(Operation.MINIMUM, gap, 0.0))
