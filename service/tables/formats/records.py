"""JSON: a list of records, one record per line, or the columns by name."""

import json
import re
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from roms_engine.arrays import Floats, Ints
from roms_engine.checks import describe_shape
from roms_engine.errors import InputError
from service.tables.cells import Cell, RawColumn, clean_text, quoted
from service.tables.column import Column
from service.tables.conversion import converted_columns
from service.tables.options import TableLimits, TableOptions
from service.tables.table import Table

_START = re.compile(r"""(?:[\s\ufeff]|//[^\r\n]*[\r\n])*+(?=\[\s*(?:[\[{\]"]|[-\d.]+\s*,)|\{\s*["'}])""")
_SPACE = re.compile(r"\s*")
_EXPECTED = 'a list of records, such as [{"name": "north", "length": 31.5}]'


def is_json(text: str) -> bool:
    return bool(_START.match(text))


def records_table(text: str, options: TableOptions, limits: TableLimits) -> Table:
    """A row's number is its record's position, from 1."""
    limits.check(cells=text.count(",") + text.count("\n") // 4)
    try:
        documents = list(_documents(text))
        records, notes = _records(documents[0] if len(documents) == 1 else documents, limits)
        flat = [dict(_flattened(record)) for record in records]
    except RecursionError:
        raise InputError("file", f"is nested too deeply: send {_EXPECTED}") from None
    keys = list(dict.fromkeys(key for record in flat for key in record))
    if not keys:
        raise InputError("file", f"has no rows of data: send {_EXPECTED}")
    limits.check(rows=len(flat), columns=len(keys), cells=len(flat) * len(keys))
    row_numbers = np.arange(1, len(flat) + 1)
    items = [[record.get(key) for record in flat] for key in keys]
    raw_columns = [
        RawColumn(header=header, place=f"column {quoted(header)}", cells=list(map(_cell, values)))
        for header, values in zip(map(clean_text, keys), items, strict=True)
    ]
    columns, assumed = converted_columns(raw_columns, row_numbers, decimal=options.decimal, delimiter=None)
    for index, values in enumerate(items):
        if 2 * sum(isinstance(value, list) for value in values) > len(values) - values.count(None):
            columns[index] = _array_column(columns[index], values, row_numbers, limits)
            limits.check(cells=sum(column.values.size for column in columns))
    return Table(columns, row_numbers, notes + assumed)


def _documents(text: str) -> Iterator[Any]:
    # Unlike orjson, this accepts the NaN that Python writes for a gap in a column that nobody uses.
    decoder = json.JSONDecoder(object_pairs_hook=_without_repeats, strict=False)
    space = _START.match(text)
    while space and space.end() < len(text):
        try:
            document, end = decoder.raw_decode(text, space.end())
        except json.JSONDecodeError as error:
            raise InputError(
                "file", f"is not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}"
            ) from None
        except InputError:
            raise
        except ValueError:
            raise InputError("file", "holds a number with thousands of digits: write it as 1.5e30") from None
        yield document
        space = _SPACE.match(text, end)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError("file", f"has the key {quoted(key)} twice in one record: keep one of them")
    return record


def _records(document: Any, limits: TableLimits) -> tuple[list[dict[str, Any]], list[str]]:
    if isinstance(document, dict):
        return _records_in_object(document, limits)
    for number, record in enumerate(document, 1):
        if not isinstance(record, dict):
            raise InputError("file", f"row {number} is not a record: send {_EXPECTED}")
    return document, []


def _records_in_object(
    document: dict[str, Any], limits: TableLimits
) -> tuple[list[dict[str, Any]], list[str]]:
    values = list(document.values())
    inner = [
        key
        for key, value in document.items()
        if isinstance(value, list) and value and isinstance(value[0], dict)
    ]
    if len(inner) > 1:
        raise InputError(
            "file", f"has records under both {quoted(inner[0])} and {quoted(inner[1])}: keep one"
        )
    if inner:
        return _records(document[inner[0]], limits)[0], [f"The rows are those under {quoted(inner[0])}."]
    if values and all(isinstance(value, dict) for value in values):
        # pandas writes {"length": {"0": 31.5, ..}} unless told otherwise.
        if not all(value.keys() == values[0].keys() and all(map(str.isdigit, value)) for value in values):
            raise InputError("file", f"could have its rows or its columns outermost: send {_EXPECTED}")
        values = [[value[key] for key in values[0]] for value in values]
    if not values or not all(isinstance(value, list) for value in values):
        return [document], []
    if len(set(map(len, values))) > 1:
        raise InputError("file", f"has columns of different lengths: send {_EXPECTED}")
    limits.check(rows=len(values[0]))
    records = [dict(zip(document, row, strict=True)) for row in zip(*values, strict=True)]
    return records, ["Each key is read as a column, with one item per row."]


def _flattened(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}."[:200])
        else:
            yield prefix + key, value


def _cell(value: Any) -> Cell:
    if isinstance(value, float):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int):
        return value if abs(value) <= sys.float_info.max else str(value)
    return "" if value is None else "[...]" if isinstance(value, list) else clean_text(value).strip()


def _array_column(column: Column, items: list[Any], row_numbers: Ints, limits: TableLimits) -> Column:
    """Lists of numbers are a vector or a matrix. Other lists, such as tags, stay a text column."""
    arrays = {index: _array(item) for index, item in enumerate(items) if item is not None}
    shapes = Counter(array.shape for array in arrays.values() if array is not None)
    if 2 * shapes.total() < len(arrays):
        return column
    shape = shapes.most_common(1)[0][0]
    limits.check(cells=len(items) * int(np.prod(shape)))
    values = np.full((len(items), *shape), np.nan)
    fault = None
    for index, array in arrays.items():
        if array is not None and array.shape == shape:
            values[index] = array
        elif fault is None:
            fault = (
                f"row {row_numbers[index]}, {column.place} must be {describe_shape(shape)} like the other "
                "rows, with finite numbers only"
            )
    return replace(column, values=values, joined_texts=None, fault=fault, is_text=False)


def _array(item: Any) -> Floats | None:
    if not isinstance(item, list) or not item:
        return None
    rows = item if isinstance(item[0], list) else [item]
    if not all(isinstance(row, list) and set(map(type, row)) <= {int, float, bool, str} for row in rows):
        return None
    try:
        array = np.array(item, dtype=np.float64)
    except (ValueError, OverflowError):
        return None
    return array if array.size and np.isfinite(array).all() else None
