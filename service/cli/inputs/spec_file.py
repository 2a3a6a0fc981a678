"""A spec in JSON or YAML, however the editor saved it."""

import json
from collections import Counter
from pathlib import PurePath
from typing import Any

from service.cli.errors import BadInputError
from service.cli.inputs.files import bytes_of, name_of

_JSON_SLIPS = {
    "/": "JSON has no comments, but YAML has",
    "#": "JSON has no comments, but YAML has",
    "'": 'JSON needs straight double quotes (")',
    "\u201c": 'JSON needs straight double quotes (")',
    "\u201d": 'JSON needs straight double quotes (")',
    "\xa0": "that is a no-break space: type an ordinary one",
}


def read_spec(argument: str) -> dict[str, Any]:
    """The suffix tells the format, and failing that an opening brace means JSON."""
    name, suffix = name_of(argument), PurePath(argument).suffix.lower()
    try:
        text = _decoded(bytes_of(argument))
        if not text.strip():
            raise ValueError("is empty")
        if text.lstrip().startswith("```"):
            raise ValueError("starts with a Markdown fence: remove the lines with ```")
        is_json = suffix == ".json" or (suffix not in (".yaml", ".yml") and text.lstrip().startswith("{"))
        document = _json_value(text) if is_json else yaml_value(text)
    except ValueError as error:
        raise BadInputError(f"{name}: {error}") from None
    if not isinstance(document, dict):
        raise BadInputError(
            f"{name}: must be a spec, with fields such as problem and solutions (a table goes after --table)"
        )
    return document


def yaml_value(text: str) -> Any:
    from service.cli.inputs.plain_yaml import parse_yaml

    return parse_yaml(text)


def _decoded(data: bytes) -> str:
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not UTF-8 text: save the spec as UTF-8") from None
    # A tool that adds a byte-order mark may add a second, and DOS tools end a file with Ctrl-Z.
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _json_value(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats, parse_int=_integer)
    except RecursionError:
        raise ValueError("is nested too deeply to be a spec") from None
    except json.JSONDecodeError as error:
        found = text[error.pos : error.pos + 1]
        reason = _JSON_SLIPS.get(found, error.msg.removesuffix(" at").removesuffix(" starting"))
        if found in ("]", "}") and text[: error.pos].rstrip().endswith(","):
            reason = f"JSON allows no comma before {found}"
        elif not found:
            reason = "the text ends before all its brackets are closed"
        raise ValueError(f"line {error.lineno}, column {error.colno}: not valid JSON: {reason}") from None


def _integer(digits: str) -> float:
    return int(digits) if len(digits) < 100 else float(digits)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise ValueError(f"the field {name!r} is given twice in one object: keep one")
    return fields
