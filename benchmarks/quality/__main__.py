"""Print the tables of docs/auto.md. A figure is a median of five seeds unless its column says otherwise."""

import argparse
from pathlib import Path

from benchmarks.quality.figure import draw
from benchmarks.quality.gaps import report_cases, report_optima, report_shapes
from benchmarks.quality.ledger import Ledger
from benchmarks.quality.rivals import report_baselines, report_rivals
from benchmarks.quality.scaling import report_scaling
from roms_engine.warm_up import warm_up

_SECTIONS = ("optima", "fresh", "cases", "shapes", "baselines", "rivals", "scaling")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.quality", description=__doc__)
    parser.add_argument("--sections", nargs="+", choices=_SECTIONS, default=_SECTIONS)
    parser.add_argument("--reference", type=Path, help="a folder with reference/ and cases/")
    parser.add_argument("--ledger", type=Path, help="a file to keep measurements in, and to resume from")
    parser.add_argument("--figure", type=Path, help="where to draw the rivals' convergence")
    options = parser.parse_args()
    ledger = Ledger(options.ledger)
    warm_up()
    for section in options.sections:
        print(f"\n## {section}\n", flush=True)
        if section in ("optima", "cases", "baselines") and options.reference is None:
            print("Skipped: it needs --reference.")
        elif section in ("optima", "fresh"):
            report_optima(ledger, options.reference if section == "optima" else None)
        elif section == "cases":
            report_cases(ledger, options.reference)
        elif section == "baselines":
            report_baselines(ledger, options.reference)
        elif section == "shapes":
            report_shapes(ledger)
        elif section == "scaling":
            report_scaling(ledger)
        else:
            results = report_rivals(ledger, options.reference)
            if options.figure:
                draw(results, options.figure)


if __name__ == "__main__":
    main()
