"""The entry point of `roms`."""

import argparse
import sys
from collections.abc import Sequence

from service.cli import operating
from service.cli.errors import CommandError

_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="roms",
        description="Robust Optimization with Multiple Solutions: n solutions for m environments.",
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    operating.add_commands(commands)
    options = parser.parse_args(arguments)
    try:
        return int(options.run(options) or 0)
    except CommandError as error:
        print(f"roms: {error}", file=sys.stderr)
        return error.exit_code
    except KeyboardInterrupt:
        return _INTERRUPTED


if __name__ == "__main__":
    sys.exit(main())
