"""Sums and dot products of runs of neighbouring columns. They read the tables, and bypass the registers."""

import numpy as np

from roms_engine.arrays import Floats, Ints
from roms_engine.compilation import kernel, tight_kernel

# With fewer rows on one side, copying the other for BLAS takes longer than the products themselves.
_FEWEST_ROWS_FOR_BLAS = 8


@tight_kernel
def fill_sums(sums: Floats, table: Floats, first: int, count: int, run: Ints) -> None:
    for position in range(count):
        row, total = np.uint64(first + position), 0.0
        for term in range(run[0]):
            total += table[row, np.uint64(run[1] + term)]
        sums[position] = total


@kernel
def fill_products(
    dots: Floats, runs: Ints, outer: Floats, outer_rows: Ints, inner: Floats, inner_rows: Ints, side: int
) -> None:
    """Each row of `dots` gets a flattened (outer rows, inner rows). `side` is the inner table's in `runs`."""
    for product in range(len(runs)):
        length, start, outer_start = (
            runs[product, 0],
            runs[product, side],
            runs[product, 3 - side],
        )
        if len(outer_rows) < _FEWEST_ROWS_FOR_BLAS:
            _multiply(dots[product], length, outer, outer_rows, outer_start, inner, inner_rows, start)
        else:
            left, right = np.empty((len(outer_rows), length)), np.empty((len(inner_rows), length))
            _gather(left, outer, outer_rows, outer_start)
            _gather(right, inner, inner_rows, start)
            np.dot(left, right.T, dots[product, : len(left) * len(right)].reshape((len(left), len(right))))


@tight_kernel
def _gather(block: Floats, table: Floats, rows: Ints, start: int) -> None:
    for position in range(len(rows)):
        row = np.uint64(rows[position])
        for term in range(block.shape[1]):
            block[position, term] = table[row, np.uint64(start + term)]


@tight_kernel
def _multiply(
    dots: Floats,
    length: int,
    outer: Floats,
    outer_rows: Ints,
    outer_start: int,
    inner: Floats,
    rows: Ints,
    start: int,
) -> None:
    lanes = len(rows)
    # Four rows at a time share their loads. Past the last row, it is simply done again.
    for a in range(0, lanes, 4):
        b, c, d = min(a + 1, lanes - 1), min(a + 2, lanes - 1), min(a + 3, lanes - 1)
        row_a, row_b, row_c, row_d = inner[rows[a]], inner[rows[b]], inner[rows[c]], inner[rows[d]]
        for turn in range(len(outer_rows)):
            shared = outer[outer_rows[turn]]
            w = x = y = z = 0.0
            for term in range(length):
                factor, column = shared[np.uint64(outer_start + term)], np.uint64(start + term)
                w += row_a[column] * factor
                x += row_b[column] * factor
                y += row_c[column] * factor
                z += row_d[column] * factor
            offset = turn * lanes
            dots[offset + a], dots[offset + b], dots[offset + c], dots[offset + d] = w, x, y, z
