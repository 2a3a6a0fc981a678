"""ROMS-TP: two-phase evolution, the paper's Algorithm 2."""

from roms_engine.algorithms.roms_tp.phases import RomsTp

__all__ = ["RomsTp"]
