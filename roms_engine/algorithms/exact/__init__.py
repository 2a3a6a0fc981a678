"""Proven optima of the quadratic benchmark functions, for up to 20 environments."""

from roms_engine.algorithms.exact.algorithm import Exact, warm_up

__all__ = ["Exact", "warm_up"]
