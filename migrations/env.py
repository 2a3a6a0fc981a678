"""Run by Alembic, inside the transaction that `service.storage.migration` opens."""

from alembic import context

from service.storage.migration import VERSION_TABLE

context.configure(connection=context.config.attributes["connection"], version_table=VERSION_TABLE)
context.run_migrations()
