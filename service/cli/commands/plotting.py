"""roms plot."""

import argparse
from typing import TYPE_CHECKING

from roms_client import ApiError, Client, Job, Study
from service.cli import pictures
from service.cli.commands.connecting import connected, find
from service.cli.commands.outcome import no_result
from service.cli.display.overview import kind_of
from service.cli.display.terminal import note, say, say_json
from service.cli.errors import BadInputError, CommandError, ExitCode

if TYPE_CHECKING:
    from service.figures.sheet import Panel

_MOST_PANELS = 48


def plot(options: argparse.Namespace) -> None:
    path = pictures.checked_path(options.output or "figures.png")
    with connected(options) as client:
        item = find(client, options.id)
        panels = _of_job(client, item, options) if isinstance(item, Job) else _of_study(client, item, options)
    chosen = [panel for panel in panels if options.figure in (None, panel.figure)]
    if not chosen:
        names = " and ".join(dict.fromkeys(panel.figure for panel in panels))
        raise BadInputError(f"--figure: this {kind_of(item)} has {names}, but no {options.figure}")
    if len(chosen) > _MOST_PANELS:
        note(f"Drawing the first {_MOST_PANELS} of {len(chosen):,} panels; --figure narrows them down.")
    path = path if options.output else path.with_stem(item.id)
    pictures.save(chosen[:_MOST_PANELS], item.name, path)
    if options.json:
        say_json({"id": item.id, "file": str(path)})
    else:
        say(str(path))


def _of_job(client: Client, job: Job, options: argparse.Namespace) -> "list[Panel]":
    from service.figures.job import job_panels
    from service.figures.plane import AxisError

    try:
        result = client.result(job)
    except ApiError as error:
        if error.status != 409:
            raise
        raise no_result(job) from None
    points = [point.json for point in client.trace(job)]
    problem = None if options.figure == "convergence" else client.problem(job, matrices=False)
    try:
        return job_panels(job.summary, points, result.json, problem, options.axes)
    except AxisError as error:
        raise BadInputError(f"--axes: {error}") from None


def _of_study(client: Client, study: Study, options: argparse.Namespace) -> "list[Panel]":
    from service.figures.study import study_panels

    if options.axes:
        raise BadInputError("--axes is for a job's assignment, and this is a study")
    summary = client.summary(study)
    if not any(cell["runs"] for cell in summary["cells"]):
        code = ExitCode.FAILED if study.ended else ExitCode.UNFINISHED
        raise CommandError(
            f"there is nothing to draw: no job of study {study.id} has a feasible result", code
        )
    return study_panels(summary)
