"""How a command fails."""


class CommandError(Exception):
    """A failure that the user can mend. It is shown as one line, without a traceback."""

    def __init__(self, message: str, exit_code: int = 1) -> None:
        super().__init__(message)
        self.exit_code = exit_code
