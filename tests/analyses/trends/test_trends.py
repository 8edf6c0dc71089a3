"""Trends as a run, and as a standing analysis that tells of new places."""

import json
import threading

import numpy as np
import pandas
import psycopg
import pytest

import pghotspot
from pghotspot.analyses import ANALYSES
from pghotspot.service import webhooks
from tests import towns
from tests.conftest import Cli
from tests.maps.grid import decode, tile_of
from tests.servers import Answer, serving


def events(rng, size, first, last, at=None):
    x, y = (towns.scatter(rng, size) if at is None else np.tile(towns.ORIGIN + at, (size, 1))).T
    when = rng.choice(pandas.date_range(first, last), size)
    return pandas.DataFrame({"when": pandas.DatetimeIndex(when).astype(str), "x": x, "y": y})


@pytest.fixture
def add(db, grid):
    """Adds events to a dataset that has noise and one steady hotspot, up to the middle of a month."""
    rng = np.random.default_rng(0)

    def add_events(*drawn):
        frame = pandas.concat([events(rng, *each) for each in drawn], ignore_index=True)
        db.add_events("calls", frame, network="grid", time="when")
        return frame

    add_events.first = add_events(
        (1500, "2023-01-01", "2024-07-12"), (200, "2023-01-01", "2024-07-12", (600, 600))
    )
    return add_events


def test_a_run_names_its_places_and_steps_through_its_periods(add, cli, db, sql):
    add((40, "2024-05-01", "2024-07-12", (200, 300)), (1, "1987-03-05", "1987-03-05"))
    found = cli("trends", "calls", "--replicates", 999)
    assert "dated over a year from all the others: 1 event" in " ".join(found["warnings"])
    places = [(each["name"], each["pattern"], each["changed_in"]) for each in found["top_places"]]
    assert places == [("Avenue 2 & Street 3", "new", "2024-05"), ("Avenue 6 & Street 6", "persistent", None)]
    assert [each["name"] for each in found["periods"] if not each["is_complete"]] == ["2024-07"]

    run = db.run(found["run_id"])
    sites, periods = run.layer("trend_sites"), run.layer("trend_periods")
    series = np.array([each.split() for each in sites["series"]], int)
    assert series.sum(axis=0).tolist() == [each["events"] for each in found["periods"]]
    near = add.first[np.hypot(*(add.first[["x", "y"]] - towns.ORIGIN - 600).to_numpy().T) <= 20]
    assert series[1].tolist() == near["when"].str[:7].value_counts().sort_index().tolist()
    hot = periods[(periods["name"] == places[0][0]) & (periods["heat"] == "hot")]
    assert hot["period_name"].tolist() == ["2024-05", "2024-06", "2024-07"]
    assert str(hot["period_end"].iloc[1])[:10] == "2024-06-30"

    query, tile = "select hotspot.tile(15, %s, %s, %s::json)", tile_of(*found["top_places"][0]["centre"], 15)
    assert "trend_periods" not in decode(sql.value(query, *tile, json.dumps({"run_id": run.id})))
    shown = decode(sql.value(query, *tile, json.dumps({"run_id": run.id, "period": 18})))["trend_periods"]
    assert {each["properties"]["period_name"] for each in shown} == {"2024-06"}
    assert "no period 'June'" in sql.refused(query, *tile, json.dumps({"run_id": run.id, "period": "June"}))
    assert "3 whole years" in cli.refused("trends", "calls", "--period", "year")
    assert "month, quarter, year" in cli.refused("trends", "calls", "--period", "week")


def test_each_new_place_is_told_once_and_a_failing_webhook_holds_nothing_up(
    add, sql, open_sql, login, url, work, monkeypatch
):
    for each in ANALYSES.values():
        views = [
            layer.name
            for layer in each.layers
            if sql.value("select to_regclass(%s)", f"hotspot_data.alerting_{layer.name}")
        ]
        assert views == ([each.standing.alerts] if each.standing and each.standing.alerts else [])
    analyst, admin = Cli(login("hotspot_analyst")), Cli(login("hotspot_admin"))
    analyst("analysis", "add-trends", "watch", "calls", "--replicates", 999)
    scan = (
        "--max-days",
        14,
        "--null",
        "permutation",
        "--replicates",
        39,
        "--max-length",
        100,
        "--spacing",
        50,
    )
    analyst("analysis", "add-scan", "early", "calls", "--prospective", *scan)
    listener, answers = open_sql(url), {"/chat/secret": 200, "/down": 503, "/moved": 302}
    listener("listen hotspot_alerts")
    monkeypatch.setenv("CHAT_TOKEN", "t0ken")

    def told():
        work()
        return [json.loads(each.payload) for each in listener.connection.notifies(timeout=0.05)]

    with serving(lambda asked: Answer(status=answers[asked.path], headers={"Location": "/down"})) as (
        address,
        log,
    ):
        assert "Permission denied" in analyst.refused("webhook", "add", "chat", f"{address}/chat/secret")
        admin("webhook", "add", "chat", f"{address}/chat/secret", "--token-env", "CHAT_TOKEN")
        admin("webhook", "add", "down", f"{address}/down", "--analysis", "watch")
        admin("webhook", "add", "moved", f"{address}/moved", "--analysis", "early")
        assert "secret" not in json.dumps(analyst("webhook", "list"))
        for statement in (
            "select url from hotspot_data.webhook",
            "select hotspot_data.announce('places', '{}')",
        ):
            with pytest.raises(psycopg.errors.InsufficientPrivilege):
                open_sql(analyst.url)(statement)
        assert told() == []

        add((25, "2024-07-05", "2024-07-12", (200, 300)))
        first = told()
        assert sorted(each["analysis"] for each in first) == ["early", "watch"]
        assert "watch: Avenue 2 & Street 3 is newly hot" in " ".join(each["text"] for each in first)
        posts = [each for each in log if each.path == "/chat/secret"]
        assert [json.loads(each.body) for each in posts] == first
        assert posts[0].headers["Authorization"] == "Bearer t0ken"
        assert sorted(each.path for each in log if each not in posts) == ["/down", "/moved"]
        status = analyst("status")
        assert status["stale"]["analyses"] == []
        assert [(each["waiting"], each["failed"], each["last_error"]) for each in status["webhooks"]] == [
            (0, 0, None),
            (1, 0, "It answered 503 Service Unavailable."),
            (0, 1, "It answered 302 Found."),
        ]
        assert "503" in admin.refused("webhook", "test", "down")

        add((10, "2024-07-12", "2024-07-14", (200, 300)), (25, "2024-07-10", "2024-07-14", (700, 100)))
        second = told()
        assert [each["name"] for each in second if each["analysis"] == "watch"] == ["Avenue 7 & Street 1"]
        assert len(second) == 2
        answers["/down"] = 204
        admin("webhook", "retry", "down")
        work()
        assert [each["status"] for each in analyst("webhook", "log", "down")["deliveries"]] == ["sent"] * 2
    assert len(analyst("alerts", "watch")["alerts"]) == 2
    assert pghotspot.connect(analyst.url).alerts()["payload"].tolist()[::-1] == first + second
    assert "not a web address" in admin.refused("webhook", "add", "file", "/etc/passwd")
    sql("select hotspot.create_scan_analysis('plain', 'calls')")
    assert "tells of no places" in admin.refused("webhook", "add", "none", address, "--analysis", "plain")
    admin("analysis", "remove", "watch")
    assert [each["name"] for each in admin("webhook", "list")["webhooks"]] == ["chat", "moved"]


def test_a_webhook_that_does_not_answer_is_given_up_on_in_time(monkeypatch):
    monkeypatch.setattr(webhooks, "TIMEOUT", 0.05)
    done = threading.Event()
    with serving(lambda asked: done.wait(5)) as (address, _):
        failure = webhooks._post({"url": f"{address}/secret", "token_env": None}, {})
        done.set()
    assert failure == ("It could not be reached (ReadTimeout).", True)
