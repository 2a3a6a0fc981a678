"""Six real formulas, each beside the batched NumPy that a careful programmer would write for it.

The NumPy does what it can ahead of time, and uses matrix products. It returns the values of points x in the
environments i, and for cartons their violations too.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from roms_engine.arrays import Floats, Ints
from roms_engine.problems.formula import Variable

Columns = Mapping[str, Floats]
Batched = Callable[[Floats, Ints], Sequence[Floats]]


class Case(NamedTuple):
    variables: Sequence[Variable]
    objective: str
    # For random environments, per column: the lowest and highest value, and the length if it is a vector.
    columns: Mapping[str, tuple[int, ...]]
    by_hand: Callable[[Columns], Batched]
    constraints: Sequence[str] = ()


def _cartons(columns: Columns) -> Batched:
    length, width, height = columns["length"], columns["width"], columns["height"]
    volume = length * width * height

    def batched(x: Floats, i: Ints) -> Sequence[Floats]:
        a, b, c = x[:, 0:1], x[:, 1:2], x[:, 2:3]
        misfit = np.maximum(length[i] - a, 0) + np.maximum(width[i] - b, 0) + np.maximum(height[i] - c, 0)
        return (a * b * c - volume[i]) / 1000, misfit

    return batched


def _centres(columns: Columns) -> Batched:
    east, north = columns["p"].T.copy()
    return lambda x, i: [(x[:, 0:1] - east[i]) ** 2 + (x[:, 1:2] - north[i]) ** 2]


def _cover(columns: Columns) -> Batched:
    def batched(x: Floats, i: Ints) -> Sequence[Floats]:
        covered = x @ columns["e"].take(i, axis=0).T
        return [(x.sum(axis=1, keepdims=True) - covered) / 74 - covered]

    return batched


def _depots(columns: Columns) -> Batched:
    latitude, longitude = np.radians(columns["latitude"]), np.radians(columns["longitude"])
    cosine = np.cos(latitude)

    def batched(x: Floats, i: Ints) -> Sequence[Floats]:
        lat, lon = np.radians(x[:, 0:1]), np.radians(x[:, 1:2])
        across = np.cos(lat) * cosine[i] * np.sin((lon - longitude[i]) / 2) ** 2
        return [12742 * np.arcsin(np.sqrt(np.sin((lat - latitude[i]) / 2) ** 2 + across))]

    return batched


def _linear_fits(columns: Columns) -> Batched:
    a, b = columns["a"], columns["b"]
    return lambda x, i: [(x @ a.take(i, axis=0).T - b[i]) ** 2]


def _tilts(columns: Columns) -> Batched:
    up, south, sky, ground = (
        columns["beam_up"],
        columns["beam_south"],
        columns["diffuse"],
        0.2 * columns["total"],
    )

    def batched(x: Floats, i: Ints) -> Sequence[Floats]:
        angle = np.radians(x)
        cosine = np.cos(angle)
        return [
            up[i] * cosine
            + south[i] * np.sin(angle)
            + sky[i] * ((1 + cosine) / 2)
            + ground[i] * ((1 - cosine) / 2)
        ]

    return batched


CASES = {
    "cartons": Case(
        [Variable(name, (1, 80), integer=True) for name in "LWH"],
        "(L * W * H - length * width * height) / 1000",
        dict.fromkeys(("length", "width", "height"), (5, 60)),
        _cartons,
        ["L >= length", "W >= width", "H >= height"],
    ),
    "centres": Case([Variable("c", (1299, 21317), 2)], "sum((c - p)**2)", {"p": (1299, 21317, 2)}, _centres),
    "cover": Case(
        [Variable("x", (0, 1), 75)], "(sum(x) - dot(e, x)) / 74 - dot(e, x)", {"e": (0, 1, 75)}, _cover
    ),
    "depots": Case(
        [Variable("lat", (25, 49)), Variable("lon", (-124, -70))],
        "12742 * asin(sqrt(sin(radians(lat - latitude) / 2)**2"
        " + cos(radians(lat)) * cos(radians(latitude)) * sin(radians(lon - longitude) / 2)**2))",
        {"latitude": (25, 49), "longitude": (-124, -70)},
        _depots,
    ),
    "linear-fits": Case(
        [Variable("x", (-5, 5), 10)], "(dot(a, x) - b)**2", {"a": (-2, 2, 10), "b": (-5, 5)}, _linear_fits
    ),
    "tilts": Case(
        [Variable("tilt", (0, 90))],
        "beam_up * cos(radians(tilt)) + beam_south * sin(radians(tilt))"
        " + diffuse * (1 + cos(radians(tilt))) / 2 + 0.2 * total * (1 - cos(radians(tilt))) / 2",
        dict.fromkeys(("beam_up", "beam_south", "diffuse", "total"), (0, 5)),
        _tilts,
    ),
}
