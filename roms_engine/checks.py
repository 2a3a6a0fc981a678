"""Turn callers' arguments into clean numbers and arrays, or say what is wrong with them."""

import math
from numbers import Real

import numpy as np

from roms_engine.arrays import Floats
from roms_engine.errors import InputError


def whole_number(field: str, value: object, least: int, most: int = 2**63 - 1) -> int:
    """Accept 7 and 1e7 alike. By default, as large as kernels and stored specs can hold."""
    allowed = f"of at least {least}"
    if isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, bool):
        is_whole = isinstance(value, int | np.integer) or value.is_integer()
        if is_whole and least <= int(value) <= most:
            return int(value)
        if is_whole and int(value) > most:
            allowed = f"from {least} to {most}"
    raise InputError(field, f"must be a whole number {allowed}, not {value!r:.40}")


def finite_number(field: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(field, f"must be a number, not {value!r:.40}")
    number = float(finite_array(field, value))
    if not low <= number <= high:
        allowed = f"at least {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        raise InputError(field, f"must be {allowed}, not {number:g}")
    return number


def finite_array(field: str, value: object, shape: tuple[int, ...] | None = None) -> Floats:
    """A fresh C-ordered copy, so that later changes to `value` cannot reach a running search."""
    try:
        array = np.array(value, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(field, "must hold finite numbers only, in rows of equal length") from None
    if shape is not None and array.shape != shape:
        raise InputError(field, f"must be {describe_shape(shape)}, not {describe_shape(array.shape)}")
    if not np.isfinite(array).all():
        place = "".join(f"[{index}]" for index in np.argwhere(~np.isfinite(array))[0])
        raise InputError(field + place, "must be a finite number, not NaN or infinity")
    return array


def describe_shape(shape: tuple[int, ...]) -> str:
    if not shape:
        return "one number"
    if len(shape) == 1:
        return f"a list of {shape[0]} number{'' if shape[0] == 1 else 's'}"
    return f"a {' x '.join(map(str, shape))} array"
