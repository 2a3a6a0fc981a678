"""Compiled values of the benchmark functions. Points are columns, so that loops over them vectorise."""

import math
from typing import NamedTuple

import numpy as np

from roms_engine.arrays import Floats, Ints
from roms_engine.compilation import inlined_kernel, reordering_kernel, tight_kernel

SQUARES, ROSENBROCK, RASTRIGIN = range(3)

# Points rotated at a time: two such blocks of 30 coordinates stay in the processor's cache.
_BLOCK = 192
# Taylor coefficients of sin(pi r) / r in r^2, highest first. Good to 3e-16 for |r| <= 1/2.
_SINE = tuple((-1) ** k * math.pi ** (2 * k + 1) / math.factorial(2 * k + 1) for k in reversed(range(10)))


class Landscape(NamedTuple):
    """f(x) = basis((x - shift) @ matrix) + bias. `matrices` is empty when none is needed."""

    basis: int
    shifts: Floats
    matrices: Floats
    biases: Floats


@inlined_kernel
def _rastrigin_term(z: float) -> float:
    """z^2 - 10 cos(2 pi z) + 10, as z^2 + 20 sin(pi z)^2: unlike the library's cosine, this vectorises."""
    r = z - np.rint(z)
    series = 0.0
    for index in range(len(_SINE)):
        series = series * (r * r) + _SINE[index]
    return float(z * z + 20.0 * (series * r) ** 2)


@inlined_kernel
def _rosenbrock_term(z: float, following: float) -> float:
    return 100.0 * (z * (z + 2.0) - following) ** 2 + z * z


@tight_kernel
def _add_basis(basis: int, z: Floats, totals: Floats) -> None:
    dimension, count = z.shape
    for i in range(dimension):
        if basis == SQUARES:
            for point in range(count):
                totals[point] += z[i, point] ** 2
        elif basis == RASTRIGIN:
            for point in range(count):
                totals[point] += _rastrigin_term(z[i, point])
        elif i + 1 < dimension:
            for point in range(count):
                totals[point] += _rosenbrock_term(z[i, point], z[i + 1, point])


@reordering_kernel
def _fill_in_space(
    landscape: Landscape,
    points: Floats,
    first: int,
    count: int,
    environments: Ints,
    groups: Ints,
    values: Floats,
) -> None:
    dimension = points.shape[1]
    for offset in range(0, count, _BLOCK):
        size = min(_BLOCK, count - offset)
        shifted = np.empty((dimension, size))
        rotated = np.empty((dimension, size)) if len(landscape.matrices) else shifted
        for row in range(len(environments)):
            environment = environments[row]
            for i in range(dimension):
                coordinates, shift = (
                    points[groups[row], i, first + offset :],
                    landscape.shifts[environment, i],
                )
                for point in range(size):
                    shifted[i, point] = coordinates[point] - shift
            if len(landscape.matrices):
                np.dot(landscape.matrices[environment].T, shifted, rotated)
            totals = values[row, offset : offset + size]
            totals[:] = landscape.biases[environment]
            _add_basis(landscape.basis, rotated, totals)


@tight_kernel
def _fill_in_plane(
    landscape: Landscape,
    points: Floats,
    first: int,
    count: int,
    environments: Ints,
    groups: Ints,
    values: Floats,
) -> None:
    """At D = 2 a call to BLAS costs more than the arithmetic."""
    basis, shifts, matrices, biases = landscape
    a, b, c, d = 1.0, 0.0, 0.0, 1.0
    for row in range(len(environments)):
        environment, group = environments[row], groups[row]
        if len(matrices):
            a, b = matrices[environment, 0, 0], matrices[environment, 0, 1]
            c, d = matrices[environment, 1, 0], matrices[environment, 1, 1]
        shift_u, shift_v, bias = shifts[environment, 0], shifts[environment, 1], biases[environment]
        for point in range(count):
            column = np.uint64(first + point)  # An unsigned index needs no check for wrapping.
            u, v = points[group, 0, column] - shift_u, points[group, 1, column] - shift_v
            z0, z1 = u * a + v * c, u * b + v * d
            if basis == SQUARES:
                values[row, point] = z0 * z0 + z1 * z1 + bias
            elif basis == RASTRIGIN:
                values[row, point] = _rastrigin_term(z0) + _rastrigin_term(z1) + bias
            else:
                values[row, point] = _rosenbrock_term(z0, z1) + bias


@tight_kernel
def fill_values(
    landscape: Landscape,
    points: Floats,
    first: int,
    count: int,
    environments: Ints,
    groups: Ints,
    values: Floats,
) -> None:
    """values[row, p] = the value of points[groups[row], :, first + p] in environments[row], for p < count."""
    if points.shape[1] == 2:
        _fill_in_plane(landscape, points, first, count, environments, groups, values)
    else:
        _fill_in_space(landscape, points, first, count, environments, groups, values)
