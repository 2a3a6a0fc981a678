"""Uploaded tables."""

from typing import Any

import sqlalchemy as sa

from service.storage.columns import new_id, pack, unpack
from service.storage.database import Database
from service.storage.owned import Owned
from service.storage.records import Idempotency, Page, Table
from service.storage.schema import tables


class Tables(Owned[Table]):
    def __init__(self, database: Database) -> None:
        super().__init__(database, tables, Table)

    def create(
        self,
        owner: str,
        *,
        name: str | None,
        summary: dict[str, Any],
        content: bytes,
        idempotency: Idempotency | None = None,
    ) -> Table:
        table_id = new_id()
        row = {"id": table_id, "name": name, "summary": summary, "content": pack(content)}

        def insert(connection: sa.Connection, columns: dict[str, Any]) -> str:
            connection.execute(tables.insert(), row | columns)
            return table_id

        return self._create(owner, idempotency, insert)

    def content(self, owner: str, table_id: str) -> bytes:
        with self._database.read() as connection:
            row = self._one(connection, sa.select(tables.c.content), owner, table_id)
        return unpack(row.content)

    def page(self, owner: str, *, limit: int = 50, cursor: str | None = None) -> Page[Table]:
        """Newest first. Raises CursorError."""
        return self._page(owner, limit, cursor)

    def delete(self, owner: str, table_id: str) -> None:
        with self._database.write() as connection:
            self._one(connection, tables.delete().returning(tables.c.id), owner, table_id)
