"""A database that a release made opens whole, and the jobs that it left in the queue are finished."""

import gzip
import json

import pytest
from psycopg.conninfo import make_conninfo

import pghotspot
from tests import towns
from tests.compatibility import stored
from tests.compatibility.record import RELEASES
from tests.database.test_editing import assert_ordered

TASKS = {"plan", "count", "publish", "study", "simulate", "pull"}
KINDS = {"hotspots", "kfunction", "scan", "density", "concentration", "count", "regions"}
# What each release added to those.
NEW_TASKS = {"0.3.0": {"check", "report"}}
NEW_KINDS = {"0.3.0": {"rank", "validate", "trends", "evaluate", "knox", "moran", "regress"}}


def as_of(release, first, added):
    return first.union(*(names for version, names in added.items() if version <= release.name))


def assert_holds(found, wanted, where):
    """Numbers agree to nine digits, and an object may have gained keys."""
    if isinstance(wanted, dict):
        for key, value in wanted.items():
            assert_holds(found[key], value, f"{where}.{key}")
    elif isinstance(wanted, list):
        assert len(found) == len(wanted), where
        for index, (one, other) in enumerate(zip(found, wanted, strict=True)):
            assert_holds(one, other, f"{where}[{index}]")
    else:
        assert found == (pytest.approx(wanted, rel=1e-9) if isinstance(wanted, float) else wanted), where


def whoever_is_credited(results, views):
    """Leave out what differs since a junction's events are credited to it, and not to its lowest edge."""
    results = dict(results)
    for view in results.keys() & views.keys():
        names = [name for name in views[view] if name not in stored.UNSTABLE]
        if view.endswith("hot_streets"):
            by_name = dict(zip(names, zip(*results[view], strict=True), strict=False))
            results[view] = [sum(by_name["events"]), sum(by_name["hotspots"]), max(by_name["max_z"])]
        elif view.endswith("zones"):
            at = names.index("streets")
            rows = ([*row[:at], sorted(row[at].split(", ")), *row[at + 1 :]] for row in results[view])
            results[view] = sorted(rows, key=stored.sorting_key)
    return results


@pytest.fixture(params=sorted(path.name for path in RELEASES.iterdir()))
def release(request):
    return RELEASES / request.param


@pytest.fixture
def url(release, new_database, open_sql, tmp_path):
    """The release's database, not yet upgraded."""
    url = new_database("bare")
    script = gzip.decompress((release / "database.sql.gz").read_bytes()).decode()
    stored.restore(open_sql(url).connection, script, tmp_path)
    return url


def test_a_database_of_a_release_opens_whole(release, url, sql, work, tmp_path):
    assert {row.task for row in sql("select task from hotspot.jobs")} == as_of(release, TASKS, NEW_TASKS)
    done = {row.kind for row in sql("select kind from hotspot.runs where status = 'done'")}
    assert done >= as_of(release, KINDS, NEW_KINDS)
    queued = [row.run_id for row in sql(stored.QUEUED_RUNS)]
    # The dump holds the release's own views. A user's view of each keeps its columns, and must not be broken.
    views = stored.views(sql.connection)
    for number, view in enumerate(views):
        sql(f"create view mine_{number} as select * from {view}")

    def read():
        return {view: sql(f"select t::text from mine_{n} as t order by 1") for n, view in enumerate(views)}

    before = read()
    assert [view for view, rows in before.items() if not rows] == ["hotspot.workers"]
    sql("update hotspot_data.installed set checksum = ''")  # so that the same release upgrades it too
    pghotspot.connect(url)
    assert read() == before
    assert_ordered(sql)
    sql(f"drop view {', '.join(f'mine_{number}' for number in range(len(views)))}")

    stored.write_feed(tmp_path, 200)
    work(batch_size=100)
    wanted = json.loads(gzip.decompress((release / "results.json.gz").read_bytes()))
    found = stored.results(sql.connection, views, queued)
    if "node_id" not in views["hotspot.hot_streets"]:
        found, wanted = (whoever_is_credited(each, views) for each in (found, wanted))
    assert_holds(found, wanted, "results")
    assert not sql("select from hotspot.analyses where is_stale")
    assert_the_roles_work(url, sql)


def assert_the_roles_work(url, sql):
    views = stored.views(sql.connection)
    sql("set role hotspot_reader")
    for view in views:
        sql(f"select * from {view}")
    assert sql.value("""select length(hotspot.tile(0, 0, 0, '{"run_id": 1}'))""")
    assert not sql.value("select has_function_privilege('hotspot.drop_run(integer)', 'execute')")

    sql("set role hotspot_analyst")
    sql(f"insert into hotspot.events (dataset, event_id, geom) values ('calls', 'new', {towns.point(1, 0)})")
    sql("select hotspot.drop_run(1), hotspot.drop_analysis('alarm')")
    assert not sql.value("select has_function_privilege('hotspot.pull_feed(text)', 'execute')")
    analyst = pghotspot.connect(make_conninfo(url, options="-c role=hotspot_analyst"))
    assert analyst.add_events("crashes", towns.crashes().tail(1).assign(id="new")).loaded == 1
    assert len(analyst.detect("crashes", 60).hotspots())

    sql("set role hotspot_admin")
    sql("select hotspot.pull_feed('nightly')")
    stored.work(make_conninfo(url, options="-c role=hotspot_admin"), sql.connection)
    assert sql("select distinct last_status, is_stale from hotspot.analyses") == [("done", False)]
    assert sql.value("select last_status from hotspot.feeds") == "unchanged"
