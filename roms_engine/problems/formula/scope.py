"""What the names in a problem's formulas stand for."""

from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from roms_engine.arrays import Floats
from roms_engine.checks import finite_array
from roms_engine.errors import InputError
from roms_engine.problems.formula.functions import CONSTANTS, FUNCTIONS
from roms_engine.problems.formula.graph import Cells, Graph, Stage
from roms_engine.problems.formula.indexing import check_positions
from roms_engine.problems.formula.source import MisuseError, nearest, printable, quoted
from roms_engine.problems.formula.tokens import canonical_name, is_name
from roms_engine.problems.formula.variables import PlacedVariable


class Scope:
    """Constants and columns enter the graph when they are first used. Terms are added by the checker."""

    def __init__(
        self,
        graph: Graph,
        *,
        variables: Sequence[PlacedVariable],
        constants: Mapping[str, ArrayLike],
        terms: Iterable[str],
        columns: Mapping[str, Floats],
        count: int,
        other_names: Collection[str],
    ) -> None:
        self._graph = graph
        self._count = count
        self._declared: dict[str, str] = {}
        self._variables = {
            self._declare(f"variables[{index}].name", variable.name, "variable"): variable
            for index, variable in enumerate(variables)
        }
        self._constants = {
            self._declare(field_of("constants", name), name, "constant"): finite_array(
                field_of("constants", name), value
            )
            for name, value in constants.items()
        }
        for name in terms:
            self._declare(field_of("terms", name), name, "term")
        self._columns = {canonical_name(name): column for name, column in columns.items()}
        self._other_names = dict.fromkeys(map(canonical_name, other_names))
        self._checked_indices: set[tuple[str, int]] = set()
        self.point = graph.inputs(Stage.POINT, (variables[-1].coordinates.stop,))
        # The columns in use, each with the cells of one row of it.
        self.used_columns: list[tuple[Floats, Cells]] = []
        self.values = {
            name: self.point[variable.coordinates].reshape(variable.shape)
            for name, variable in self._variables.items()
        }

    def __contains__(self, name: str) -> bool:
        return name in self._declared or name in self._columns or name in self._other_names

    def cells_of(self, name: str) -> Cells:
        if name in self._declared and (name in self._columns or name in self._other_names):
            raise MisuseError(
                f"{quoted(name)} is both a {self._declared[name]} and a column: rename one of them"
            )
        if name not in self.values:
            self.values[name] = self._first_use(name)
        return self.values[name]

    def check_index(self, name: str, length: int) -> None:
        """Refuse a variable or column that can miss a list of this length."""
        if (name, length) in self._checked_indices:
            return
        self._checked_indices.add((name, length))
        if name in self._variables:
            box = self._variables[name].box
            if not box.integer.all():
                raise MisuseError(f"the variable {quoted(name)} is an index, so it needs integer: true")
            check_positions(np.append(box.lower, box.upper), length, f"the bounds let {quoted(name)} be")
        elif name in self._columns:
            check_positions(np.asarray(self._columns[name]), length, f"in one environment {quoted(name)} is")

    def _declare(self, field: str, name: str, kind: str) -> str:
        if not isinstance(name, str) or not is_name(name):
            raise InputError(
                field,
                f"{quoted(str(name))} cannot be written in a formula: "
                "use letters, digits and underscores, begin with a letter, and avoid the word 'not'",
            )
        key = canonical_name(name)
        if key in self._declared:
            raise InputError(field, f"{quoted(name)} is already the name of a {self._declared[key]}")
        self._declared[key] = kind
        return key

    def _first_use(self, name: str) -> Cells:
        if name in self._constants:
            return self._graph.constant(self._constants[name])
        if name in self._columns:
            column = self._checked_column(name)
            self.used_columns.append((column, self._graph.inputs(Stage.ENVIRONMENT, column.shape[1:])))
            return self.used_columns[-1][1]
        if name in self._other_names:
            raise MisuseError(f"the column {quoted(name)} does not hold numbers")
        if name in CONSTANTS:
            return self._graph.constant(CONSTANTS[name])
        raise MisuseError(self._unknown(name))

    def _checked_column(self, name: str) -> Floats:
        column = np.asarray(self._columns[name], dtype=np.float64)
        if column.shape[:1] != (self._count,):
            raise InputError(
                "environments", f"{quoted(name)} needs a value in each of {self._count} environments"
            )
        if not np.isfinite(column).all():
            row = np.argwhere(~np.isfinite(column))[0, 0]
            raise InputError(
                field_of(f"environments[{row}]", name), "must be a finite number, not NaN or infinity"
            )
        return column

    def _unknown(self, name: str) -> str:
        known = list(dict.fromkeys([*self._declared, *self._columns, *self._other_names]))
        unknown = f"{quoted(name)} is not a variable, constant, term or column"
        stem, _, suffix = name.rpartition("_")
        if suffix.isdecimal() and stem in known:
            return f"{unknown}: write {printable(stem)}[0] for the first element of {quoted(stem)}"
        if name in FUNCTIONS:
            return f"{unknown}, but a function: write {name}(...)"
        if match := nearest(name, [*known, "pi"]):
            return f"{unknown}: did you mean {quoted(match)}?"
        return f"{unknown}: the names are {', '.join(map(quoted, known[:12]))}{', ...' * (len(known) > 12)}"


def field_of(group: str, name: str) -> str:
    return f"{group}.{printable(str(name)[:100])}"
