"""A real service for a benchmark, on a database of its own."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from tests.support.databases import new_postgres_database, postgres_server_url
from tests.support.processes import Launcher, RomsProcess

DATABASES = ("sqlite", "postgres")


@contextmanager
def launcher_and_database(database: str = "sqlite") -> Iterator[tuple[Launcher, str]]:
    """A launcher of `roms` processes, and the URL of an empty database."""
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="roms-benchmark-"))
        url = f"sqlite:///{folder}/roms.db"
        if database == "postgres":
            url = stack.enter_context(new_postgres_database(stack.enter_context(postgres_server_url())))
        yield stack.enter_context(closing(Launcher(folder))), url


@contextmanager
def running_service(workers: int = 1, database: str = "sqlite", **settings: object) -> Iterator[RomsProcess]:
    """A ready `roms serve`: `.url` is its address and `.workers()` its worker processes."""
    with launcher_and_database(database) as (launcher, url):
        yield launcher.serve(url, workers=workers, wait=True, port=0, **settings)
