"""The Python client of the ROMS service."""
