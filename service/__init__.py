"""The ROMS service: HTTP API, storage, workers and command line. Not a public Python interface."""
