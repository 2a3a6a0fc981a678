"""NumPy's NPZ: one array per column, with the rows along the first axis."""

import math
import tokenize
import zipfile
import zlib
from collections import defaultdict
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from roms_engine.errors import InputError
from service.tables.cells import clean_text, quoted
from service.tables.column import SEPARATOR, Column
from service.tables.names import formula_names
from service.tables.options import TableLimits
from service.tables.table import Table

_DAMAGE = (
    ValueError,
    TypeError,
    SyntaxError,
    OverflowError,
    EOFError,
    OSError,
    RuntimeError,
    zipfile.BadZipFile,
    zlib.error,
    tokenize.TokenError,
)


def npz_table(archive: zipfile.ZipFile, limits: TableLimits) -> Table:
    arrays = _arrays(archive, limits)
    by_length = defaultdict(list)
    for key, array in arrays.items():
        if 1 <= array.ndim <= 3 and array.size:
            by_length[len(array)].append(key)
    if not by_length:
        raise InputError("file", "has no array with one to three axes and a row per environment")
    rows = max(by_length, key=lambda length: (len(by_length[length]), length))
    keys = by_length[rows]
    limits.check(rows=rows, columns=len(keys))
    columns = [_column(name, key, arrays[key]) for name, key in zip(formula_names(keys), keys, strict=True)]
    # An array that does not fit keeps its name, so that a job that needs it is refused, not run without.
    others = [key for key in arrays if key not in set(keys)]
    limits.check(cells=rows * len(arrays))
    names = formula_names(keys + others)[len(keys) :]
    for name, key in zip(names, others, strict=True):
        fault = (
            f"array {quoted(key)} has shape {arrays[key].shape}, but needs {rows} rows and at most three axes"
        )
        columns.append(
            Column(
                name=name, header=key, place=f"array {quoted(key)}", values=np.full(rows, np.nan), fault=fault
            )
        )
    return Table(columns, np.arange(1, rows + 1), [])


def _arrays(archive: zipfile.ZipFile, limits: TableLimits) -> dict[str, NDArray[Any]]:
    limits.check(columns=len(archive.infolist()))
    arrays: dict[str, NDArray[Any]] = {}
    cells = 0
    for member in archive.infolist():
        key = clean_text(member.filename.removesuffix(".npy"))
        try:
            with archive.open(member) as stream:
                is_first_version = npy.read_magic(stream) == (1, 0)
                shape, _, dtype = (
                    npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
                )(stream)
                if dtype.hasobject:
                    raise InputError(
                        "file",
                        f"array {quoted(key)} holds pickled Python objects, which are never loaded: "
                        "save it with .astype(float) or .astype(str)",
                    )
                # NumPy allocates whatever the header claims before it reads a byte.
                size = math.prod(shape)
                cells += abs(size) * len(dtype.names or " ")
                limits.check(cells=cells)
                if not 0 <= size * dtype.itemsize <= member.file_size:
                    raise EOFError
                stream.seek(0)
                array = npy.read_array(stream, allow_pickle=False)
        except InputError:
            raise
        except _DAMAGE:
            raise InputError(
                "file", f"array {quoted(key)} is damaged: save it again with numpy.savez"
            ) from None
        arrays |= {clean_text(field): array[field] for field in dtype.names} if dtype.names else {key: array}
    return arrays


def _column(name: str, key: str, array: NDArray[Any]) -> Column:
    place = f"array {quoted(key)}"
    if array.dtype.kind in "fiub":
        values = array.astype(np.float64)
        infinite = np.isinf(values)
        fault = None
        if infinite.any():
            fault = f"row {np.argwhere(infinite)[0, 0] + 1}, {place} is infinite: give a finite number"
            values[infinite] = np.nan
        # A float cannot hold every digit of a long product number.
        digits = (
            SEPARATOR.join(map(str, array.tolist())) if array.dtype.kind in "iu" and array.ndim == 1 else None
        )
        return Column(name=name, header=key, place=place, values=values, joined_texts=digits, fault=fault)
    texts = [""] * len(array)
    if array.ndim == 1 and array.dtype.kind in "USM":
        texts = _texts(array)
    return Column(
        name=name,
        header=key,
        place=place,
        values=np.full(len(array), np.nan),
        joined_texts=SEPARATOR.join(clean_text(text).strip() for text in texts),
        fault=f"{place} holds {array.dtype.name} values, not real numbers: save it with .astype(float)",
        is_text=True,
    )


def _texts(array: NDArray[Any]) -> list[str]:
    if array.dtype.kind == "M":
        return [str(moment) for moment in array]
    encoding = "utf-8" if array.dtype.kind == "S" else "utf-32-le"
    stored, width = array.astype(array.dtype.newbyteorder("<")).tobytes(), array.dtype.itemsize
    return [stored[row * width : (row + 1) * width].decode(encoding, "replace") for row in range(len(array))]
