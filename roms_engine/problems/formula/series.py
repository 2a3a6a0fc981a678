"""Functions as polynomials without branches, which vectorise. Rare arguments go to the C library afterwards.

The order of the arithmetic carries their accuracy, so these kernels must not be allowed to reorder it.
"""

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
_EXPONENTIAL = tuple(1 / math.factorial(k) for k in range(13, 1, -1))
_LOGARITHM = tuple(2 / (2 * k + 1) for k in range(10, 0, -1))
# The logarithm of 2 in two parts, split in the same way.
_LOG_2 = (0.6931471803691238, 1.9082149292705877e-10)
_LARGEST_EXPONENT = 708.0
# Adding this rounds to a whole number, and leaves that number in the lowest bits.
_ROUNDER = 1.5 * 2**52
_ROOT_OF_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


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


@kernel
def fill_exponentials(registers: Floats, lanes: int, result: int, source: int) -> None:
    large = False
    for lane in range(lanes):
        x = registers[source, lane]
        large |= abs(x) > _LARGEST_EXPONENT
        rounded = np.float64(x * (1 / math.log(2)) + _ROUNDER)
        doublings = rounded - _ROUNDER
        rest = x - doublings * _LOG_2[0] - doublings * _LOG_2[1]
        series = _EXPONENTIAL[0]
        for term in range(1, 12):
            series = series * rest + _EXPONENTIAL[term]
        power_of_two = np.int64((rounded.view(np.int64) + 1023) << 52).view(np.float64)
        registers[result, lane] = (1 + (rest + rest * rest * series)) * power_of_two
    for lane in range(lanes if large else 0):
        if abs(registers[source, lane]) > _LARGEST_EXPONENT:
            registers[result, lane] = math.exp(registers[source, lane])


@kernel
def fill_logarithms(registers: Floats, lanes: int, result: int, source: int) -> None:
    ordinary = True
    for lane in range(lanes):
        x = registers[source, lane]
        ordinary &= (x > 1e-300) & (x < 1e300)
        bits = np.float64(x).view(np.int64)
        doublings = (bits - _ROOT_OF_HALF_BITS) >> 52
        rest = np.int64(bits - (doublings << 52)).view(np.float64) - 1
        # log(1 + rest) = 2 atanh(ratio)
        ratio = rest / (2 + rest)
        square, series = ratio * ratio, _LOGARITHM[0]
        for term in range(1, 10):
            series = series * square + _LOGARITHM[term]
        small = ratio * (rest - square * series) - doublings * _LOG_2[1]
        registers[result, lane] = doublings * _LOG_2[0] + (rest - small)
    for lane in range(0 if ordinary else lanes):
        if not 1e-300 < registers[source, lane] < 1e300:
            registers[result, lane] = math.log(registers[source, lane])
