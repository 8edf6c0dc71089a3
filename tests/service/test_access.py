"""Roles, and the rules that every object of the schema must keep."""

import psycopg
from psycopg.conninfo import conninfo_to_dict, make_conninfo

import pghotspot
from tests import towns
from tests.conftest import Cli

OURS = "::regnamespace::text ~ '^hotspot'"
READS = [
    "select count(*) from hotspot.events, hotspot.runs",
    "select count(*) from hotspot.hotspots, hotspot.zones, hotspot_layers.city_zones",
    "select * from hotspot.local_k('crashes', 50)",
    "select * from hotspot.edge_n_l('crashes', 1, 50)",
    f"select * from hotspot.local_k_at('crashes', {towns.point(0, 0)}, 50)",
    f"select hotspot.isodistance('grid', {towns.point(0, 0)}, 50)",
    "select * from hotspot.network_faults('grid')",
    """select hotspot.tile(0, 0, 0, '{"run_id": 1}'), count(*) from hotspot.cells, public.layer_styles""",
]
ANALYSES = [
    f"insert into hotspot.events (dataset, geom) values ('crashes', {towns.point(5, 0)})",
    f"update hotspot.events set geom = {towns.point(9, 0)} where event_id = 'c1'",
    "delete from hotspot.events where event_id = 'c2'",
    "select hotspot.cancel_run(hotspot.detect('crashes', 50))",
    "select hotspot.drop_run(1)",
    "select hotspot.create_analysis('other', 'crashes')",
    "select hotspot.drop_analysis('city')",
    "select hotspot.create_network('copy', 'hotspot.edges')",
    "select hotspot.create_dataset('copy', 'grid', 'hotspot.nodes')",
    "select hotspot.drop_dataset('spare')",
    "select hotspot.scan('crashes'), hotspot.density('crashes'), hotspot.concentration('crashes')",
    "select hotspot.graph_concentration('{a}', '{b}', '{a}'), hotspot.create_scan_analysis('s', 'crashes')",
    "select hotspot.create_blocks('grid', 'b'), hotspot.count_by_area('b', 'crashes'), "
    "hotspot.drop_areas('b')",
    "update hotspot.areas set attributes = '{}'",
]
ADMINISTERS = [
    """select hotspot.create_feed('new', '/e.csv', 'crashes', '@daily')""",
    "select hotspot.pull_feed('f')",
    "select hotspot.create_webhook('w', 'http://127.0.0.1/'), hotspot.retry_webhook('w'), "
    "hotspot.drop_webhook('w')",
    "select hotspot.drop_feed('f')",
    "update hotspot_data.feed set source = '/other'",
    "select hotspot_data.defer('feeds', 'pull', '{}')",
    "update hotspot_queue.procrastinate_jobs set args = '{}'",
]


def test_each_role_is_refused_what_it_should_be(crashes, db, sql, open_sql, login):
    db.detect("crashes", 100)
    sql("select hotspot.create_analysis('city', 'crashes'), hotspot.create_dataset('spare', 'grid')")
    sql("select hotspot.create_feed('f', '/e.csv', 'crashes', '@daily')")
    for rank, role in enumerate([None, "hotspot_reader", "hotspot_analyst", "hotspot_admin"]):
        user = open_sql(login(role))
        for needs, statements in enumerate([READS, ANALYSES, ADMINISTERS], 1):
            for statement in statements:
                try:
                    with user.connection.transaction(force_rollback=True):
                        user(statement)
                        user("set constraints all immediate")
                    allowed = True
                except psycopg.errors.InsufficientPrivilege:
                    allowed = False
                assert allowed == (rank >= needs), (role, statement)


def test_the_commands_work_for_the_roles(login, start, sql, tmp_path):
    reader, analyst, admin = (Cli(login(f"hotspot_{role}")) for role in ("reader", "analyst", "admin"))
    towns.grid().to_file(streets := tmp_path / "grid.gpkg")
    towns.crashes().to_csv(events := tmp_path / "e.csv", index=False)
    for options in ((), ("--replace",)):
        analyst("network", "add", "grid", streets, *options)
        analyst("events", "add", "d", events, "--network", "grid", "--id", "id", *options)
    staged = analyst("events", "add", "d", events, "--stage")["load_id"]
    assert "is your own" in analyst.refused("events", "approve", staged)
    Cli(login("hotspot_analyst"))("events", "approve", staged)
    run = analyst("detect", "d", "--radius", 100, "--method", "sql", "--all")["run_id"]
    analyst("kfunction", "d", "--simulations", 2)
    analyst("blocks", "grid")
    studies = [
        analyst(*command)["run_id"]
        for command in (
            ("scan", "d", "--replicates", 9),
            ("density", "d"),
            ("count", "grid_blocks", "d", "--by", "category"),
            ("regions", "grid_blocks", "--regions", 2, "--dissimilarity", "area_m2"),
        )
    ]
    queued = analyst("concentration", "d", "--replicates", 9, "--queue")["run_id"]
    analyst("analysis", "add", "city", "d", "--radius", 100)
    feed = ("feed", "add", "f", events, "--dataset", "d", "--schedule", "@daily")
    assert "Permission denied" in analyst.refused(*feed)
    admin(*feed)
    assert start(admin.url, "worker", "--until-idle").wait(180) == 0
    assert sql("select status from hotspot.pulls") == [("unchanged",)]

    assert reader("status")["analyses"][0]["is_stale"] is False
    assert reader("runs", "show", run)["top_zones"]
    for command in (
        *(("export", each) for each in (run, *studies, queued)),
        ("areas", "export", "grid_blocks"),
        ("events", "export", "d"),
        ("events", "rejected", "d"),
        ("network", "check", "grid"),
    ):
        reader(*command, "--out", tmp_path / "o.csv")
    assert reader("qgis", "d", "--out", tmp_path / "o.qgz")["analysis"] == "city"
    assert "hotspot_analyst" in reader.refused("detect", "d")
    assert "hotspot_reader" in Cli(login(None)).refused("runs")


def test_an_owner_needs_no_superuser_once_the_extensions_are_there(new_database, open_sql, login):
    user = conninfo_to_dict(login(None))["user"]
    bare = new_database("bare")
    open_sql(bare)(f"grant create on database {conninfo_to_dict(bare)['dbname']} to {user}")
    db = pghotspot.connect(make_conninfo(bare, user=user, password="p"))
    db.add_network("grid", towns.grid())
    db.add_events("d", towns.crashes(), network="grid")
    assert len(db.detect("d", 100).zones()) > 0

    lacking = Cli(make_conninfo(new_database("template0"), user=user, password="p"))
    assert "CREATE EXTENSION pgrouting CASCADE" in lacking.refused("runs")


def test_extensions_may_lie_in_a_schema_of_their_own(new_database, open_sql):
    url = new_database("template0")
    sql = open_sql(url)
    sql('create schema "Ext"; create extension pgrouting schema "Ext" cascade')
    db = pghotspot.connect(url)
    db.add_network("grid", towns.grid())
    db.add_events("d", towns.crashes(), network="grid")
    assert sql.value("select count(*) from hotspot.local_k('d', 100) where is_hotspot") == len(
        db.detect("d", 100).hotspots()
    )


def test_functions_pin_their_search_path_and_public_has_nothing(sql):
    assert (
        sql(
            f"select proname from pg_proc where pronamespace{OURS} and proconfig::text ~ "
            "'search_path' is not true"
        )
        == []
    )
    for table, acl, owner, schema, kind in [
        ("pg_proc", "proacl", "proowner", "pronamespace", "f"),
        ("pg_class", "relacl", "relowner", "relnamespace", "r"),
        ("pg_namespace", "nspacl", "nspowner", "oid", "n"),
    ]:
        granted = f"select oid from {table}, aclexplode(coalesce({acl}, acldefault('{kind}', {owner})))"
        assert sql(f"{granted} where {schema}{OURS} and grantee = 0") == []


def test_every_public_object_has_a_comment(sql):
    assert (
        sql(
            "select relname from pg_class where relnamespace = 'hotspot'::regnamespace and "
            "obj_description(oid) is null"
        )
        == []
    )
    assert (
        sql(
            "select proname from pg_proc where pronamespace = 'hotspot'::regnamespace and "
            "obj_description(oid) is null"
        )
        == []
    )


def test_every_layer_has_a_typed_geometry_with_an_index_behind_it(crashes, db, sql):
    db.detect("crashes", 100)
    layers = sql(
        "select f_table_name, f_geometry_column, srid, type from geometry_columns where "
        "f_table_schema = 'hotspot'"
    )
    assert {"hotspots", "zones", "hot_streets", "events", "edges", "cells", "run_cells"} <= {
        layer[0] for layer in layers
    }
    sql("set enable_seqscan = off; set enable_nestloop = off")
    for name, column, srid, kind in layers:
        assert (srid, kind == "GEOMETRY") == (4326, False)
        plan = sql(
            f"explain select * from hotspot.{name} where {column} && st_makeenvelope(0, 0, 1, 1, 4326)"
        )
        assert f"Index Cond: ({column} &&" in str(plan), name
