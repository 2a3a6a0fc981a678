"""A benchmark function in the user's own environments."""

from typing import Annotated, Any, Literal, NotRequired, Self

import numpy as np
from pydantic import BeforeValidator, Field, with_config
from typing_extensions import TypedDict

from roms_engine.errors import InputError
from roms_engine.problems.benchmark import BenchmarkProblem, uploaded_problem
from service.limits import Limits
from service.specs.columns import Column, column_of
from service.specs.fields import Bounds, Matrix, Name, Number, Numbers, refuse_unknown_fields
from service.specs.kinds.benchmark import FunctionName, benchmark_bytes, default_bounds
from service.specs.kinds.environments import ListedProblem, check_weight_cells, environments_of
from service.specs.kinds.kind import TableLookup
from service.tables.table import Table

_DEFAULTS = {"bias": 0.0, "weight": 1.0}


@with_config(extra="forbid", strict=True)
class UploadedEnvironment(TypedDict):
    """Its value at x is function((x - shift) @ rotation) + bias."""

    name: NotRequired[Name | None]
    shift: Numbers
    rotation: NotRequired[Matrix | None]
    bias: NotRequired[Number]
    weight: NotRequired[Annotated[Number, Field(ge=0)]]


_FIELDS = list(UploadedEnvironment.__annotations__)


def _with_defaults(given: object) -> object:
    if not isinstance(given, dict):
        return given
    refuse_unknown_fields(given, _FIELDS)
    return _DEFAULTS | given


class UploadedBenchmark(ListedProblem):
    """A benchmark function with given shifts, matrices, biases and weights."""

    kind: Literal["uploaded"]
    function: FunctionName
    bounds: Bounds | None = None
    """One [lower, upper] pair, or a pair per coordinate. The default is the function's own box."""
    environments: Annotated[
        Any, environments_of(Annotated[UploadedEnvironment, BeforeValidator(_with_defaults)])
    ]

    def settled(self, limits: Limits, find_table: TableLookup) -> Self:
        problem = self.with_columns(limits, find_table, _table_columns)
        limits.check("max_dimension", "environments[0].shift", problem._dimension(), "coordinates")
        return problem.model_copy(update={"bounds": self.bounds or default_bounds(self.function)})

    def memory_bytes(self) -> int:
        # One environment's matrix makes the engine hold one for each.
        rotated = "rotation" in self.columns.fields
        return super().memory_bytes() + benchmark_bytes(
            self.columns.count, self._dimension(), rotated=rotated
        )

    def build(self) -> BenchmarkProblem:
        columns = self.columns
        rotations: Any = columns.fields.get("rotation")
        if not columns.numbers("weight").any():
            raise InputError("environments", "all have weight 0: at least one needs a positive weight")
        return uploaded_problem(
            self.function,
            shifts=columns.numbers("shift"),
            rotations=columns.values("rotation") if isinstance(rotations, bytes) else rotations,
            biases=columns.numbers("bias"),
            weights=columns.numbers("weight"),
            names=columns.labels("name") if "name" in columns.fields else None,
            bounds=self.bounds,
        )

    def _dimension(self) -> int:
        return int(self.columns.numbers("shift").shape[1])


def _table_columns(table: Table) -> dict[str, Column]:
    shifts = table.numbers(_optional(table, "shift") or "shift")
    if shifts.ndim > 2:
        raise InputError("environments", "the table's shift has two indices: use shift_0, shift_1, ...")
    shifts = shifts.reshape(table.rows, -1)
    fields: dict[str, Column] = {"shift": shifts}
    if name := _optional(table, "name"):
        fields["name"] = column_of("name", table.texts(name))
    if name := _optional(table, "rotation"):
        size = shifts.shape[1]
        if table.array(name).shape != (size, size):
            raise InputError(
                "environments",
                f"for {size} coordinates the table needs rotation_0_0 to rotation_{size - 1}_{size - 1}",
            )
        fields["rotation"] = table.numbers(name, default=np.eye(size))
    for field, default in _DEFAULTS.items():
        name = _optional(table, field)
        if name and table.array(name).shape:
            raise InputError("environments", f"the table's {field} must be a single column")
        fields[field] = table.numbers(name, default=default) if name else np.full(table.rows, default)
        if name and field == "weight":
            check_weight_cells(table, name, fields[field])
    return fields


def _optional(table: Table, field: str) -> str | None:
    """Arrays are often saved under plural names. Swapped letters would silently change the problem."""
    found = table.find(field) or table.find(f"{field}es" if field.endswith("s") else f"{field}s")
    if found is None and field != "name":
        for near in (name for name in table.names if sorted(name) == sorted(field)):
            raise InputError("environments", f"the table has a column '{near}': did you mean '{field}'?")
    return found
