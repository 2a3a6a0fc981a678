"""Waiting for a job or a study, showing what came of it, and the exit code that goes with that."""

import argparse
from typing import Any

from roms_client import ApiError, Client, Job, Study
from service.cli.display.answer import show_result
from service.cli.display.overview import kind_of, progress_words
from service.cli.display.progress import progress_bar
from service.cli.display.statistics import show_summary
from service.cli.display.terminal import note, say_csv, say_json
from service.cli.errors import BadInputError, CommandError, ExitCode

_ENDINGS = {"failed": ExitCode.FAILED, "cancelled": ExitCode.CANCELLED}


def waits(options: argparse.Namespace) -> bool:
    return bool(options.wait or options.timeout is not None)


def awaited(client: Client, item: Job | Study, timeout: float | None) -> Job | Study:
    """Ctrl-C ends only the waiting."""
    if item.ended:
        return item
    wait: Any = client.wait if isinstance(item, Job) else client.wait_study
    try:
        with progress_bar(progress_words(item)) as show:

            def report(latest: Job | Study) -> None:
                if show:
                    show(latest.progress.fraction or None, progress_words(latest))

            ended: Job | Study = wait(item, timeout=timeout, on_progress=show and report)
            return ended
    except KeyboardInterrupt:
        note(f"The {kind_of(item)} carries on. To wait for it again, or to stop it:")
        note(f"  roms result {item.id} --wait")
        note(f"  roms cancel {item.id}")
        raise


def ending_code(item: Job | Study) -> ExitCode:
    if isinstance(item, Study) and item.status == "succeeded" and item.progress.failed:
        return ExitCode.FAILED
    if isinstance(item, Job) and item.status == "succeeded" and item.progress.feasible is False:
        return ExitCode.INFEASIBLE
    return _ENDINGS.get(item.status, ExitCode.SUCCESS)


def show_outcome(client: Client, item: Job | Study, options: argparse.Namespace) -> ExitCode:
    """The best so far of something running or cancelled counts as success, unless its end was awaited."""
    feasible = (
        _show_job(client, item, options) if isinstance(item, Job) else _show_study(client, item, options)
    )
    code = ending_code(item)
    if code == ExitCode.FAILED:
        reason = item.error or f"`roms list --study {item.id} --status failed` shows the jobs"
        extent = "failed" if item.status == "failed" else "has failed jobs"
        raise CommandError(f"{kind_of(item)} {item.id} {extent}: {reason}", code)
    if code == ExitCode.CANCELLED and waits(options):
        raise CommandError(f"{kind_of(item)} {item.id} was cancelled", code)
    return ExitCode.SUCCESS if feasible else ExitCode.INFEASIBLE


def no_result(job: Job) -> CommandError:
    if job.status == "failed":
        return CommandError(f"job {job.id} failed: {job.error}", ExitCode.FAILED)
    if job.status == "cancelled":
        return CommandError(f"job {job.id} was cancelled before it had a result", ExitCode.CANCELLED)
    advice = f"`roms result {job.id} --wait` waits for it"
    return CommandError(f"the job is {job.status} and has no result yet: {advice}", ExitCode.UNFINISHED)


def _show_job(client: Client, job: Job, options: argparse.Namespace) -> bool:
    """Returns whether the result is feasible."""
    try:
        result = client.result(job)
    except ApiError as error:
        if error.status != 409:
            raise
        if options.json:
            say_json(job.json)
        raise no_result(job) from None
    for line in job.notes:
        note(f"note: {line}")
    show_result({"id": job.id, "status": job.status} | result.json, job.name, job.summary, options)
    return result.feasible


def _show_study(client: Client, study: Study, options: argparse.Namespace) -> bool:
    """Returns False if runs have ended with a result and all of these are infeasible."""
    if options.csv in ("solutions", "assignment"):
        raise BadInputError(
            f"--csv: a study has the tables cells, runs, comparisons and curves, not {options.csv}"
        )
    summary = client.summary(study, curves=options.json)
    if options.json:
        say_json(summary)
    elif options.csv:
        say_csv(client.summary_csv(study, "cells" if options.csv is True else options.csv))
    else:
        show_summary(summary)
    cells = summary["cells"]
    return any(cell["runs"] for cell in cells) or not any(cell["infeasible"] for cell in cells)
