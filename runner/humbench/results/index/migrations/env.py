"""Alembic runs this file. The caller holds the write lock and the transaction."""

from alembic import context

from humbench.results.index.tables import VERSION_TABLE

context.configure(connection=context.config.attributes["connection"], version_table=VERSION_TABLE)
context.run_migrations()
