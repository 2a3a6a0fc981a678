"""The user's own problem: variables, a formula, and environments with any fields."""

from contextlib import suppress
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import FailFast, Field, PlainValidator, TypeAdapter, model_validator

from roms_engine.errors import InputError
from roms_engine.problems.formula import FormulaProblem, Variable, formula_problem, names_used
from service.limits import Limits
from service.specs.columns import Column, column_of
from service.specs.errors import shortened, within
from service.specs.fields import Bounds, Count, Matrix, Name, Number, Numbers, SpecModel
from service.specs.kinds.environments import ListedProblem, check_weight_cells, environments_of
from service.specs.kinds.kind import TableLookup
from service.tables.table import Table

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
    variables: Annotated[list[FormulaVariable], FailFast(), Field(min_length=1)]
    minimize: str | None = None
    maximize: str | None = None
    """Stands for `minimize`."""
    constraints: Annotated[list[str], FailFast()] = Field(default_factory=list)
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
        columns, used = self.columns, self._names_used()
        weight = self.weight and columns.require("weight", self.weight)
        label = self.label and columns.require("label", self.label)
        weights = columns.numbers(weight) if weight else None
        if weight and weights is not None and (weights.ndim > 1 or weights.min() < 0):
            index = int(weights.argmin()) if weights.ndim == 1 else 0
            field = f"environments[{index}].{shortened(weight)}"
            raise InputError(field, "must be one number, 0 or more, to serve as a weight")
        with within(objective=self._objective_field, weights="weight"):
            return formula_problem(
                variables=[Variable(**dict(variable)) for variable in self.variables],
                objective=self.minimize or self.maximize or "",
                maximize=self.maximize is not None,
                environments={name: columns.numbers(name) for name in columns.fields if name in used},
                count=columns.count,
                constants=self.constants,
                terms=self.terms,
                constraints=self.constraints,
                weights=weights,
                names=columns.labels(label) if label else None,
                other_names=[name for name in columns.fields if name not in used],
            )

    @property
    def _objective_field(self) -> str:
        return "minimize" if self.maximize is None else "maximize"

    def _names_used(self) -> set[str]:
        with within(objective=self._objective_field):
            return names_used(self.minimize or self.maximize or "", self.constraints, self.terms)

    def _table_columns(self, table: Table) -> dict[str, Column]:
        """Columns go under the names by which the spec calls them."""
        defined = {variable.name for variable in self.variables} | set(self.constants) | set(self.terms)
        # A column with exactly the name of a variable is passed on, for the engine to report the clash.
        wanted = [name for name in sorted(self._names_used()) if name not in defined or name in table.names]
        fields: dict[str, Column] = {name: table.numbers(name) for name in wanted if table.find(name)}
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


def _with_gaps(table: Table, name: str) -> Column:
    array = table.array(name)
    if array.shape or array.parts[0].fault or np.isnan(array.parts[0].values).all():
        return table.numbers(name)
    return column_of(name, array.parts[0].values.tolist())
