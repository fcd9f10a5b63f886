"""Alembic's entry point. `schema.upgrade` passes in a connection that already holds the schema lock."""

from alembic import context

context.configure(
    connection=context.config.attributes["connection"], version_table="format_version", transactional_ddl=True
)
context.run_migrations()
