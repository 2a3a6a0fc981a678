"""Waking other processes as soon as something changes, so that they need not query all the time."""

import sqlite3
import time
from contextlib import suppress
from typing import Any, Literal

import sqlalchemy as sa

from service.storage.database import Database

# "queue": a job entered the queue. "jobs": a job started, advanced, ended or was deleted.
Topic = Literal["queue", "jobs"]

# SQLite cannot call us, so we glance at its count of commits. Eagerly, that takes about 1% of a core.
_EAGER_GLANCE_SECONDS = 0.004
_CALM_GLANCE_SECONDS = 0.025


def announce(connection: sa.Connection, topic: Topic) -> None:
    """Wake the topic's listeners once the transaction commits. On SQLite every commit does."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(f"NOTIFY roms_{topic}")


class Listener:
    """A hint to look again, which may come for nothing. For one thread at a time."""

    def __init__(self, database: Database, topic: Topic) -> None:
        self._database = database
        self._topic = topic
        self._connection: Any = None
        self._version: object = None

    def wait(self, seconds: float, *, eager: bool = True) -> bool:
        """Whether something may have changed since the last call, or does within `seconds`. Never raises."""
        dialect = self._database.engine.dialect
        try:
            if self._connection is None:
                self._connect()
                return True
            if self._database.is_sqlite:
                return self._sees_commit(seconds, _EAGER_GLANCE_SECONDS if eager else _CALM_GLANCE_SECONDS)
            return bool(list(self._connection.notifies(timeout=seconds, stop_after=1)))
        except dialect.loaded_dbapi.Error:
            self.close()
            time.sleep(seconds)
            return False

    def close(self) -> None:
        if self._connection is not None:
            with suppress(sqlite3.Error):
                self._connection.close()
            self._connection = None

    def _connect(self) -> None:
        engine = self._database.engine
        arguments, options = engine.dialect.create_connect_args(engine.url)
        self._connection = engine.dialect.connect(*arguments, **options)
        if self._database.is_sqlite:
            self._sees_commit(0, 0)
        else:
            self._connection.autocommit = True
            self._connection.execute(f"LISTEN roms_{self._topic}")

    def _sees_commit(self, seconds: float, pause: float) -> bool:
        deadline = time.monotonic() + seconds
        while (version := self._connection.execute("PRAGMA data_version").fetchone()) == self._version:
            if time.monotonic() >= deadline:
                return False
            time.sleep(pause)
        self._version = version
        return True
