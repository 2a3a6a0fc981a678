"""Run the paper's experiment through the service. After an interruption, the same command carries on."""

import argparse
import signal
from pathlib import Path

from benchmarks.paper.design import FULL, QUICK
from benchmarks.paper.report import DEFAULT_FOLDER, report
from benchmarks.paper.running import run
from roms_client import RomsError
from service.workers.cores import usable_cores


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a small part of the runs, in about a minute")
    parser.add_argument("--output", type=Path, help=f"default: {DEFAULT_FOLDER}, or its folder quick")
    parser.add_argument("--url", help="use this service instead of starting one")
    parser.add_argument("--workers", type=int, default=usable_cores(), help="default: the usable cores")
    arguments = parser.parse_args()
    if arguments.workers < 1:
        parser.error("--workers must be at least 1")
    folder = arguments.output or (DEFAULT_FOLDER / "quick" if arguments.quick else DEFAULT_FOLDER)
    # The service that we started has to stop with us, also when the terminal closes.
    for ending in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if ending != signal.SIGHUP or signal.getsignal(ending) != signal.SIG_IGN:  # Ignored under nohup.
            signal.signal(ending, signal.default_int_handler)
    try:
        run(QUICK if arguments.quick else FULL, folder, arguments.url, arguments.workers)
    except KeyboardInterrupt:
        raise SystemExit("Interrupted. The same command carries on from here.") from None
    except RomsError as error:
        raise SystemExit(str(error)) from None
    report(folder)


if __name__ == "__main__":
    main()
