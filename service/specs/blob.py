"""A problem as stored: a line of JSON, then its columns end to end. Equal problems give equal bytes."""

import math
from typing import Any

import numpy as np
import orjson

from roms_engine.errors import InputError
from service.specs.columns import Column, Columns

_VERSION = 1


def pack(problem: dict[str, Any]) -> bytes:
    """`problem` is JSON, except that its `environments` may be Columns."""
    columns = problem["environments"]
    if not isinstance(columns, Columns):
        return orjson.dumps({"version": _VERSION, "problem": problem}) + b"\n"
    layout, parts = [], []
    for name, column in columns.fields.items():
        if isinstance(column, bytes):
            layout.append({"name": name, "type": "json", "shape": [len(column)]})
            parts.append(column)
        else:
            stored = column.dtype.newbyteorder("<")
            layout.append({"name": name, "type": stored.str, "shape": list(column.shape)})
            parts.append(column.astype(stored, copy=False).tobytes())
    header = {
        "version": _VERSION,
        "problem": problem | {"environments": columns.count},
        "table": columns.table,
        "columns": layout,
    }
    return b"".join([orjson.dumps(header), b"\n", *parts])


def unpack(blob: bytes) -> dict[str, Any]:
    offset = blob.index(b"\n") + 1
    header = orjson.loads(blob[:offset])
    if header["version"] != _VERSION:
        raise InputError("problem", "was stored by a later release, which is needed to read it")
    problem: dict[str, Any] = header["problem"]
    if "columns" not in header:
        return problem
    fields: dict[str, Column] = {}
    for column in header["columns"]:
        size = math.prod(column["shape"])
        if column["type"] == "json":
            fields[column["name"]] = blob[offset : offset + size]
            offset += size
        else:
            # The copy is aligned and writable, as compiled kernels expect.
            array = np.frombuffer(blob, column["type"], size, offset).reshape(column["shape"]).copy()
            fields[column["name"]] = array
            offset += array.nbytes
    columns = Columns(count=problem["environments"], fields=fields, table=header["table"])
    return problem | {"environments": columns}
