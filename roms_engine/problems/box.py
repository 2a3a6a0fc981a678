"""The search space."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from roms_engine.arrays import Bools, Floats
from roms_engine.checks import finite_array
from roms_engine.errors import InputError

# Squares of distances inside the box stay finite.
LARGEST_BOUND = 1e150


@dataclass(frozen=True, eq=False)
class Box:
    """Bounds per coordinate. Those of an integer coordinate are whole. Lower may equal upper."""

    lower: Floats
    upper: Floats
    integer: Bools

    @classmethod
    def from_bounds(
        cls,
        bounds: ArrayLike,
        dimension: int | None = None,
        integer: ArrayLike = False,
        field: str = "bounds",
    ) -> "Box":
        """`bounds` is one pair for all coordinates, or a pair for each."""
        given = finite_array(field, bounds)
        pairs = np.tile(given, (dimension or 1, 1)) if given.shape == (2,) else given
        if pairs.ndim != 2 or pairs.shape[1] != 2 or len(pairs) == 0:
            raise InputError(field, "must be one [lower, upper] pair, or a pair for each coordinate")
        if dimension is not None and len(pairs) != dimension:
            raise InputError(field, f"has {len(pairs)} pairs for {dimension} coordinates")
        flags = np.asarray(integer)
        if flags.dtype != np.bool_ or flags.shape not in ((), (len(pairs),)):
            raise InputError(
                "integer", f"must be true, false, or one of them for each of {len(pairs)} bounds"
            )
        flags = np.broadcast_to(flags, len(pairs)).copy()
        lower = np.where(flags, np.ceil(pairs[:, 0]), pairs[:, 0])
        upper = np.where(flags, np.floor(pairs[:, 1]), pairs[:, 1])
        for faulty, reason in (
            (pairs[:, 0] > pairs[:, 1], "is reversed: the lower bound comes first"),
            (np.abs(pairs).max(axis=1) > LARGEST_BOUND, f"would overflow: stay within ±{LARGEST_BOUND:g}"),
            (lower > upper, "holds no whole number, but the variable is an integer"),
        ):
            if faulty.any():
                index = int(faulty.argmax())
                place = field if given.ndim == 1 else f"{field}[{index}]"
                raise InputError(place, f"[{pairs[index, 0]:g}, {pairs[index, 1]:g}] {reason}")
        return cls(lower, upper, flags)

    @property
    def dimension(self) -> int:
        return len(self.lower)

    def snap(self, points: Floats) -> Floats:
        """The nearest points inside the box with whole numbers where it asks for them."""
        inside = np.minimum(np.maximum(points, self.lower), self.upper)
        if self.integer.any():
            return np.where(self.integer, np.rint(inside) + 0.0, inside)  # Adding 0.0 turns -0.0 into 0.0.
        return inside

    def sample(self, generator: np.random.Generator, count: int) -> Floats:
        """Uniform points, giving each whole number of an integer coordinate the same chance."""
        margin = 0.5 * self.integer
        return self.snap(generator.uniform(self.lower - margin, self.upper + margin, (count, self.dimension)))

    def checked(self, field: str, solutions: ArrayLike) -> Floats:
        """A caller's solutions, which have to lie in the box."""
        points = finite_array(field, solutions)
        if points.ndim != 2 or len(points) == 0 or points.shape[1] != self.dimension:
            raise InputError(
                field, f"must be a list of one or more solutions of {self.dimension} numbers each"
            )
        for row, column in np.argwhere(points != self.snap(points))[:1]:
            kind = "a whole number" if self.integer[column] else "a number"
            low, high, value = self.lower[column], self.upper[column], points[row, column]
            raise InputError(
                f"{field}[{row}][{column}]", f"must be {kind} from {low:g} to {high:g}, not {value}"
            )
        return points
