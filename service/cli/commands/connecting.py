"""The client as commands use it: its errors become messages and exit codes."""

import argparse
import logging
from collections.abc import Iterator
from contextlib import contextmanager

from roms_client import ApiError, Client, Job, Study, UnreachableError, WaitTimeoutError
from service.cli.display.terminal import note
from service.cli.errors import BadInputError, CommandError, ExitCode

_UNAVAILABLE = (429, 502, 503, 504)


class _Notes(logging.Handler):
    """Says why a command is held up."""

    def emit(self, record: logging.LogRecord) -> None:
        note(f"roms: {record.getMessage()}")


@contextmanager
def connected(options: argparse.Namespace) -> Iterator[Client]:
    try:
        client = Client(options.url)
    except ValueError as error:
        raise BadInputError(str(error)) from None
    log, notes = logging.getLogger("roms_client"), _Notes()
    log.setLevel(logging.INFO)
    log.addHandler(notes)
    try:
        yield client
    except UnreachableError as error:
        raise CommandError(str(error), ExitCode.UNREACHABLE) from None
    except WaitTimeoutError as error:
        raise CommandError(str(error), ExitCode.UNFINISHED) from None
    except ApiError as error:
        raise _refusal(error) from None
    finally:
        log.removeHandler(notes)
        client.close()


def find(client: Client, identifier: str, sought: str = "job or study") -> Job | Study:
    for look_up in (client.job, client.study):
        try:
            return look_up(identifier.strip())
        except ApiError as error:
            if error.status != 404:
                raise
        except ValueError:
            break
    raise BadInputError(f"{client.url} has no {sought} {identifier!r}: `roms list` shows the ids")


def _refusal(error: ApiError) -> CommandError:
    if error.status == 401:
        return BadInputError(f"{error} (roms takes the key from ROMS_API_KEY)")
    if error.status in _UNAVAILABLE:
        return CommandError(str(error), ExitCode.UNREACHABLE)
    return BadInputError(str(error)) if 400 <= error.status < 500 else CommandError(str(error))
