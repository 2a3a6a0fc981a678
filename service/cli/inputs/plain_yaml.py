"""YAML read as the JSON it stands for.

PyYAML follows YAML 1.1, where 1e7 is text, `no` is false, 010 is eight and 2024-01-01 is a date. Here it only
parses, and values are typed much as in YAML 1.2.
"""

import re
from collections.abc import Callable
from typing import Any, ClassVar

import yaml

_TAG = "tag:yaml.org,2002:"
# Aliases to aliases let a few lines stand for billions of values.
_MOST_REPEATED_VALUES = 1_000_000
# Digits after a leading zero, as in 007 or a postal code, are a label.
_WHOLE = r"(0|[1-9][0-9]*|[1-9][0-9]{0,2}(_[0-9]{3})+)"
_SCALARS: dict[str, tuple[str, Callable[[str], Any]]] = {
    "null": (r"~|null|Null|NULL|", lambda _: None),
    "bool": (r"true|True|TRUE|false|False|FALSE", lambda text: text.lower() == "true"),
    "int": (rf"(?=.{{1,99}}\Z)[-+]?{_WHOLE}", int),
    "float": (
        rf"[-+]?(({_WHOLE}(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?|\.(inf|Inf|INF|nan|NaN|NAN))",
        lambda text: float(text.replace(".", "") if text[-1:].isalpha() else text),
    ),
    "merge": ("<<", str),
    "str": (r"(?s:.*)", str),
}


class _Loader(yaml.BaseLoader):
    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {  # type: ignore[misc]
        None: [(_TAG + name, re.compile(rf"(?:{pattern})\Z")) for name, (pattern, _) in _SCALARS.items()]
    }


def parse_yaml(text: str) -> Any:
    """Raises ValueError, with the line and column."""
    try:
        root = yaml.compose(text, _Loader)
        return None if root is None else _Reading().value(root)
    except RecursionError:
        raise ValueError("is nested too deeply, or has an alias to itself") from None
    except yaml.MarkedYAMLError as error:
        reason = ", ".join(filter(None, (error.context, error.problem)))
        if "'\\t'" in reason:
            reason = "use spaces where this has a tab"
        raise _fault(error.problem_mark, f"not valid YAML: {reason}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise ValueError(f"line {line}: not valid YAML: it has a control character") from None


class _Reading:
    def __init__(self) -> None:
        self._seen: set[yaml.Node] = set()
        self._repeated = 0

    def value(self, node: yaml.Node) -> Any:
        self._repeated += node in self._seen
        self._seen.add(node)
        if self._repeated > _MOST_REPEATED_VALUES:
            raise _fault(node.start_mark, f"aliases repeat more than {_MOST_REPEATED_VALUES:,} values")
        kind = node.tag.removeprefix(_TAG)
        if isinstance(node, yaml.MappingNode) and kind == "map":
            return self._fields(node)
        if isinstance(node, yaml.SequenceNode) and kind == "seq":
            return [self.value(item) for item in node.value]
        if isinstance(node, yaml.ScalarNode) and kind in _SCALARS:
            pattern, convert = _SCALARS[kind]
            if re.fullmatch(pattern, node.value):
                return convert(node.value)
        raise _fault(node.start_mark, f"the tag {node.tag.replace(_TAG, '!!')} does not fit here: remove it")

    def _fields(self, node: yaml.MappingNode) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, item in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise _fault(key.start_mark, "a field's name must be text")
            if key.value in own:
                raise _fault(key.start_mark, f"the field {key.value!r} is given twice: keep one")
            value = self.value(item)
            if key.tag != f"{_TAG}merge":
                own[key.value] = value
                continue
            for source in value if isinstance(value, list) else [value]:
                if not isinstance(source, dict):
                    raise _fault(key.start_mark, "<< must be followed by an alias to a mapping")
                merged = source | merged
        return merged | own


def _fault(mark: Any, reason: str) -> ValueError:
    return ValueError(f"line {mark.line + 1}, column {mark.column + 1}: {reason}" if mark else reason)
