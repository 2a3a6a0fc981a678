"""Problems, stored once however many jobs share them."""

import hashlib
from collections.abc import Collection, Iterable

import sqlalchemy as sa

from service.storage.columns import pack
from service.storage.database import upsert
from service.storage.schema import jobs, problems


class PackedProblems:
    """Distinct problems, digested and compressed ahead of the transaction that stores them."""

    def __init__(self, contents: Iterable[bytes]) -> None:
        self.digests = {content: hashlib.sha256(content).hexdigest() for content in set(contents)}
        self._packed = {digest: pack(content) for content, digest in self.digests.items()}

    def store(self, connection: sa.Connection) -> None:
        insert = upsert(connection, problems)
        # The update changes nothing, but locks a stored problem so that it is not dropped meanwhile.
        insert = insert.on_conflict_do_update(
            index_elements=["digest"], set_={"digest": insert.excluded.digest}, where=sa.false()
        )
        rows = [{"digest": digest, "content": content} for digest, content in sorted(self._packed.items())]
        connection.execute(insert, rows)


def drop_unused(connection: sa.Connection, digests: Collection[str]) -> None:
    chosen = problems.c.digest.in_(digests)
    # Lock first: the next statement then sees the jobs of whoever was storing or deleting beside us.
    connection.execute(
        sa.select(problems.c.digest).where(chosen).order_by(problems.c.digest).with_for_update()
    ).all()
    in_use = sa.exists().where(jobs.c.problem_digest == problems.c.digest)
    connection.execute(problems.delete().where(chosen, ~in_use))
