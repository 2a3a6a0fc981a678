"""The `environments` of a problem: written inline, or the id of a table."""

from collections.abc import Callable
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, Strict, TypeAdapter

from roms_engine.errors import InputError
from service.limits import Limits
from service.specs.columns import Column, Columns
from service.specs.errors import shortened
from service.specs.fields import Name, SpecModel, describe
from service.specs.kinds.kind import ProblemSpec, TableLookup
from service.tables.table import Table

# The stored bytes, the columns read from them, and the engine's copies.
_COPIES_HELD = 4


class TableReference(SpecModel):
    table: Name
    """The id that `POST /v1/tables` gave."""


def environments_of(record: Any) -> PlainValidator:
    """An annotation for a list of such records, which becomes Columns, or for a TableReference."""
    records = Annotated[list[record], Strict(), Field(fail_fast=True, min_length=1)]
    adapter = TypeAdapter[list[dict[str, Any]]](records)

    def validate(given: object) -> Columns | TableReference:
        if isinstance(given, Columns):
            return given
        if isinstance(given, dict):
            return TableReference.model_validate(given)
        if not isinstance(given, list):
            raise ValueError(f'must be a list of objects or {{"table": "<id>"}}, not {describe(given)}')
        return Columns.from_records(adapter.validate_python(given))

    return PlainValidator(validate, json_schema_input_type=records | TableReference)


class ListedProblem(ProblemSpec):
    """A problem whose environments the user brings."""

    @property
    def columns(self) -> Columns:
        columns = vars(self)["environments"]
        if not isinstance(columns, Columns):
            raise TypeError("the problem has to be settled first")
        return columns

    def memory_bytes(self) -> int:
        return _COPIES_HELD * self.columns.nbytes

    def written_out(self, *, matrices: bool = True) -> dict[str, Any]:
        return self.stored() | {"environments": self.columns.records(matrices=matrices)}

    def with_columns(
        self, limits: Limits, find_table: TableLookup, read: Callable[[Table], dict[str, Column]]
    ) -> Self:
        given = vars(self)["environments"]
        if isinstance(given, TableReference):
            table = find_table(given.table)
            if table is None:
                raise InputError(
                    "environments.table",
                    f"there is no table '{shortened(given.table)}': upload the file and give its id",
                )
            given = Columns(count=table.rows, fields=read(table), table=given.table)
        limits.check("max_environments", "environments", given.count, "environments")
        return self.model_copy(update={"environments": given})


def check_weight_cells(table: Table, name: str, weights: Any) -> None:
    """The engine would name an index, where a table's user looks for a row."""
    if weights.ndim == 1 and (weights < 0).any():
        place = f"row {table.row_numbers[weights.argmin()]}, {table.array(name).parts[0].place}"
        raise InputError("environments", f"{place} is {weights.min():g}, and a weight must be 0 or more")
