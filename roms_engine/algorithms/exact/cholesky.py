"""Solve a symmetric system that is positive definite, or singular but consistent."""

from roms_engine.arrays import Floats
from roms_engine.compilation import tight_kernel

# Below this share of its diagonal entry, a pivot is mostly rounding error.
_SMALLEST_PIVOT = 1e-12


@tight_kernel
def solve_in_place(system: Floats, size: int) -> None:
    """The first `size` rows hold the lower triangle, and the next holds the right side, then the answer.

    The triangle is left with its Cholesky factor and the reciprocals of that factor's diagonal. An unknown
    whose column depends on earlier ones gets 0, both there and in the answer.
    """
    for column in range(size):
        pivot = system[column, column]
        for k in range(column):
            pivot -= system[column, k] * system[column, k]
        scale = pivot**-0.5 if pivot > _SMALLEST_PIVOT * system[column, column] else 0.0
        system[column, column] = scale
        # Four rows at a time share their loads. Past the last row, the same row is simply done again.
        for a in range(column + 1, size + 1, 4):
            b, c, d = min(a + 1, size), min(a + 2, size), min(a + 3, size)
            w, x, y, z = system[a, column], system[b, column], system[c, column], system[d, column]
            for k in range(column):
                shared = system[column, k]
                w -= system[a, k] * shared
                x -= system[b, k] * shared
                y -= system[c, k] * shared
                z -= system[d, k] * shared
            system[a, column], system[b, column] = w * scale, x * scale
            system[c, column], system[d, column] = y * scale, z * scale
    for row in range(size - 1, -1, -1):
        answer = system[size, row] * system[row, row]
        system[size, row] = answer
        for k in range(row):
            system[size, k] -= system[row, k] * answer
