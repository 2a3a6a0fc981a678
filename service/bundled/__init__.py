"""Folders that a wheel carries in this package, and a checkout at its top level."""

from pathlib import Path


def bundled_folder(name: str) -> Path:
    here = Path(__file__).resolve().parent
    return here / name if (here / name).is_dir() else here.parents[1] / name
