"""The counterparts of the paper's convergence and scalability figures."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from benchmarks.paper.claims import chosen
from benchmarks.paper.results import Cell, Contest, Contests
from benchmarks.paper.tables import BLOCKS
from service.figures import sheet

_PANEL_INCHES = (2.2, 1.75)
_NAMES = ("ROMS-DE", "ROMS-TP")
_LINES = ("--", "-")

# Rows of panels, each with a title and the cases that it shows.
_Rows = list[list[tuple[str, Contests]]]


def draw_figures(contests: Contests, folder: Path) -> None:
    functions = list(dict.fromkeys(case.function for case in contests))
    counts = sorted({case.solutions for case in contests})
    blocks = {f"D = {d}, {name}": chosen(contests, dimension=d, aggregate=name) for d, name in BLOCKS}

    def by_function(**fixed: int) -> _Rows:
        return [
            [(f"{name}, {title}", chosen(block, function=name, **fixed)) for name in functions]
            for title, block in blocks.items()
        ]

    typical = [
        [
            (f"{name}, {title}", chosen(block, function=name, environments=12))
            for title, block in blocks.items()
        ]
        for name in ("F1", "F10")
    ]
    growing = [
        [(f"n = {n}, {title}", chosen(block, function="F1", environments=20, solutions=n)) for n in counts]
        for title, block in blocks.items()
    ]
    figures: dict[str, tuple[_Rows, Callable[[Axes, Contests], None], str]] = {
        "convergence": (typical, _draw_curves, "evaluations (m = 12, n = 2)"),
        "convergence-by-solutions": (growing, _draw_curves, "evaluations (F1, m = 20)"),
        "environments": (by_function(solutions=2), partial(_draw_means, "environments"), "m (n = 2)"),
        "solutions": (by_function(environments=20), partial(_draw_means, "solutions"), "n (m = 20)"),
    }
    folder.mkdir(parents=True, exist_ok=True)
    with matplotlib.style.context(["default", {"font.size": 8, "axes.titlesize": 8}]):
        for name, (rows, draw, along) in figures.items():
            _figure(rows, draw, along).savefig(folder / f"paper-{name}.png", dpi=110)


def _figure(rows: _Rows, draw: Callable[[Axes, Contests], None], along: str) -> Figure:
    size = (len(rows[0]) * _PANEL_INCHES[0] + 0.3, len(rows) * _PANEL_INCHES[1] + 0.6)
    figure = Figure(figsize=size, layout="constrained")
    panels = [panel for row in rows for panel in row]
    for axes, (title, contests) in zip(figure.subplots(len(rows), len(rows[0])).flat, panels, strict=True):
        draw(axes, contests)
        axes.set_title(title)
        axes.spines[["top", "right"]].set_visible(False)
    figure.supxlabel(along, fontsize=9)
    figure.supylabel("mean objective, with its 95% interval", fontsize=9)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=2, frameon=False, fontsize=9)
    return figure


def _draw_curves(axes: Axes, contests: Contests) -> None:
    (contest,) = contests.values()
    curves = [cell["curve"] for cell in _cells(contest)]
    for index, curve in enumerate(curves):
        steps, colour = curve["evaluations"], sheet.colour(index)
        axes.plot(steps, curve["mean"], _LINES[index], color=colour, label=_NAMES[index])
        axes.fill_between(steps, curve["low"], curve["high"], color=colour, alpha=0.2, linewidth=0)
    axes.set_xscale("log")
    _scale(axes, [mean for curve in curves for mean in curve["mean"]])


def _draw_means(along: str, axes: Axes, contests: Contests) -> None:
    places = [getattr(case, along) for case in contests]
    series = list(zip(*map(_cells, contests.values()), strict=True))
    for index, cells in enumerate(series):
        colour, (low, high) = sheet.colour(index), np.array([cell["ci95"] for cell in cells]).T
        style = _LINES[index] + sheet.marker(index)
        # Hollow markers of two sizes stay visible where the algorithms tie.
        look: dict[str, Any] = {
            "markersize": 6 - 3 * index,
            "fillstyle": "none",
            "linewidth": 1.2,
            "label": _NAMES[index],
        }
        axes.plot(places, [cell["mean"] for cell in cells], style, color=colour, **look)
        axes.fill_between(places, low, high, color=colour, alpha=0.2, linewidth=0)
    axes.set_xticks(places)
    _scale(axes, [cell["mean"] for cells in series for cell in cells])


def _cells(contest: Contest) -> tuple[Cell, Cell]:
    return contest.de, contest.tp


def _scale(axes: Axes, means: list[float]) -> None:
    if sheet.spans_magnitudes(means):
        # A band may reach below zero, so the means set the range.
        axes.set(yscale="log", ylim=(min(means) / 2, max(means) * 2))
    else:
        axes.yaxis.set_major_formatter(EngFormatter(sep=""))
