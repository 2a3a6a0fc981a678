"""Random numbers for kernels: SplitMix64 (Steele, Lea and Flood, 2014), whose whole state is one integer."""

import math

import numpy as np
from numpy.typing import NDArray

from roms_engine.compilation import inlined_kernel

Stream = NDArray[np.uint64]

_NEVER = 2.0**40


def new_stream(generator: np.random.Generator) -> Stream:
    return generator.integers(0, 2**64, size=1, dtype=np.uint64)


@inlined_kernel
def draw_bits(stream: Stream) -> np.uint64:
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits: np.uint64 = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined_kernel
def draw_uniform(stream: Stream) -> float:
    """Strictly between 0 and 1."""
    return (float(np.int64(draw_bits(stream) >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined_kernel
def draw_two_below(stream: Stream, limit: int, other_limit: int) -> tuple[int, int]:
    """One from each half of a single draw. Limits go up to 2^32."""
    bits, half = draw_bits(stream), np.uint64(32)
    high, low = bits >> half, bits & np.uint64(0xFFFFFFFF)
    return int(np.int64((high * np.uint64(limit)) >> half)), int(
        np.int64((low * np.uint64(other_limit)) >> half)
    )


@inlined_kernel
def draw_below(stream: Stream, limit: int) -> int:
    return draw_two_below(stream, limit, 1)[0]


@inlined_kernel
def draw_donors(stream: Stream, size: int, member: int, parts: int) -> tuple[int, int, int, int]:
    """Three members that differ from each other and from `member`, and the part that always crosses."""
    a, b = draw_two_below(stream, size - 1, size - 2)
    c, part = draw_two_below(stream, size - 3, parts)
    b += b >= a
    c += c >= min(a, b)
    c += c >= max(a, b)
    return a + (a >= member), b + (b >= member), c + (c >= member), part


@inlined_kernel
def gap_scale(probability: float) -> float:
    return 1.0 / math.log1p(-probability) if probability > 0.0 else -math.inf


@inlined_kernel
def draw_gap(stream: Stream, scale: float) -> int:
    """How many tests of `random < probability` fail before one passes, given `gap_scale(probability)`.

    This has the distribution of making each test, at one random number per pass.
    """
    return int(min(math.log(draw_uniform(stream)) * scale, _NEVER))
