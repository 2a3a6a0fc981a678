import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from service.storage.errors import SchemaError, UnavailableError
from service.storage.migration import VERSION_TABLE, migrate
from service.storage.schema import metadata
from service.storage.store import Store
from tests.support.processes import eventually, free_port
from tests.support.stored_jobs import count_rows, new_job, progress


def test_the_migrated_schema_equals_the_models(store):
    # On SQLite, DBOS keeps its tables in the same namespace.
    def is_ours(name, kind, _):
        return kind != "table" or not store.database.is_sqlite or name in metadata.tables

    with store.database.read() as connection:
        options = {"version_table": VERSION_TABLE, "include_name": is_ours, "compare_server_default": True}
        assert compare_metadata(MigrationContext.configure(connection, opts=options), metadata) == []
        for table in metadata.tables.values():
            key = sa.inspect(connection).get_pk_constraint(table.name)["constrained_columns"]
            assert key == table.primary_key.columns.keys()


def test_a_database_from_a_later_release_is_refused(store, database_url):
    with store.database.write() as connection:
        connection.exec_driver_sql(f"UPDATE {VERSION_TABLE} SET version_num = '9999'")
    with pytest.raises(SchemaError, match="later release"):
        migrate(database_url)


def test_a_listener_hears_of_a_change_and_is_then_quiet(store):
    with closing(store.listen("queue")) as listener:
        assert listener.wait(0)
        assert not listener.wait(0.02)
        store.jobs.create("ann", new_job())
        assert listener.wait(30)
        assert not listener.wait(0.02)


def test_an_unreachable_database_is_unavailable():
    with closing(Store(f"postgresql://ann:secret@127.0.0.1:{free_port()}/roms")) as store:
        for call in (store.ping, lambda: store.jobs.create("ann", new_job())):
            with pytest.raises(UnavailableError):
                call()
        assert not store.listen().wait(0)


@pytest.mark.parametrize("database_kind", ["sqlite"])
def test_a_full_database_is_unavailable_and_keeps_no_part_of_the_job(store):
    with store.database.read() as connection:
        connection.exec_driver_sql("PRAGMA max_page_count = 1").all()
    with pytest.raises(UnavailableError, match="full"):
        store.jobs.create("ann", new_job(spec=bytes(10**6)))
    assert count_rows(store, "jobs") == count_rows(store, "problems") == 0


@pytest.mark.parametrize("database_kind", ["sqlite"])
def test_readers_and_writers_never_hold_each_other_up(store, attempts):
    job_id = store.jobs.create("ann", new_job()).id
    claim = attempts.claim(job_id, "w")
    with closing(sqlite3.connect(store.database.engine.url.database)) as outsider:
        outsider.execute("BEGIN")
        outsider.execute("SELECT * FROM jobs").fetchone()
        assert attempts.report(claim, progress(1))
        outsider.rollback()

        outsider.execute("BEGIN IMMEDIATE")
        with ThreadPoolExecutor(20) as pool:
            writers = [pool.submit(store.jobs.create, "ann", new_job()) for _ in range(20)]
            eventually(lambda: all(writer.running() for writer in writers))
            assert store.jobs.get("ann", job_id).evaluations == 1
            outsider.rollback()
    assert len({writer.result().id for writer in writers}) == 20
