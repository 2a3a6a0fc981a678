"""A job's result: in plain words and a table, as JSON or as CSV."""

import argparse
import json
from collections.abc import Sequence
from typing import Any

from service.cli.display.terminal import say, say_csv, say_json, say_table
from service.cli.errors import BadInputError
from service.phrases import counted, duration, number

_MOST_VARIABLES = 8
_MOST_COORDINATES = 4
_MOST_NAMES = 8
_LONGEST_NAME = 40
_ENDINGS = {
    None: "Still running",
    "converged": "Converged",
    "proven": "Proven optimal",
    "evaluations": "Used up its budget",
    "seconds": "Reached its time limit",
    "target": "Reached its target",
    "cancelled": "Cancelled",
}


def show_result(
    result: dict[str, Any], name: str | None, summary: dict[str, Any], options: argparse.Namespace
) -> None:
    if options.json:
        say_json(result)
    elif options.csv:
        say_csv(_csv(result, options.csv))
    else:
        if name:
            say(name, "bold")
        _say_verdict(result, summary)
        say()
        _say_solutions(result, summary["maximize"])
        say()
        ending = _ENDINGS.get(result["stop_reason"], f"Stopped ({result['stop_reason']})")
        effort = f"{counted(result['evaluations'], 'evaluation')} in {duration(result['seconds'])}"
        say(f"{ending} after {effort} ({summary['algorithm']}, seed {result['seed']}).")


def _csv(result: dict[str, Any], table: object) -> bytes:
    from service.specs.result_tables import assignment_csv, solutions_csv

    if table not in (True, "solutions", "assignment"):
        raise BadInputError(f"--csv: a job has the tables solutions and assignment, not {table}")
    write = assignment_csv if table == "assignment" else solutions_csv
    return write(json.dumps(result).encode()).encode()


def _say_verdict(result: dict[str, Any], summary: dict[str, Any]) -> None:
    solutions, environments = len(result["solutions"]), len(result["environments"])
    say(
        f"{counted(solutions, 'solution')} for {counted(environments, 'environment')}: "
        f"{summary['aggregate']} value {number(result['objective'])} "
        f"({'higher' if summary['maximize'] else 'lower'} is better)."
    )
    if unserved := result["unserved"]:
        misses = [f"{item['name'][:_LONGEST_NAME]} (by {number(item['violation'])})" for item in unserved]
        say(f"Infeasible: no solution meets the constraints of {_some(misses)}.", "bold red")


def _say_solutions(result: dict[str, Any], maximize: bool) -> None:
    variables = [solution.get("variables") or {"x": solution["x"]} for solution in result["solutions"]]
    names = list(variables[0])[:_MOST_VARIABLES]
    rows = []
    for index, solution in enumerate(result["solutions"]):
        group = [result["environments"][member] for member in solution["environments"]]
        worst = (min if maximize else max)((member["value"] for member in group), default=None)
        members = _some([member["name"][:_LONGEST_NAME] for member in group])
        values = [_value(variables[index][name]) for name in names]
        rows.append([str(index), *values, number(worst), number(len(group)), members])
    header = ["solution", *names, "worst value", "serves", "environments"]
    say_table(header, rows, ">" * (len(header) - 1) + "<")
    longest = max(len(value) if isinstance(value, list) else 1 for value in variables[0].values())
    if len(variables[0]) > _MOST_VARIABLES or longest > _MOST_COORDINATES:
        say(f"--csv or --json gives all {len(result['solutions'][0]['x']):,} coordinates.")


def _value(value: float | list[float]) -> str:
    if not isinstance(value, list):
        return number(value)
    shown = value if len(value) <= _MOST_COORDINATES else value[: _MOST_COORDINATES - 1]
    return f"[{', '.join(f'{item:.6g}' for item in shown)}{'' if shown is value else ', ...'}]"


def _some(names: Sequence[str]) -> str:
    rest = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {rest:,} more" if rest > 0 else "")
