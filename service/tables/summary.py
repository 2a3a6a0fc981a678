"""What a user needs to see to trust that a file was read as meant."""

import math
from typing import Any

import numpy as np

from roms_engine.errors import InputError
from service.tables.arrays import ColumnArray
from service.tables.table import Table

_PREVIEW_ROWS = 5
_PREVIEW_ITEMS = 10
_MOST_WARNINGS = 10
_LONGEST_TEXT = 200


def summary_of(table: Table) -> dict[str, Any]:
    """`rows`, `columns`, `preview` and `notes`, as plain JSON values."""
    columns = [_described(table, name) for name in table.names]
    shown = [_first_values(table.array(name)) for name in table.names]
    warnings = [
        f"{column['name']} cannot be used as it is: {column['problem']}."
        for column in columns
        if column["problem"]
    ] + [
        f"There is no vector or matrix {stem}: {reason}."
        for stem, reason in table.broken_arrays.items()
        if any(column.name.startswith((f"{stem}_0", f"{stem}_1")) for column in table.columns[:1000])
    ]
    return {
        "rows": table.rows,
        "columns": columns,
        "preview": [dict(zip(table.names, row, strict=True)) for row in zip(*shown, strict=True)],
        "notes": [*table.notes, *warnings[:_MOST_WARNINGS]],
    }


def _described(table: Table, name: str) -> dict[str, Any]:
    array = table.array(name)
    first, last = array.parts[0], array.parts[-1]
    kind = "text" if first.is_text and not array.shape else ("number", "vector", "matrix")[len(array.shape)]
    problem = None
    if kind != "text":
        try:
            table.numbers(name)
        except InputError as error:
            problem = error.reason
    header = first.header if first is last else f"{first.header} .. {last.header}"
    return {
        "name": name,
        "header": header[:_LONGEST_TEXT],
        "type": kind,
        "shape": list(array.shape),
        "problem": problem,
    }


def _first_values(array: ColumnArray) -> list[Any]:
    if array.shape:
        values = np.stack([part.values[:_PREVIEW_ROWS] for part in array.parts], axis=1).reshape(
            -1, *array.shape
        )
        corner = values[:, *[slice(_PREVIEW_ITEMS)] * len(array.shape)]
        return list(np.where(np.isnan(corner), np.array(None), corner).tolist())
    column = array.parts[0]
    return [
        text[:_LONGEST_TEXT] or None if column.is_text or math.isnan(value) else value
        for text, value in zip(
            column.texts(_PREVIEW_ROWS), column.values[:_PREVIEW_ROWS].tolist(), strict=True
        )
    ]
