"""roms status, result and trace."""

import argparse
import sys
from collections.abc import Iterable

from roms_client import Job, TracePoint
from service.cli.commands.connecting import connected, find
from service.cli.commands.outcome import awaited, ending_code, show_outcome, waits
from service.cli.display.overview import show_status
from service.cli.display.terminal import say, say_json
from service.cli.errors import BadInputError
from service.phrases import number

_TRACE_COLUMNS = ("evaluations", "objective", "seconds", "phase")
# Fixed widths, since rows are printed as they come.
_TRACE_ROW = "{:>15}  {:>14}  {:>9}  {}"


def status(options: argparse.Namespace) -> int:
    with connected(options) as client:
        item = find(client, options.id)
        if waits(options):
            item = awaited(client, item, options.timeout)
    if options.json:
        say_json(item.json)
    else:
        show_status(item)
    return ending_code(item) if waits(options) else 0


def result(options: argparse.Namespace) -> int:
    with connected(options) as client:
        item = find(client, options.id)
        if waits(options):
            item = awaited(client, item, options.timeout)
        return show_outcome(client, item, options)


def trace(options: argparse.Namespace) -> int:
    with connected(options) as client:
        job = find(client, options.id, "job")
        if not isinstance(job, Job):
            raise BadInputError(
                f"a study has no single trace: `roms result {job.id} --csv curves` has its means"
            )
        if options.follow:
            _print_points((event for event in client.stream(job) if isinstance(event, TracePoint)), options)
            return ending_code(client.job(job))
        points = client.trace(job)
    if options.json:
        say_json({"points": [point.json for point in points]})
    else:
        _print_points(points, options)
    return 0


def _print_points(points: Iterable[TracePoint], options: argparse.Namespace) -> None:
    if options.csv:
        say(",".join(_TRACE_COLUMNS))
    elif not options.json:
        say(_TRACE_ROW.format(*_TRACE_COLUMNS), "bold")
    for point in points:
        if options.json:
            say_json(point.json, one_line=True)
        elif options.csv:
            say(",".join(str(point[column]) for column in _TRACE_COLUMNS))
        else:
            numbers = number(point.evaluations), number(point.objective), f"{point.seconds:.3f}"
            say(_TRACE_ROW.format(*numbers, point.phase))
        sys.stdout.flush()
