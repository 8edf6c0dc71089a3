"""Alembic's entry. `pghotspot db upgrade` hands it a connection, inside the upgrade's one transaction."""

from alembic import context

context.configure(connection=context.config.attributes["connection"], version_table_schema="hotspot_data")
context.run_migrations()
