"""A study's summary in tables."""

from typing import Any

from service.cli.display.terminal import say, say_table
from service.phrases import counted, number, setting, settings

_LEFT_OUT = ("infeasible", "failed", "cancelled", "unfinished", "deleted")


def show_summary(summary: dict[str, Any]) -> None:
    if summary["name"]:
        say(summary["name"], "bold")
    if summary["tradeoff"]:
        _say_tradeoff(summary)
        return
    _say_cells(summary)
    if summary["comparisons"]:
        say()
        _say_comparisons(summary["comparisons"])


def _direction(summary: dict[str, Any]) -> str:
    ways = {"higher" if cell["maximize"] else "lower" for cell in summary["cells"]}
    return f" ({ways.pop()} is better)" if len(ways) == 1 else ""


def _say_cells(summary: dict[str, Any]) -> None:
    cells, varied = summary["cells"], summary["varied"]
    jobs = counted(sum(len(cell["jobs"]) for cell in cells), "job")
    say(f"The objective{_direction(summary)} of {jobs} in {counted(len(cells), 'cell')}.")
    say()
    rows = [
        [
            *(setting(cell["settings"].get(path)) for path in varied),
            number(cell["runs"]),
            number(cell["mean"]),
            " to ".join(map(number, cell["ci95"])) if cell["runs"] > 1 else "-",
            number(cell["median"]),
            number(cell["best"]),
            ", ".join(f"{cell[reason]:,} {reason}" for reason in _LEFT_OUT if cell[reason]),
        ]
        for cell in cells
    ]
    last = "left out" if any(row[-1] for row in rows) else ""
    header = [*varied, "runs", "mean", "95% interval", "median", "best", last]
    say_table(header, rows, "<" * len(varied) + ">>>>><")


def _say_comparisons(comparisons: list[dict[str, Any]]) -> None:
    rows = [
        [
            " vs ".join(comparison["algorithms"]),
            comparison["better"] or "undecided",
            "-" if comparison["p_adjusted"] is None else f"{comparison['p_adjusted']:.2g}",
            settings(comparison["settings"]),
        ]
        for comparison in comparisons
    ]
    say_table(
        ["rank test", "better", "adjusted p", "at" if any(row[-1] for row in rows) else ""], rows, "<<><"
    )


def _say_tradeoff(summary: dict[str, Any]) -> None:
    say(f"The objective{_direction(summary)}, and what each further solution gains.")
    say()
    rows = [
        [
            number(point["solutions"]),
            _objective(point),
            number(point["gain"]),
            "-" if point["relative_gain"] is None else f"{point['relative_gain']:.1%}",
            point["job"] or "",
        ]
        for point in summary["tradeoff"]
    ]
    say_table(["solutions", "objective", "gain", "relative", "job"], rows, ">>>>>")


def _objective(point: dict[str, Any]) -> str:
    if point["objective"] is not None:
        return number(point["objective"])
    return "infeasible" if point["status"] == "succeeded" else str(point["status"])
