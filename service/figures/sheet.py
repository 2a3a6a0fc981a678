"""Panels laid out on one picture, and the look that they share."""

import io
import math
import textwrap
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from service.phrases import printable

# Okabe and Ito's colours, which stay apart under colour blindness. Their yellow is too pale for lines.
# The further ones are from Paul Tol's muted scheme, with a grey.
_FIRST_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#333333")
_COLOURS = (*_FIRST_COLOURS, "#882255", "#999933", "#332288", "#999999")
_MARKERS = "os^Dv"
_MOST_IN_LEGEND = 12
_PANEL_INCHES = (5.6, 4.2)
_LOG_FROM_RATIO = 20
_STYLE: dict[Any, Any] = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 11,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
    "legend.fontsize": 8,
    "svg.fonttype": "none",
    "svg.hashsalt": "roms",
}


@dataclass(frozen=True, kw_only=True)
class Panel:
    """`figure` is the name of the figure that it is, or is part of."""

    figure: str
    draw: Callable[[Axes], None]


def picture(panels: Sequence[Panel], title: str | None, file_format: str) -> bytes:
    columns = len(panels) if len(panels) <= 3 else min(6, 2 * math.ceil(math.sqrt(len(panels)) / 2))
    rows = math.ceil(len(panels) / columns)
    output = io.BytesIO()
    # The user's own matplotlib settings stay out: with TeX on, names would be run as TeX.
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=(columns * _PANEL_INCHES[0], rows * _PANEL_INCHES[1]), layout="constrained")
        for index, panel in enumerate(panels):
            panel.draw(figure.add_subplot(rows, columns, index + 1))
        if title:
            figure.suptitle(label(title, 55 * columns, lines=2), fontweight="bold")
        metadata = {"Date": None} if file_format == "svg" else None
        figure.savefig(output, format=file_format, dpi=150 if rows <= 2 else 100, metadata=metadata)
    return output.getvalue()


def label(text: str, width: int = 50, lines: int = 1) -> str:
    """Users' text, cut to fit. Between two dollar signs matplotlib would read a formula."""
    plain = printable(text)
    if len(plain) > width * lines:
        plain = f"{plain[: width * lines - 3]}..."
    return (plain if lines == 1 else textwrap.fill(plain, width)).replace("$", r"\$")


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def marker(index: int) -> str:
    """Together with the colour it tells 55 series apart."""
    return _MARKERS[index % len(_MARKERS)]


def add_legend(axes: Axes, **placement: Any) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if handles:
        cut = f"first {_MOST_IN_LEGEND} of {len(handles)}" if len(handles) > _MOST_IN_LEGEND else None
        axes.legend(handles[:_MOST_IN_LEGEND], labels[:_MOST_IN_LEGEND], title=cut, **placement)


def spans_magnitudes(values: Iterable[float]) -> bool:
    """Whether a logarithmic axis shows them better."""
    listed = list(values)
    return bool(listed) and min(listed) > 0 and max(listed) > _LOG_FROM_RATIO * min(listed)


def objective_label(maximize: bool) -> str:
    return f"objective ({'higher' if maximize else 'lower'} is better)"
