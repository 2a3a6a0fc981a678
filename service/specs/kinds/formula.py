"""The user's own problem: variables, a formula, and environments with any fields."""

from contextlib import suppress
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, TypeAdapter, model_validator

from roms_engine.errors import InputError
from roms_engine.problems.formula import FormulaProblem, Variable, canonical_name, formula_problem, names_used
from service.limits import Limits
from service.specs.columns import Column, column_of
from service.specs.errors import shortened, within
from service.specs.fields import Bounds, Count, Matrix, Name, Number, Numbers, SpecModel
from service.specs.kinds.environments import ListedProblem, check_weight_cells, environments_of
from service.specs.kinds.kind import TableLookup
from service.tables.table import Table

_BUILT_IN_CONSTANTS = ("e", "pi")
_BY_AXES = [TypeAdapter[Any](shape) for shape in (Number, Numbers, Matrix)]


def _constant(given: object) -> object:
    axes = 0 if not isinstance(given, list) else 2 if given and isinstance(given[0], list) else 1
    return _BY_AXES[axes].validate_python(given)


Constant = Annotated[Any, PlainValidator(_constant, json_schema_input_type=Number | Numbers | Matrix)]


class FormulaVariable(SpecModel):
    name: Name
    bounds: Bounds
    """One [lower, upper] pair, or a pair per coordinate."""
    size: Count | None = None
    """Makes the variable a vector."""
    integer: bool = False


class Formula(ListedProblem):
    """A cost or a gain written as a formula of the variables and of each environment's fields."""

    kind: Literal["formula"]
    variables: Annotated[list[FormulaVariable], Field(fail_fast=True, min_length=1)]
    minimize: str | None = None
    maximize: str | None = None
    """Stands for `minimize`."""
    constraints: Annotated[list[str], Field(fail_fast=True)] = Field(default_factory=list)
    """Comparisons that a solution has to meet in the environments that it serves."""
    constants: dict[Name, Constant] = Field(default_factory=dict)
    terms: dict[Name, str] = Field(default_factory=dict)
    """Named formulas for use in the others."""
    label: Name | None = None
    """The field that names an environment."""
    weight: Name | None = None
    """The field that weighs an environment under `average`."""
    environments: Annotated[Any, environments_of(dict[str, Any])]

    @model_validator(mode="after")
    def _has_one_objective(self) -> Self:
        if self.minimize is None and self.maximize is None:
            raise InputError("minimize", "is required, or `maximize` in its place")
        if self.minimize is not None and self.maximize is not None:
            raise InputError("maximize", "cannot stand beside `minimize`: give one of the two")
        return self

    def settled(self, limits: Limits, find_table: TableLookup) -> Self:
        dimension = sum(variable.size or np.size(variable.bounds) // 2 for variable in self.variables)
        limits.check("max_dimension", "variables", dimension, "coordinates")
        return self.with_columns(limits, find_table, self._table_columns)

    def build(self) -> FormulaProblem:
        columns, mentioned = self.columns, self._names_used()
        used = [name for name in columns.fields if canonical_name(name) in mentioned]
        weight = None if self.weight is None else columns.require("weight", self.weight)
        label = None if self.label is None else columns.require("label", self.label)
        weights = columns.numbers(weight) if weight else None
        if weight and weights is not None and (weights.ndim > 1 or weights.min() < 0):
            index = int(weights.argmin()) if weights.ndim == 1 else 0
            field = f"environments[{index}].{shortened(weight)}"
            raise InputError(field, "must be one number, 0 or more, to serve as a weight")
        with within(weights="weight"):
            return formula_problem(
                variables=[Variable(**dict(variable)) for variable in self.variables],
                objective=self._objective,
                maximize=self.maximize is not None,
                environments={name: columns.numbers(name) for name in used},
                count=columns.count,
                constants=self.constants,
                terms=self.terms,
                constraints=self.constraints,
                weights=weights,
                names=columns.labels(label) if label else None,
                other_names=[name for name in columns.fields if name not in used],
            )

    @property
    def _objective(self) -> str:
        return self.minimize or self.maximize or ""

    def _names_used(self) -> set[str]:
        return names_used(self._objective, self.constraints, self.terms, self.maximize is not None)

    def _table_columns(self, table: Table) -> dict[str, Column]:
        """Columns go under the names by which the spec calls them."""
        own = [*(variable.name for variable in self.variables), *self.constants, *self.terms]
        defined = set(map(canonical_name, own))
        mentioned = sorted(set(map(canonical_name, self._names_used())))
        # A column with exactly the name of a variable is passed on, for the engine to report the clash.
        wanted = [name for name in mentioned if name not in defined or name in table.names]
        fields: dict[str, Column] = {
            name: table.numbers(name) for name in wanted if _is_column(table, name, wanted)
        }
        if self.weight:
            with within(environments="weight"):
                table.array(self.weight)
            fields[self.weight] = table.numbers(self.weight)
            check_weight_cells(table, self.weight, fields[self.weight])
        if self.label and self.label not in fields:
            with within(environments="label"):
                fields[self.label] = column_of(self.label, table.texts(self.label))
        taken = {table.find(name) for name in fields} | set(fields) | defined
        # Other numeric columns come along as axes for plots.
        for name in table.names:
            if name not in taken:
                with suppress(InputError):
                    fields[name] = _with_gaps(table, name)
        return fields


def _is_column(table: Table, name: str, wanted: list[str]) -> bool:
    try:
        found = table.find(name)
    except InputError:
        if name in _BUILT_IN_CONSTANTS:  # A column e_2 does not make Euler's number a vector with gaps.
            return False
        raise
    # In `E * e^x`, the column E is spoken for.
    return found is not None and (found == name or found not in wanted)


def _with_gaps(table: Table, name: str) -> Column:
    array = table.array(name)
    if array.shape or array.parts[0].fault or np.isnan(array.parts[0].values).all():
        return table.numbers(name)
    return column_of(name, array.parts[0].values.tolist())
