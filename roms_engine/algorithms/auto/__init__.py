"""The default solver. docs/auto.md tells how its parts fit together."""

from roms_engine.algorithms.auto.solver import Auto
from roms_engine.algorithms.auto.warming import warm_up

__all__ = ["Auto", "warm_up"]
