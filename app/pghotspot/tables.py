"""SQLAlchemy tables, with GeoAlchemy2 geometries, for the public views of a database."""

import re

import geoalchemy2  # noqa: F401 - importing it teaches SQLAlchemy to reflect geometry columns
import sqlalchemy

from pghotspot.errors import InputError

__all__ = ["reflect"]


def reflect(
    bind: sqlalchemy.Engine | sqlalchemy.Connection, schema: str = "hotspot"
) -> dict[str, sqlalchemy.Table]:
    """Describe the public views as SQLAlchemy tables, for use in an application's own queries.

    They are read from the database, so they have the views and columns of whichever release it is at. A
    geometry column is a GeoAlchemy2 `Geometry` with its type and SRID. A view that has a unique key has it
    as its primary key, so that a class can be mapped to it.

    Parameters
    ----------
    bind
        An engine or a connection to the database. The role `hotspot_reader` is enough.
    schema
        "hotspot" for the public views, or "hotspot_layers" for the layers of the standing analyses.

    Returns
    -------
    dict
        Each view's table, by the name of the view. They have a `MetaData` of their own, so an
        application's `create_all` and migrations leave them alone.
    """
    if not sqlalchemy.inspect(bind).has_schema(schema):
        raise InputError(
            f"This database has no schema {schema!r}.",
            "Call pghotspot.connect(engine) once, which installs 'hotspot' and 'hotspot_layers'.",
        )
    metadata = sqlalchemy.MetaData(schema)
    metadata.reflect(bind, views=True)
    for table in metadata.tables.values():
        # A view cannot have a constraint, so its comment names its key, as it does for users of QGIS.
        if key := re.search(r"\bKey: (\w+)\.", table.comment or ""):
            table.append_constraint(sqlalchemy.PrimaryKeyConstraint(key[1]))
    return {table.name: table for table in metadata.tables.values()}
