"""A result's JSON as CSV."""

from typing import Any

import orjson

from service.tables.download import csv_text


def solutions_csv(result_json: bytes) -> str:
    """A row for each solution: its variables, and how many environments it serves."""
    solutions = orjson.loads(result_json)["solutions"]
    variables = [_flat_variables(solution) for solution in solutions]
    return csv_text(
        ["solution", *(name for name, _ in variables[0]), "environments"],
        (
            [index, *(value for _, value in variables[index]), len(solution["environments"])]
            for index, solution in enumerate(solutions)
        ),
    )


def assignment_csv(result_json: bytes) -> str:
    """A row for each environment: its label, its solution, and what it gets from that."""
    environments = orjson.loads(result_json)["environments"]
    return csv_text(
        ["environment", *environments[0]],
        ([index, *environment.values()] for index, environment in enumerate(environments)),
    )


def _flat_variables(solution: dict[str, Any]) -> list[tuple[str, float]]:
    """Vectors are spread over x_0, x_1, .., as an uploaded table spells them."""
    flat: list[tuple[str, float]] = []
    for name, value in solution.get("variables", {"x": solution["x"]}).items():
        if isinstance(value, list):
            flat += [(f"{name}_{index}", item) for index, item in enumerate(value)]
        else:
            flat.append((name, value))
    return flat
