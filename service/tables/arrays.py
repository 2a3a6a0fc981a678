"""Recognise a_0, a_1, .. as the vector a, and a_0_0, a_0_1, .. as the matrix a."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from service.tables.column import Column

_INDEXED = re.compile(r"(.+?)_([0-9]{1,6})(?:_([0-9]{1,6}))?(?:_column[0-9]+)?")


@dataclass(frozen=True, kw_only=True, eq=False)
class ColumnArray:
    """The columns behind one name, in row-major order. A plain column is the only part of its own."""

    parts: tuple[Column, ...]
    shape: tuple[int, ...]


def column_arrays(columns: Sequence[Column]) -> tuple[dict[str, ColumnArray], dict[str, str]]:
    """The vectors and matrices, and for each stem whose columns form neither, the reason."""
    stems: dict[str, list[tuple[tuple[int, ...], Column]]] = defaultdict(list)
    for column in columns:
        if not column.shape and (found := _INDEXED.fullmatch(column.name)):
            stem, *indices = filter(None, found.groups())
            stems[stem].append((tuple(map(int, indices)), column))
    taken = {column.name for column in columns}
    arrays, broken = {}, {}
    for stem, members in stems.items():
        if stem not in taken:
            array = _array_of(stem, members)
            if isinstance(array, str):
                broken[stem] = array
            else:
                arrays[stem] = array
    return arrays, broken


def _array_of(stem: str, members: list[tuple[tuple[int, ...], Column]]) -> ColumnArray | str:
    by_index = dict(members)
    if len(by_index) < len(members):
        return f"two of the columns {stem}_.. have the same index"
    if len({len(index) for index in by_index}) > 1:
        return f"some of the columns {stem}_.. have one index and some have two"
    ranges = [range(min(*axis, 1), max(axis) + 1) for axis in zip(*by_index, strict=True)]
    shape = tuple(map(len, ranges))
    if math.prod(shape) > len(by_index):
        gap = next(index for index in itertools.product(*ranges) if index not in by_index)
        missing = "_".join(map(str, (stem, *gap)))
        return f"the column {missing} is missing (indices run from 0 or 1, without gaps)"
    return ColumnArray(parts=tuple(by_index[index] for index in sorted(by_index)), shape=shape)
