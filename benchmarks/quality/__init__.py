"""How good the default solver's answers are. Run `python -m benchmarks.quality --help`."""
