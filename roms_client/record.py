"""From a JSON object to a typed record, whatever fields a later service adds."""

import dataclasses
import functools
from collections.abc import Callable
from datetime import datetime
from types import UnionType
from typing import Any, Self, get_args, get_origin, get_type_hints

_Conversion = Callable[[Any], Any]


@dataclasses.dataclass(frozen=True, kw_only=True)
class Record:
    """`json` is the whole answer as it came, and `record["name"]` reads from that."""

    json: dict[str, Any] = dataclasses.field(repr=False, compare=False)

    @classmethod
    def from_json(cls, document: dict[str, Any]) -> Self:
        record: type = cls
        fields = {
            name: convert(value) if (value := document[name]) is not None and convert else value
            for name, convert in _conversions(record)
            if name in document
        }
        return cls(json=document, **fields)

    def __getitem__(self, name: str) -> Any:
        return self.json[name]


@functools.cache
def _conversions(record: type) -> list[tuple[str, _Conversion | None]]:
    return [(name, _conversion(hint)) for name, hint in get_type_hints(record).items() if name != "json"]


def _conversion(hint: Any) -> _Conversion | None:
    """None where the JSON value will do as it is."""
    origin = get_origin(hint)
    if origin is UnionType:
        return _conversion(get_args(hint)[0])
    if origin is list and (convert := _conversion(get_args(hint)[0])):
        return lambda items: [convert(item) for item in items]
    if origin is None and isinstance(hint, type) and issubclass(hint, Record):
        return hint.from_json
    return datetime.fromisoformat if hint is datetime else None
