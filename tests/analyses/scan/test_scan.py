"""Scans, from the command line, Python and SQL."""

from datetime import date, timedelta

import geopandas
import numpy as np
import pandas
import pytest
import shapely

import pghotspot
from tests import towns
from tests.analyses.scan import plain
from tests.processes import wait_for_blocked

QUICK = {"max_length": 160, "replicates": 99}
FLAGS = ("--max-length", 160, "--replicates", 99)
BUSY, BURST = (shapely.Point(towns.ORIGIN + place) for place in ([100, 150], [550, 600]))


def places(clusters):
    return [
        "busy" if each.distance(BUSY) < 1 else "burst" if each.distance(BURST) < 1 else "other"
        for each in clusters.geometry
    ]


def test_a_cluster_is_what_its_row_says(calls, cli, tmp_path):
    said = cli("scan", "calls", *FLAGS, "--max-days", 14, "--out", tmp_path / "c.gpkg")
    assert (said["start"], said["end"], said["events"]) == ("2024-01-01", "2024-12-31", 372)
    found = geopandas.read_file(tmp_path / "c.gpkg", layer="clusters")
    assert found["rank"].tolist() == list(range(1, said["clusters"] + 1))
    assert found.score.is_monotonic_decreasing
    points, days = shapely.points(calls.x, calls.y), pandas.to_datetime(calls.when).dt.normalize()
    for row in found.itertuples():
        assert (
            row.observed
            == (shapely.dwithin(row.geometry, points, 1e-3) & days.between(row.start, row.end)).sum()
        )
        assert row.length_m == pytest.approx(row.geometry.length, abs=1e-3)
        assert row.expected == pytest.approx(
            372 * row.length_m / 14400 * ((row.end - row.start).days + 1) / 366
        )
        assert row.score == pytest.approx(plain.llr(row.observed, row.expected, 372))
        assert row.relative_risk == pytest.approx(
            row.observed / row.expected * (372 - row.expected) / (372 - row.observed)
        )
    top = said["top_clusters"][0]
    assert [top[key] for key in ("start", "end", "p_value", "streets")] == [
        "2024-12-25",
        "2024-12-31",
        0.01,
        "Street 6",
    ]
    assert places(found).count("busy") > 1, "one place at several times"


def test_each_null_model_and_mode(calls, db):
    spatial = db.scan("calls", **QUICK).layer()
    assert places(spatial)[0] == "busy"
    assert spatial.start.isna().all()
    assert places(db.scan("calls", max_days=14, null_model="permutation", **QUICK).layer()) == ["burst"]

    [alarm] = (
        db.scan("calls", max_days=14, interval_days=7, null_model="permutation", prospective=True, **QUICK)
        .layer()
        .itertuples()
    )
    assert (alarm.start, alarm.end, alarm.recurrence_days) == (date(2024, 12, 25), date(2024, 12, 31), 700)
    earlier = db.scan(
        "calls", max_days=14, null_model="permutation", prospective=True, end="2024-10", **QUICK
    )
    assert (earlier.summary["significant"], earlier.layer().end[0]) == (0, date(2024, 10, 31))


def test_exposure_explains_a_busy_street(db):
    streets = towns.lines("0 0, 500 0", "500 0, 1000 0", traffic=[9, 1])
    x = np.append(np.linspace(1, 499, 180), np.linspace(510, 990, 20))
    for name, options in {"plain": {}, "exposed": {"exposure": "traffic"}}.items():
        db.add_network(name, streets, **options)
        db.add_events(name, towns.placed(shapely.points(x, 0)), network=name)
    for method in ("netscan", "nn", "lr"):
        assert [
            db.scan(name, method=method, replicates=99).summary["significant"] > 0
            for name in ("plain", "exposed")
        ] == [True, False]


def test_overlapping_clusters_add_to_the_others(calls, db):
    apart, every = (
        db.scan("calls", max_days=14, overlapping=each, **QUICK).layer() for each in (False, True)
    )
    columns = ["observed", "start", "end", "score"]
    assert every[~every.is_overlapping][columns].to_numpy().tolist() == apart[columns].to_numpy().tolist()
    assert every.is_overlapping.sum() > 5
    assert not every.duplicated(["start", "end", "geometry"]).any()
    cut = db.scan("calls", max_days=14, overlapping=True, max_clusters=3, **QUICK)
    assert (len(cut.layer()), "--max-clusters" in cut.summary["warnings"][0]) == (3, True)


@pytest.mark.parametrize("windows", ["network", "circles"])
def test_nn_scan_dila_and_the_likelihood_ratio(calls, db, windows):
    nn, dila, ratio = (
        db.scan("calls", windows=windows, **QUICK, **more)
        for more in ({"method": "nn"}, {"method": "nn", "dila": True}, {"method": "lr"})
    )
    assert places(nn.layer())[0] == places(ratio.layer())[0] == "busy"
    assert dila.layer().geometry[0] == nn.layer().geometry[0]
    assert dila.summary["simulated_sizes"] < nn.summary["simulated_sizes"] == 30
    assert (nn.layer().size_p_value <= 0.05).all()
    assert (nn.layer().p_value >= nn.layer().size_p_value).all()
    if windows == "circles":
        top = nn.layer().iloc[0]
        centre = top.geometry.geoms[0].centroid
        assert top.observed == (np.hypot(calls.x - centre.x, calls.y - centre.y) <= top.radius).sum()
        assert top.expected == pytest.approx(372 * np.pi * top.radius**2 / 800**2)


@pytest.mark.parametrize(
    ("options", "in_sql"),
    [({"max_days": 14}, "max_days => 14"), ({"method": "nn", "dila": True}, "method => 'nn', dila => true")],
)
def test_workers_give_the_same_answer(calls, db, sql, work, options, in_sql):
    run = sql.value(f"select hotspot.scan('calls', max_length => 160, replicates => 99, seed => 4, {in_sql})")
    work()
    assert db.run(run).layer().equals(db.scan("calls", seed=4, threads=1, **QUICK, **options).layer())
    assert sql.value("select count(*) from hotspot_data.simulation") == 0


def test_a_scan_outlives_a_killed_worker(calls, db, url, sql, open_sql, start):
    expected, holder = db.scan("calls", **QUICK).layer(), open_sql(url)
    run = sql.value("select hotspot.scan('calls', max_length => 160, replicates => 99)")
    holder("begin; lock hotspot_data.cluster in share mode")
    doomed = start(url, "worker")
    wait_for_blocked(sql, "hotspot_data.cluster")
    assert sql.value("select count(outcome) from hotspot_data.simulation") == 4
    doomed.kill()
    holder.connection.close()
    assert start(url, "worker", "--until-idle").wait(180) == 0
    assert db.run(run).layer().equals(expected)


def test_a_standing_scan_raises_an_alarm_after_new_events(db, grid, cli, sql, work):
    frame = towns.outbreak()[:360]
    frame["when"] = pandas.to_datetime(frame.when) + (date.today() - timedelta(2) - date(2024, 12, 31))
    db.add_events("calls", frame, network="grid", time="when")
    options = ("--max-days", 7, "--prospective", "--null", "permutation", "--keep-runs", 2)
    assert cli("analysis", "add-scan", "watch", "calls", *FLAGS, *options, "--last-days", 900)["layers"] == [
        "watch_clusters"
    ]
    sql("select hotspot.create_scan_analysis('none', 'calls', categories => '{absent}')")
    work()
    alarms = (
        "select observed, recurrence_days, streets from hotspot_layers.watch_clusters where is_significant"
    )
    assert sql(alarms) == []
    sql(
        "insert into hotspot.events (dataset, time, count, geom) values ('calls', now(), 6, "
        f"{towns.point(550, 600)})"
    )
    work()
    assert sql(alarms) == [(6, 100, "Street 6")]
    assert sql("select distinct kind, last_status, is_stale from hotspot.analyses") == [
        ("scan", "done", False)
    ]
    cli("analysis", "remove", "watch")
    assert sql.value("select to_regclass('hotspot_layers.watch_clusters')") is None


def test_doubts_are_told(calls, db, cli, sql):
    sql("update hotspot.events set time = null where event_id in ('7', '8')")
    assert cli("scan", "calls", "--max-days", 5, "--from", 2020, "--replicates", 9)["events"] == 370
    cli("scan", "calls", "--max-days", 5, "--replicates", 9)
    assert "Left out 2 events with no time" in cli.said
    assert "no p-value can reach 0.05" in cli.said
    assert "no events from 2020-01-01 to 2023-12-31" in db.run(1).summary["warnings"][1]


def test_bad_input_is_refused(calls, db, cli, sql):
    db.add_events("timeless", calls, network="grid")
    for options, cause in [
        (("--method", "nn", "--max-days", 5), "Only NetScan scans time"),
        (("--prospective",), "--max-days"),
        (("--windows", "circles"), "--method nn or lr"),
        (("--dila",), "--method nn"),
        (("--max-length", "nan"), "cannot be NaN"),
        (("--replicates", 0), "1 to 99999"),
        (("--seed", 10**30), "seed cannot"),
        (("--max-days", 5, "--interval-days", 7), "interval cannot be 7"),
        (("--min-length", 498, "--max-length", 499, "--spacing", 333), "No window"),
        (("--max-length", 1e5, "--spacing", 1), "spacing cannot"),
        (("--category", "none"), "passes the filters"),
    ]:
        assert cause in cli.refused("scan", "calls", *options)
    assert "have no times" in cli.refused("scan", "timeless", "--max-days", 5)
    assert "no dataset named" in sql.refused("select hotspot.scan('absent')")
    assert "scan method" in sql.refused("select hotspot.scan('calls', null)")
    with pytest.raises(pghotspot.InputError, match="no layer 'zones'"):
        db.scan("calls", **QUICK).zones()
