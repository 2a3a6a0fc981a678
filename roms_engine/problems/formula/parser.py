"""Text to syntax tree, by precedence climbing.

Python's own parser would refuse a column called `lambda` or `in`, and give `^` the wrong precedence.
"""

from collections.abc import Callable
from typing import TypeVar

from roms_engine.errors import InputError
from roms_engine.problems.formula import limits
from roms_engine.problems.formula.source import FormulaError, Source, quoted
from roms_engine.problems.formula.syntax import (
    Call,
    Chain,
    Comparison,
    Formula,
    Listing,
    Name,
    Node,
    Number,
    Slice,
    Subscript,
)
from roms_engine.problems.formula.tokens import Token, tokens

Item = TypeVar("Item")

_CONDITIONAL, _OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER = range(9)
_PRECEDENCE = {
    "if": _CONDITIONAL,
    **dict.fromkeys(("or", "|"), _OR),
    **dict.fromkeys(("and", "&"), _AND),
    **dict.fromkeys(("<", "<=", ">", ">=", "==", "!="), _COMPARISON),
    **dict.fromkeys(("+", "-"), _SUM),
    **dict.fromkeys(("*", "/", "//", "%", "@"), _PRODUCT),
    "**": _POWER,
}
_WORDS = {"|": "or", "&": "and"}
_PREFIXES = {
    "not": ("logical_not", _NOT),
    "~": ("logical_not", _SIGN),
    "-": ("negative", _SIGN),
    "+": ("positive", _SIGN),
}
_HINTS = {
    "=": "write == to compare, or <= or >=. To name a part of a formula, put it under terms",
    "for": "there are no loops. Operators work on whole vectors, as in sum((x - a)^2)",
    "in": "write (a == 1 or a == 2)",
    ",": "decimals take a point, as in 1.5, and lists take square brackets, as in [x, y]",
    **dict.fromkeys(("AND", "OR"), "write it in lower case"),
}


def parse(source: Source) -> Formula:
    if not isinstance(source.text, str):
        raise InputError(source.field, f"must be a formula as text, not {source.text!r:.40}")
    return _Parser(source).formula()


class _Parser:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._tokens = list(tokens(source))
        self._position = 0
        self._depth = 0
        self._mentions: list[Name] = []

    def formula(self) -> Formula:
        if self._next.kind == "end":
            raise FormulaError(self._source.field, "is empty: write a formula, such as (x - a)^2", 0, 0)
        root = self._expression()
        if self._next.text:
            raise self._unexpected("an operator")
        return Formula(self._source, root, tuple(self._mentions))

    @property
    def _next(self) -> Token:
        return self._tokens[self._position]

    @property
    def _last(self) -> Token:
        return self._tokens[self._position - 1]

    def _take(self) -> Token:
        self._position += 1
        return self._last

    def _accept(self, text: str) -> bool:
        found = self._next.text == text
        self._position += found
        return found

    def _descend(self) -> None:
        self._depth += 1
        if self._depth > limits.DEPTH:
            reason = f"this is nested more than {limits.DEPTH} levels deep: move parts of it into terms"
            raise self._source.error(reason, self._next.start, self._next.end)

    def _expression(self, least: int = _CONDITIONAL) -> Node:
        """Everything that binds at least as tightly as `least`."""
        depth, start = self._depth, self._next.start
        self._descend()
        if self._next.text in _PREFIXES:
            function, precedence = _PREFIXES[self._take().text]
            operand = self._expression(max(precedence, min(least, _SIGN)))
            node: Node = Call(start, self._last.end, function, (operand,))
        else:
            node = self._with_suffixes(self._atom(), start)
        while (precedence := _PRECEDENCE.get(self._next.text, -1)) >= least:
            # What was read so far moves a level down the tree.
            self._descend()
            node = (
                self._conditional(node, start) if self._accept("if") else self._run(node, start, precedence)
            )
        self._depth = depth
        return node

    def _run(self, first: Node, start: int, precedence: int) -> Node:
        operands, operators = [first], []
        while _PRECEDENCE.get(self._next.text) == precedence:
            operator = self._take().text
            operators.append(_WORDS.get(operator, operator))
            # An exponent takes further powers with it, which makes them group from the right.
            operands.append(self._expression(_SIGN if precedence == _POWER else precedence + 1))
        kind = Comparison if precedence == _COMPARISON else Chain
        return kind(start, self._last.end, tuple(operands), tuple(operators))

    def _conditional(self, chosen: Node, start: int) -> Node:
        condition = self._expression(_OR)
        if not self._accept("else"):
            raise self._unexpected("'else'")
        otherwise = self._expression()
        return Call(start, self._last.end, "where", (condition, chosen, otherwise))

    def _atom(self) -> Node:
        token = self._next
        if token.kind in ("symbol", "end") and token.text not in ("(", "["):
            raise self._unexpected("a number, a name or '('", after_operand=False)
        self._take()
        if token.kind == "number":
            return Number(token.start, token.end, float(token.text))
        if token.text == "(":
            inner = self._expression()
            self._close(token)
            return inner
        if token.text == "[":
            items = self._items(self._expression)
            return Listing(token.start, self._last.end, items)
        if self._accept("("):
            arguments = self._items(self._argument)
            named = tuple((keyword, node) for keyword, node in arguments if keyword)
            plain = tuple(node for keyword, node in arguments if not keyword)
            return Call(token.start, self._last.end, token.text, plain, named)
        self._mentions.append(Name(token.start, token.end, token.text))
        return self._mentions[-1]

    def _with_suffixes(self, node: Node, start: int) -> Node:
        while self._next.text in ("[", "."):
            self._descend()
            if self._accept("["):
                indices = self._items(self._index)
                node = Subscript(start, self._last.end, node, indices)
            elif self._accept(".") and self._accept("T"):
                node = Call(start, self._last.end, "transpose", (node,))
            else:
                raise self._dotted(start)
        return node

    def _items(self, item: Callable[[], Item]) -> tuple[Item, ...]:
        opening, items = self._last, []
        while self._next.text not in (")", "]", ""):
            items.append(item())
            if not self._accept(","):
                break
        self._close(opening)
        return tuple(items)

    def _argument(self) -> tuple[str, Node]:
        keyword = ""
        if self._next.kind == "name" and self._tokens[self._position + 1].text == "=":
            keyword = self._take().text
            self._take()
        return keyword, self._expression()

    def _index(self) -> Node:
        start, parts = self._next.start, list[Node | None]()
        while not parts or (len(parts) < 3 and self._accept(":")):
            omitted = self._next.text == ":" or (parts and self._next.text in (",", "]", ""))
            parts.append(None if omitted else self._expression())
        return parts[0] if len(parts) == 1 and parts[0] else Slice(start, self._last.end, tuple(parts))

    def _close(self, opening: Token) -> None:
        closing = ")" if opening.text == "(" else "]"
        if self._next.kind == "end":
            raise self._source.error(f"this '{opening.text}' is never closed", opening.start, opening.end)
        if not self._accept(closing):
            raise self._unexpected(f"'{closing}'")

    def _dotted(self, start: int) -> FormulaError:
        while self._next.kind == "name" and self._tokens[self._position + 1].text == ".":
            self._position += 2
        if self._next.kind != "name":
            return self._source.error("a '.' cannot stand here", self._last.start, self._last.end)
        name = self._take()
        written = f"{name.text}(...)" if self._next.text == "(" else name.text
        reason = f"names take no dots: write a function or constant by itself, as in {quoted(written)}"
        return self._source.error(reason, start, name.end)

    def _unexpected(self, wanted: str, after_operand: bool = True) -> FormulaError:
        token = self._next
        if token.kind == "end":
            return self._source.error(f"the formula ends where {wanted} should follow", *self._last[2:])
        reason = f"expected {wanted}, not {quoted(token.text)}"
        if token.text == "=" or (after_operand and token.text in _HINTS):
            reason += f": {_HINTS[token.text]}"
        elif token.text == "|":
            reason += ": write abs(...) for an absolute value"
        elif after_operand and (token.kind != "symbol" or token.text == "("):
            product = f"{self._last.text} * {token.text}"
            reason = (
                f"an operator is missing before {quoted(token.text)}: to multiply, write {quoted(product)}"
            )
        return self._source.error(reason, token.start, token.end)
