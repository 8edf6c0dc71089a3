"""The job queue, batches, feeds and standing analyses."""

from pathlib import Path

from alembic import op
from procrastinate.schema import SchemaManager

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    # Procrastinate names no schema, so its objects land in the first of the search path.
    queue = f"""
        create schema hotspot_queue;
        select set_config('search_path', 'hotspot_queue, ' || current_setting('search_path'), true);
        {SchemaManager.get_schema()};
        select set_config('search_path', substring(current_setting('search_path') from ', (.*)'), true);
    """
    for script in (queue, Path(__file__).with_suffix(".sql").read_text(encoding="utf-8")):
        op.get_bind().exec_driver_sql(script, execution_options={"no_parameters": True})
