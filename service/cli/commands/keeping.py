"""roms list, cancel and delete."""

import argparse
from collections.abc import Iterator
from itertools import islice
from typing import Any

from roms_client import ApiError, Client, Job
from service.cli.commands.connecting import connected, find
from service.cli.display import overview
from service.cli.display.terminal import note, say, say_json
from service.cli.errors import BadInputError

_LISTS: dict[str, Any] = {
    "jobs": overview.show_jobs,
    "studies": overview.show_studies,
    "tables": overview.show_tables,
}


def listing(options: argparse.Namespace) -> None:
    with connected(options) as client:
        items = list(islice(_items(client, options), options.limit + 1))
    shown = items[: options.limit]
    if options.json:
        say_json({"items": [item.json for item in shown], "more": len(items) > len(shown)})
    elif not shown:
        note(f"There are no {options.status + ' ' if options.status else ''}{options.what}.")
    else:
        _LISTS[options.what](shown)
        if len(items) > len(shown):
            note("There are more: raise --limit to see them.")


def cancel(options: argparse.Namespace) -> None:
    with connected(options) as client:
        before = find(client, options.id)
        item = client.cancel(before) if isinstance(before, Job) else client.cancel_study(before)
    subject = f"{overview.kind_of(item).capitalize()} {item.id}"
    if options.json:
        say_json(item.json)
    elif not item.ended:
        say(f"{subject} is stopping.")
    elif before.ended or item.status != "cancelled":
        say(f"{subject} had already ended ({item.status}).")
    else:
        say(f"{subject} is cancelled.")


def delete(options: argparse.Namespace) -> None:
    with connected(options) as client:
        kind = _delete(client, options.id.strip())
    if options.json:
        say_json({"id": options.id.strip(), "deleted": kind})
    else:
        say(f"Deleted {kind} {options.id}.")


def _items(client: Client, options: argparse.Namespace) -> Iterator[Any]:
    if options.what == "jobs":
        study = find(client, options.study, "study").id if options.study else "none"
        return client.jobs(status=options.status, study=study)
    if options.study or (options.status and options.what == "tables"):
        raise BadInputError(f"{'--study' if options.study else '--status'} does not apply to {options.what}")
    if options.what == "tables":
        return client.tables()
    return (study for study in client.studies() if options.status in (None, study.status))


def _delete(client: Client, identifier: str) -> str:
    """Returns what kind of thing it was."""
    try:
        table = client.table(identifier)
    except (ApiError, ValueError) as error:
        if isinstance(error, ApiError) and error.status != 404:
            raise
    else:
        client.delete_table(table)
        return "table"
    item = find(client, identifier, "job, study or table")
    if isinstance(item, Job):
        client.delete(item)
    else:
        client.delete_study(item)
    return overview.kind_of(item)
