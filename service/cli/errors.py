"""How a command fails."""

from enum import IntEnum


class ExitCode(IntEnum):
    SUCCESS = 0
    OTHER = 1
    BAD_INPUT = 2  # As argparse has it.
    UNREACHABLE = 3
    FAILED = 4
    CANCELLED = 5
    INFEASIBLE = 6
    UNFINISHED = 7
    # A shell reports these two for the signals behind them.
    INTERRUPTED = 130
    BROKEN_PIPE = 141


class CommandError(Exception):
    """A failure that the user can mend. It is shown as one line, without a traceback."""

    def __init__(self, message: str, exit_code: int = ExitCode.OTHER) -> None:
        super().__init__(message)
        self.exit_code = exit_code


class BadInputError(CommandError):
    """Each further fault gets a line of its own."""

    def __init__(self, message: str, *more: str) -> None:
        super().__init__(message, ExitCode.BAD_INPUT)
        for fault in more:
            self.add_note(fault)
