"""Environments held field by field, which is compact and quick however many there are."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from roms_engine.arrays import Floats
from roms_engine.checks import describe_shape
from roms_engine.errors import InputError
from service.specs.errors import shortened, suggestion
from service.specs.fields import describe

# An array if every environment has finite numbers of one shape. Else a JSON list, with null for a gap.
Column = NDArray[Any] | bytes

_MOST_AXES = 2
_MOST_FIELDS = 10_000
_SPARE_CELLS = 10**6


@dataclass(frozen=True, kw_only=True, eq=False)
class Columns:
    """`table` is the id of the table that they were copied from, if any."""

    count: int
    fields: Mapping[str, Column]
    table: str | None = None

    @classmethod
    def from_records(cls, records: Sequence[Mapping[str, Any]]) -> "Columns":
        names = dict.fromkeys(chain.from_iterable(records))
        cells = len(names) * len(records)
        if len(names) > _MOST_FIELDS or cells > _SPARE_CELLS + 10 * sum(map(len, records)):
            raise ValueError(
                f"hold {len(names):,} different fields: they must mostly share at most {_MOST_FIELDS:,}"
            )
        fields = {name: column_of(name, [record.get(name) for record in records]) for name in names}
        return cls(count=len(records), fields=fields)

    @property
    def nbytes(self) -> int:
        return sum(len(field) if isinstance(field, bytes) else field.nbytes for field in self.fields.values())

    def records(self, *, matrices: bool = True) -> list[dict[str, Any]]:
        records: list[dict[str, Any]] = [{} for _ in range(self.count)]
        for name in self.fields:
            for record, value in zip(records, self.values(name), strict=True):
                if value is not None and (matrices or not _is_matrix(value)):
                    record[name] = value
        return records

    def values(self, name: str) -> list[Any]:
        field = self.fields[name]
        values: list[Any] = orjson.loads(field) if isinstance(field, bytes) else field.tolist()
        return values

    def numbers(self, name: str, default: float | None = None) -> Floats:
        """Shape (m,), (m, a) or (m, a, b). Raises InputError for the first environment that does not fit."""
        field = self.fields[name]
        if not isinstance(field, bytes):
            return np.asarray(field, dtype=np.float64)
        values = [default if value is None else value for value in self.values(name)]
        array = _as_array(values)
        if array is None:
            raise _first_misfit(shortened(name), values)
        return np.asarray(array, dtype=np.float64)

    def labels(self, name: str) -> list[str]:
        """An environment without one is called by its index."""
        labels = self.values(name)
        for index, label in enumerate(labels):
            if isinstance(label, list | dict):
                field = f"environments[{index}].{shortened(name)}"
                raise InputError(
                    field, f"must be text or a number to serve as a label, not {describe(label)}"
                )
            if label is None or label == "":
                labels[index] = str(index)
            elif not isinstance(label, str):
                labels[index] = str(label).removesuffix(".0")
        return labels

    def require(self, field: str, name: str) -> str:
        """`name`, which the spec gives in `field`, once it is known to be one of the environments' fields."""
        if name not in self.fields:
            raise InputError(
                field, f"no environment has a field '{shortened(name)}': {suggestion(name, self.fields)}"
            )
        return name


def column_of(name: str, values: list[Any]) -> Column:
    try:
        orjson.dumps({name: None})
        array = _as_array(values)
        return orjson.dumps(values) if array is None else array
    except orjson.JSONEncodeError:
        raise ValueError(
            f"hold text that is not valid Unicode in the field '{shortened(str(name))}'"
        ) from None


def _is_matrix(value: object) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], list)


def _as_array(values: list[Any]) -> NDArray[Any] | None:
    # NumPy alone would take true and "1" for numbers.
    shape = [len(values)]
    while (types := set(map(type, values))) == {list} and len(shape) <= _MOST_AXES:
        if len(set(map(len, values))) > 1:
            return None
        shape.append(len(values[0]))
        values = list(chain.from_iterable(values))
    if not values or not types <= {int, float}:
        return None
    fits_integers = types == {int} and max(max(values), -min(values)) < 2**63
    try:
        array = np.array(values, dtype=np.int64 if fits_integers else np.float64)
    except OverflowError:
        return None
    return array.reshape(shape) if np.isfinite(array).all() else None


def _first_misfit(name: str, values: list[Any]) -> InputError:
    expected = _shape(f"environments[0].{name}", values[0])
    for index, value in enumerate(values):
        field = f"environments[{index}].{name}"
        if (shape := _shape(field, value)) != expected:
            return InputError(
                field,
                f"must be {describe_shape(expected)}, as in environments[0], not {describe_shape(shape)}",
            )
    return InputError("environments", f"must hold finite numbers in the field '{name}'")


def _shape(field: str, value: object, axes: int = _MOST_AXES) -> tuple[int, ...]:
    if isinstance(value, list) and value and axes:
        shapes = [_shape(f"{field}[{index}]", item, axes - 1) for index, item in enumerate(value)]
        for index, shape in enumerate(shapes):
            if shape != shapes[0]:
                raise InputError(
                    f"{field}[{index}]",
                    f"must be {describe_shape(shapes[0])}, like the first item, not {describe_shape(shape)}",
                )
        return (len(value), *shapes[0])
    if value is None:
        raise InputError(field, "is missing, NaN or infinite, and must be a finite number")
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        allowed = "a number, a vector or a matrix" if axes == _MOST_AXES else "a number"
        raise InputError(field, f"must be {allowed}, not {describe(value)}")
    return ()
