"""The spec and the table that a command line asks for."""

import argparse
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any, Protocol

from service.cli.display.terminal import note
from service.cli.errors import BadInputError
from service.cli.flags import TABLE_OPTIONS, flag_of
from service.cli.inputs.files import STANDARD_INPUT, bytes_of, name_of
from service.cli.inputs.spec_file import read_spec, yaml_value
from service.phrases import printable


class Fault(Protocol):
    @property
    def field(self) -> str: ...
    @property
    def message(self) -> str: ...


@dataclass(frozen=True, kw_only=True)
class TableFile:
    path: str
    data: bytes
    options: dict[str, Any]

    @property
    def name(self) -> str:
        return printable(PurePath(self.path).name)[:200]

    def show_notes(self, notes: Iterable[str]) -> None:
        for line in notes:
            note(f"{self.path}: {line}")

    def refusal(self, faults: Iterable[Fault]) -> BadInputError:
        """With the route's fields called what they are on the command line."""
        names = {option: flag_of(option) for option in TABLE_OPTIONS}
        return BadInputError(*(f"{names.get(fault.field, self.path)}: {fault.message}" for fault in faults))


@dataclass(frozen=True, kw_only=True)
class Request:
    """`spec` is that of a job, or that of a study with the job's under `job`."""

    spec: dict[str, Any]
    table: TableFile | None

    def refusal(self, faults: Iterable[Fault]) -> BadInputError:
        return BadInputError(*map(self._line, faults))

    def _line(self, fault: Fault) -> str:
        field = fault.field if "job" in self.spec else fault.field.removeprefix("job.")
        if field.removeprefix("job.") == "problem.environments":
            if self.table:
                return f"{self.table.path}: {fault.message}"
            if "required" in fault.message and _problem_in(self.spec).get("kind") != "benchmark":
                return f"{field}: {fault.message}: give them as a file, with --table FILE"
        return f"{field}: {fault.message}"


def read_request(options: argparse.Namespace) -> Request:
    if options.spec == options.table == STANDARD_INPUT:
        raise BadInputError("only one of SPEC and --table can come from standard input")
    spec = read_spec(options.spec)
    for path, text in options.set:
        spec = _changed(spec, path, value_of("--set", path, text))
    given = {name: value for name in TABLE_OPTIONS if (value := getattr(options, name)) is not None}
    if options.table is None:
        for name in given:
            raise BadInputError(f"{flag_of(name)} says how to read a table, and there is no --table")
        return Request(spec=spec, table=None)
    problem = _problem_in(spec)
    if problem.get("kind") == "benchmark":
        raise BadInputError(
            "--table: a benchmark generates its environments: use the kind 'uploaded' instead"
        )
    table = TableFile(path=name_of(options.table), data=bytes_of(options.table), options=given)
    if isinstance(problem.get("environments"), list):
        table.show_notes(["takes the place of the environments in the spec"])
    return Request(spec=spec, table=table)


def value_of(flag: str, path: str, text: str) -> Any:
    try:
        return yaml_value(text)
    except ValueError as error:
        raise BadInputError(f"{flag} {path}: {error}") from None


def _problem_in(spec: dict[str, Any]) -> dict[str, Any]:
    job = spec.get("job", spec)
    problem = job.get("problem") if isinstance(job, dict) else None
    return problem if isinstance(problem, dict) else {}


def _changed(spec: dict[str, Any], path: str, value: Any) -> Any:
    from roms_engine.errors import InputError
    from service.studies.paths import checked_path, with_value

    try:
        return with_value(spec, checked_path("", path), value)
    except InputError as error:
        raise BadInputError(f"--set {path}: {error.reason}") from None
