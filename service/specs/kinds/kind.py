"""What every kind of problem provides."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, Self

from roms_engine.problems.problem import Problem
from service.limits import Limits
from service.specs.fields import SpecModel
from service.tables.table import Table

# Gives the table with this id, or None if the caller has none.
TableLookup = Callable[[str], Table | None]


class ProblemSpec(SpecModel):
    """Errors name fields relative to the problem."""

    @abstractmethod
    def settled(self, limits: Limits, find_table: TableLookup) -> Self:
        """A copy that stands alone: defaults filled in, its table copied in, m and D within the limits."""

    @abstractmethod
    def memory_bytes(self) -> int:
        """An upper estimate of what a worker holds of the settled problem, found without building it."""

    @abstractmethod
    def build(self) -> Problem:
        """The engine's form of the settled problem."""

    @abstractmethod
    def written_out(self, *, matrices: bool = True) -> dict[str, Any]:
        """The settled problem as JSON (NumPy arrays allowed), with a record for each environment."""

    def stored(self) -> dict[str, Any]:
        """The fields as JSON, except that `environments` stays as it is held."""
        fields = self.model_dump(exclude={"environments"}, exclude_none=True)
        return fields | {"environments": vars(self)["environments"]}
