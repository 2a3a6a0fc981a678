"""Numbers, settings and users' text as a terminal or a figure shows them."""

import json
import unicodedata
from collections.abc import Mapping
from typing import Any

# Controls, halves of surrogate pairs, line breaks, and what XML forbids or turns the writing direction.
_HIDDEN_CATEGORIES = ("Cc", "Cs", "Zl", "Zp")
_HIDDEN_CHARACTERS = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\ufffe\uffff"


def printable(text: str) -> str:
    """On one line, with whatever could steer a terminal spelled out."""
    if text.isprintable():
        return text
    return "".join(
        ascii(letter)[1:-1]
        if letter in _HIDDEN_CHARACTERS or unicodedata.category(letter) in _HIDDEN_CATEGORIES
        else letter
        for letter in text
    )


def number(value: float | None) -> str:
    """Whole numbers in full, others to six digits."""
    if value is None:
        return "-"
    return f"{value:,.0f}" if isinstance(value, int) or 1e5 <= abs(value) < 1e9 else f"{value:,.6g}"


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms" if seconds < 0.1 else f"{seconds:,.1f} s"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def setting(value: Any) -> str:
    """A value that a study varies. None stands for a setting that a cell leaves alone."""
    if value is None:
        return "default"
    if isinstance(value, dict) and "name" in value:
        parameters = {name: item for name, item in value.items() if name != "name"}
        return f"{value['name']} ({settings(parameters)})" if parameters else str(value["name"])
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{value:,.15g}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def settings(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{path.removeprefix('problem.')}={setting(value)}" for path, value in values.items())
