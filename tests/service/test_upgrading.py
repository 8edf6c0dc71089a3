"""An upgrade keeps an administrator's grants and views, and works with any number of datasets."""

import gzip
import shutil

import pytest

import pghotspot
from pghotspot.store import schema
from tests import towns
from tests.compatibility import stored
from tests.compatibility.record import RELEASES
from tests.conftest import NUMBERS
from tests.database.test_editing import assert_ordered

pytestmark = pytest.mark.default_settings

OPEN_TO_PUBLIC = """select oid::regprocedure::text from pg_proc
    where pronamespace::regnamespace::text ~ '^hotspot' and has_function_privilege('public', oid, 'execute')
    order by 1"""
NEXT_REVISION = """from alembic import op
revision, down_revision = "9999", "{}"
def upgrade():
    op.execute("call pg_temp.set_aside('hotspot.greet'); call pg_temp.set_aside('hotspot.towns')")
"""
EARLIER = """create view hotspot.towns as select name from hotspot_data.network;
    create function hotspot.greet(name text) returns text language sql as $$ select 'Hello ' || name $$;
    create function hotspot.first_town() returns hotspot.towns language sql as 'table hotspot.towns'"""
LATER = """create or replace view hotspot.towns as select edges, name from hotspot_data.network;
    create or replace function hotspot.greet(name text, word text default 'Hi ') returns text
    language sql as 'select word || name';
    create or replace function hotspot.first_town() returns hotspot.towns
    language sql as 'table hotspot.towns';
    create or replace function hotspot.added() returns integer language sql as 'select 1';"""


@pytest.fixture
def next_release(grid, sql, monkeypatch, tmp_path):
    """A release that gives a function another parameter, reorders a view's columns, and adds a function."""
    sql(EARLIER)
    sql("revoke all on function hotspot.greet, hotspot.first_town from public")
    for name in ("sql", "migrations"):
        shutil.copytree(schema._folder(name), tmp_path / name)
    (tmp_path / "migrations/versions/9999_next.py").write_text(NEXT_REVISION.format(schema._revisions()[-1]))
    (tmp_path / "sql/80_next.sql").write_text(LATER)
    monkeypatch.setattr(schema, "_folder", lambda name: tmp_path / name)


def test_grants_and_views_follow_what_an_upgrade_makes_anew(next_release, cli, sql):
    ana = f"ana_{next(NUMBERS)}"
    sql(
        f"""create role {ana};
        grant usage on schema hotspot to public;
        grant select on hotspot.zones to public;
        grant execute on function hotspot.tile, hotspot.greet to public;
        grant execute on function hotspot.pull_feed to hotspot_analyst;
        grant execute on function hotspot.first_town to {ana} with grant option;
        grant select (name) on hotspot.towns to {ana};
        create view mine with (security_barrier) as select hotspot.greet(name) from hotspot.towns;
        alter view mine owner to {ana};
        create materialized view on_mine as select * from mine"""
    )
    mine = "select oid, relowner, reloptions from pg_class where relname = 'mine'"
    before = sql(mine)
    cli("db", "upgrade")
    assert sql(mine) == before
    assert sql(OPEN_TO_PUBLIC) == [
        ("hotspot.greet(text,text)",),
        ("hotspot.tile(integer,integer,integer,json)",),
    ]
    assert sql.one(
        f"""select has_function_privilege('hotspot_analyst', 'hotspot.pull_feed(text)', 'execute') as a,
        has_function_privilege('{ana}', 'hotspot.first_town()', 'execute with grant option') as b,
        has_column_privilege('{ana}', 'hotspot.towns', 'edges', 'select') as c,
        to_regnamespace('hotspot_retired')"""
    ) == (True, True, False, None)
    sql(f"set role {ana}")
    assert sql("select * from mine") == [("Hi grid",)]
    assert sql("select * from hotspot.zones") == []


def test_an_upgrade_says_what_it_cannot_carry_over_and_changes_nothing(next_release, cli, sql):
    sql("create materialized view frozen as select hotspot.greet('you')")
    said = cli.refused("db", "upgrade")
    assert "makes hotspot.greet(text) anew, and cannot carry over: materialized view public.frozen" in said
    assert "drop them" in said
    assert sql.value("select hotspot.greet('you')") == "Hello you"
    assert sql.value("select version_num from hotspot_data.alembic_version") != "9999"


@pytest.fixture
def with_a_table_for_each_dataset(new_database, open_sql, tmp_path):
    """Return a function that restores a database of release 0.2.0, which will count its upgrade's locks."""

    def restore():
        url = new_database("bare")
        script = gzip.decompress((RELEASES / "0.2.0/database.sql.gz").read_bytes()).decode()
        stored.restore(open_sql(url).connection, script, tmp_path)
        sql = open_sql(url)
        sql(
            """create table held (locks bigint);
            create function count_locks() returns trigger language plpgsql as $$ begin
                insert into public.held select count(*) from pg_locks where pid = pg_backend_pid();
                return null;
            end $$;
            create trigger count_locks after insert on hotspot_data.installed execute function count_locks();
            select hotspot.create_dataset('numbered', 'grid', 'hotspot.nodes');
            delete from hotspot.events where dataset = 'numbered' and event_id::integer > 9;
            update hotspot_data.dataset set events = events + 50000 where name = 'calls';
            create table audit (event_id text);
            create function audit() returns trigger language plpgsql as $$ begin
                insert into public.audit values (new.event_id);
                return null;
            end $$;
            create trigger audit after insert on hotspot_data.event for each row execute function audit();
            create view raw as select dataset, event_id from hotspot_data.event;
            grant select on hotspot_data.event to public"""
        )
        return url, sql

    return restore


def test_the_tables_of_any_number_of_datasets_become_shared(with_a_table_for_each_dataset):
    few, few_sql = with_a_table_for_each_dataset()
    many, sql = with_a_table_for_each_dataset()
    sql("select hotspot.create_dataset('d' || i, 'grid') from generate_series(1, 30) as i")
    nodes, events = (
        sql.value("select count(*) from hotspot.nodes"),
        sql("select * from hotspot.events order by fid"),
    )
    pghotspot.connect(few), pghotspot.connect(many)
    assert sql.value("select locks from held") <= few_sql.value("select locks from held") + 5

    assert sql("select * from hotspot.events order by fid") == events
    tables = sql(
        r"select relname from pg_class where relkind in ('r', 'S') and relname ~ '^(event|ordering)_\d'"
    )
    assert tables == sql("select 'event_' || id from hotspot_data.dataset where name = 'calls'")
    for name in ("numbered", "calls"):
        sql(f"insert into hotspot.events (dataset, geom) values ('{name}', {towns.point(1, 0)})")
    assert sql("select * from audit") == [(str(nodes + 1),), ("added-1",)]
    assert sql.value("select count(*) from raw") == len(events) + 2
    assert sql.value("select has_table_privilege('public', 'hotspot_data.event', 'select')")
    sql("update hotspot_data.dataset set events = events - 50000 where name = 'calls'")
    assert_ordered(sql)


def test_whoever_could_read_a_view_of_the_last_release_still_can(with_a_table_for_each_dataset):
    url, sql = with_a_table_for_each_dataset()
    views, ana = stored.views(sql.connection), f"ana_{next(NUMBERS)}"
    sql(
        f"""create role {ana};
        grant usage on schema hotspot, hotspot_layers to public;
        grant select on all tables in schema hotspot, hotspot_layers to public;
        grant execute on function hotspot_data.is_locked, hotspot.tile, hotspot.local_k to public;
        set role {ana}"""
    )

    def read():
        tile = sql.value("""select length(hotspot.tile(0, 0, 0, '{"run_id": 1}')) > 0""")
        counted = sql.value("select count(*) from hotspot.local_k('crashes', 50)")
        return tile, counted, [len(sql(f"select t::text from {view} as t")) for view in views]

    before = read()
    pghotspot.connect(url)
    assert read() == before
