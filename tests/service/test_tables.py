"""SQLAlchemy: tables for the public views, and a session from an engine."""

from pathlib import Path

import psycopg
import pytest
import sqlalchemy
from geoalchemy2 import Geometry
from geoalchemy2.shape import from_shape, to_shape
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from psycopg.sql import SQL
from shapely import Point
from sqlalchemy import func, orm, select

import pghotspot
from pghotspot import DatabaseError, InputError
from pghotspot.tables import reflect
from tests import towns
from tests.processes import wait_until


def engine_of(url):
    return sqlalchemy.create_engine(
        "postgresql+psycopg://", connect_args=conninfo_to_dict(url), poolclass=sqlalchemy.NullPool
    )


def test_every_view_is_a_table_that_can_be_queried_mapped_and_edited(crashes, db, url, sql, work):
    zones = db.detect("crashes", 100).zones()
    sql("select hotspot.create_analysis('city', 'crashes', 100)")
    work()
    engine = engine_of(url)
    with engine.connect() as connection:
        connection.exec_driver_sql("set role hotspot_reader")
        tables, layers = reflect(connection), reflect(connection, "hotspot_layers")
    for schema, found in (("hotspot", tables), ("hotspot_layers", layers)):
        columns = "select table_name, column_name from information_schema.columns where table_schema = %s"
        assert {(name, c.name) for name, table in found.items() for c in table.c} == set(sql(columns, schema))
    for table in [*tables.values(), *layers.values()]:
        assert not any(isinstance(column.type, sqlalchemy.types.NullType) for column in table.c), table
        if "geom" in table.c:
            assert isinstance(table.c.geom.type, Geometry)
            assert (table.c.geom.type.srid, len(table.primary_key)) == (4326, 1), table

    class Zone:
        pass

    orm.registry().map_imperatively(Zone, layers["city_zones"])
    events = tables["events"]
    with orm.Session(engine) as session:
        first = session.scalars(select(Zone).order_by(Zone.rank)).first()
        assert first.observed == zones.observed[0]
        assert to_shape(first.geom).hausdorff_distance(zones.to_crs(4326).geometry[0]) < 1e-7
        near = select(func.count()).where(func.ST_DWithin(events.c.geom, first.geom, 1e-7))
        assert session.scalar(near) >= 50
        place = from_shape(Point(to_shape(first.geom).geoms[0].coords[0]), 4326)
        added = events.insert().values(dataset="crashes", event_id="new", geom=place)
        assert session.scalar(added.returning(events.c.snap_m)) < 0.01


def test_a_database_without_the_schema_is_named(new_database):
    with pytest.raises(InputError, match=r"pghotspot\.connect"):
        reflect(engine_of(new_database("bare")))


def test_a_session_follows_the_arguments_and_the_creator_of_an_engine(url, new_database, sql, monkeypatch):
    elsewhere = new_database("bare")
    monkeypatch.setenv("PGPORT", "1")  # meant for other servers
    pghotspot.connect(engine_of(url)).add_network("first", towns.grid(1))
    engine = sqlalchemy.create_engine("postgresql+psycopg://", creator=lambda: psycopg.connect(elsewhere))
    pghotspot.connect(engine).add_network("second", towns.grid(1))
    assert sql("select name from hotspot.networks") == [("first",)]
    with engine.connect() as connection:
        assert connection.scalars(select(reflect(connection)["networks"].c.name)).all() == ["second"]
    engine.dispose()


def test_a_session_takes_the_role_that_the_engine_does(url):
    engine = engine_of(url)

    @sqlalchemy.event.listens_for(engine, "connect")
    def only_read(raw, _):
        raw.execute("set role hotspot_reader")
        raw.commit()

    with pytest.raises(DatabaseError, match="Permission denied"):
        pghotspot.connect(engine).add_network("grid", towns.grid(1))


def test_a_session_uses_the_password_of_an_engine_and_follows_its_change(url, sql):
    rules = Path(sql.connection.info.host, "pg_hba.conf")  # the private cluster's socket lies beside it
    if not rules.exists():
        pytest.skip("the server's files are in a container")
    passwords = ["it's a \\ p@ss"]
    sql.connection.execute(
        SQL("create role rotating login in role hotspot_analyst password {}").format(passwords[0])
    )
    rules.write_text(f"local all rotating scram-sha-256\n{rules.read_text()}")
    sql("select pg_reload_conf()")
    wait_until(lambda: not connects(make_conninfo(url, user="rotating")))
    engine = sqlalchemy.create_engine(
        "postgresql+psycopg://", connect_args=conninfo_to_dict(url, user="rotating")
    )
    sqlalchemy.event.listen(engine, "do_connect", lambda *given: given[3].update(password=passwords[-1]))
    engine.connect().close()  # this one waits in the pool, with the first password
    db = pghotspot.connect(engine)
    passwords.append("second")
    sql("alter role rotating password 'second'")
    assert db.add_network("grid", towns.grid(1)).edges == 4

    passwords.append("hunter2")
    with pytest.raises(DatabaseError, match="password authentication failed") as caught:
        pghotspot.connect(engine)
    assert "hunter2" not in str(caught.value)
    engine.dispose()


def connects(url):
    try:
        psycopg.connect(url).close()
    except psycopg.OperationalError:
        return False
    return True


def test_other_engines_are_refused():
    for other in (sqlalchemy.create_engine("sqlite://"), sqlalchemy.make_url("postgresql://"), 5):
        with pytest.raises(InputError, match="postgresql\\+psycopg"):
            pghotspot.connect(other)
