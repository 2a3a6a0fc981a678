"""Split a formula into numbers, names and symbols. Any other character is refused."""

import math
import re
import unicodedata
from collections.abc import Iterator
from typing import Literal, NamedTuple

from roms_engine.problems.formula.source import Source, quoted

_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_NUMBER = re.compile(rf"(?:{_DIGITS}\.(?:{_DIGITS})?|\.?{_DIGITS})(?:[eE][+-]?{_DIGITS})?")
_BLANK = re.compile(r"(?:[\s\u200b\ufeff]|\\\r?\n|#[^\n]*)*")
# Other spellings, among them those that come from pasting out of a document.
_SYNONYMS = {
    "^": "**",
    "&&": "&",
    "||": "|",
    "\N{LESS-THAN OR EQUAL TO}": "<=",
    "\N{GREATER-THAN OR EQUAL TO}": ">=",
    "\N{NOT EQUAL TO}": "!=",
    "\N{MINUS SIGN}": "-",
    "\N{MULTIPLICATION SIGN}": "*",
    "\N{MIDDLE DOT}": "*",
    "\N{DOT OPERATOR}": "*",
    "\N{DIVISION SIGN}": "/",
}
_SYMBOLS = {"**", "//", "<=", ">=", "==", "!=", *"+-*/%@<>()[],:=.&|~", *_SYNONYMS}
_HINTS = {
    "=<": "write <=",
    "=>": "write >=",
    "<>": "write !=",
    "!": "write not, or != for 'differs from'",
    "?": "write where(condition, a, b)",
    ";": "separate arguments with commas, and put intermediate results under terms",
    **dict.fromkeys("{}", "group with round brackets"),
    **dict.fromkeys("'\"`", "a formula holds no text, and names stand without quotes"),
    "\N{SUPERSCRIPT TWO}": "write ^2",
    "\N{SUPERSCRIPT THREE}": "write ^3",
    "\N{SQUARE ROOT}": "write sqrt(...)",
    "\N{DEGREE SIGN}": "write radians(...)",
    "\N{EN DASH}": "write a plain -",
}


class Token(NamedTuple):
    kind: Literal["number", "name", "symbol", "end"]
    text: str
    start: int
    end: int


def canonical_name(name: str) -> str:
    """Names that look alike, such as the micro sign and the Greek mu, are one name, as in Python."""
    return unicodedata.normalize("NFKC", name)


def is_name(text: str) -> bool:
    return text.isidentifier() and not _SYMBOLS.intersection(text) and text != "not"


def tokens(source: Source) -> Iterator[Token]:
    position = 0
    while True:
        blank = _BLANK.match(source.text, position)
        token = _token_at(source, blank.end() if blank else position)
        yield token
        if token.kind == "end":
            return
        position = token.end


def _token_at(source: Source, start: int) -> Token:
    text = source.text
    if start == len(text):
        return Token("end", "", start, start)
    if number := _NUMBER.match(text, start):
        if math.isinf(float(number[0])):
            raise source.error("this number is too large: the largest is about 1.8e308", *number.span())
        return Token("number", number[0], *number.span())
    if text[start].isidentifier():
        end = start + 1
        while end < len(text) and f"_{text[end]}".isidentifier() and text[end] not in _SYMBOLS:
            end += 1
        return Token("name", canonical_name(text[start:end]), start, end)
    for symbol in (text[start : start + 2], text[start]):
        if symbol in _SYMBOLS:
            return Token("symbol", _SYNONYMS.get(symbol, symbol), start, start + len(symbol))
        if symbol in _HINTS:
            raise source.error(
                f"{quoted(symbol)} is not allowed: {_HINTS[symbol]}", start, start + len(symbol)
            )
    raise source.error(f"the character {quoted(text[start])} is not allowed in a formula", start, start + 1)
