"""Turn stored results into the figures and the tables. It runs no job."""

import argparse
from pathlib import Path

from benchmarks.paper.figures import draw_figures
from benchmarks.paper.results import load
from benchmarks.paper.tables import all_tables

DEFAULT_FOLDER = Path("paper-results")


def report(folder: Path, figures: Path | None = None) -> None:
    results = load(folder)
    draw_figures(results.contests, figures or folder)
    tables = all_tables(results)
    (folder / "tables.md").write_text(tables)
    print(tables)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper.report", description=__doc__)
    parser.add_argument("--output", type=Path, default=DEFAULT_FOLDER, help="the folder of the results")
    parser.add_argument("--figures", type=Path, help="where the figures go (default: that folder)")
    arguments = parser.parse_args()
    if not (arguments.output / "variants.json").exists():
        parser.error(f"{arguments.output} holds no finished results: run python -m benchmarks.paper first")
    report(arguments.output, arguments.figures)


if __name__ == "__main__":
    main()
