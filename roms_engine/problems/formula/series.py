"""Functions as polynomials without branches. They vectorise, where the C library's take a number at a time."""

import math

import numpy as np

from roms_engine.arrays import Floats
from roms_engine.compilation import kernel

# Half of pi in three parts. The first two end in 20 zero bits, so their multiples are exact up to this angle.
_LARGEST_ANGLE = 1e6
_HALF_PI = (1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21)
# Taylor coefficients after the first, the highest first.
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(8, 0, -1))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(8, 0, -1))


@kernel
def fill_sines(cosines: bool, registers: Floats, lanes: int, result: int, source: int) -> None:
    large = False
    for lane in range(lanes):
        angle = registers[source, lane]
        large |= abs(angle) > _LARGEST_ANGLE
        quarters = np.rint(angle * (2 / math.pi))
        rest = angle - quarters * _HALF_PI[0] - quarters * _HALF_PI[1] - quarters * _HALF_PI[2]
        square = rest * rest
        sine, cosine = _SINE[0], _COSINE[0]
        for term in range(1, 8):
            sine = sine * square + _SINE[term]
            cosine = cosine * square + _COSINE[term]
        sine, cosine = rest + rest * square * sine, 1 + square * cosine
        quarters += 1.0 if cosines else 0.0
        quadrant = quarters - 4 * np.floor(quarters * 0.25)
        size = cosine if (quadrant == 1) | (quadrant == 3) else sine
        registers[result, lane] = -size if quadrant >= 2 else size
    for lane in range(lanes if large else 0):
        angle = registers[source, lane]
        if abs(angle) > _LARGEST_ANGLE:
            registers[result, lane] = math.cos(angle) if cosines else math.sin(angle)
