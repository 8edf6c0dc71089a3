import os
import threading
import time
from email.utils import formatdate

import geopandas
import httpx
import pytest

from pghotspot.readers.remote import client, feed_files
from tests import towns
from tests.servers import Answer, ArcGis, Socrata, serving

TOKEN = "s3cret-t0ken"
NIGHTLY = ("--dataset", "d", "--network", "grid", "--schedule", "30 2 * * *")


@pytest.fixture(autouse=True)
def pauses(monkeypatch, grid):
    """The pauses between tries, which are noted instead of waited out."""
    noted = []
    monkeypatch.setattr(client, "sleep", noted.append)
    monkeypatch.setattr(feed_files, "QUIET_SECONDS", 0.05)
    monkeypatch.setenv("CITY_TOKEN", TOKEN)
    return noted


def csv(*rows):
    return ("id,x,y\n" + "".join(f"{key},{600_000 + x},5040000\n" for key, x in rows)).encode()


def pull(cli, name="f"):
    return [
        (each["status"], each["loaded"], each["updated"], each["unchanged"])
        for each in cli("feed", "pull", name)["pulls"]
    ]


def failure(cli, sql, name="f"):
    assert cli.run("feed", "pull", name).exit_code == 1
    return sql.value("select last_error from hotspot.feeds where name = %s and is_stale", name)


def degrees():
    given = towns.crashes()
    return (
        geopandas.GeoSeries.from_xy(given.x, given.y, crs=towns.CRS)
        .to_crs(4326)
        .get_coordinates()
        .to_numpy()
        .tolist()
    )


def assert_no_token(sql, cli):
    for (table,) in sql(
        "select oid::regclass from pg_class where relkind = 'r' and relnamespace::regnamespace::text "
        "~ '^hotspot'"
    ):
        assert TOKEN not in str(sql(f"select t::text from {table} as t"))
    assert TOKEN not in cli.said


def test_a_file_is_merged_when_it_changes(cli, sql, write):
    path = write("nightly.csv", csv(("a", 10), ("b", 20)))
    cli("feed", "add", "f", path, *NIGHTLY, "--id", "id")
    assert pull(cli) == [("loaded", 2, 0, 0)]
    assert pull(cli) == [("unchanged", 0, 0, 0)]
    path.write_bytes(csv(("b", 20), ("a", 10)))
    assert pull(cli) == [("unchanged", 0, 0, 2)]
    path.write_bytes(csv(("b", 70), ("c", 30)))
    assert pull(cli) == [("loaded", 2, 1, 0)]
    assert sql("select event_id, offset_m from hotspot.events order by 1") == [
        ("a", 10),
        ("b", 70),
        ("c", 30),
    ]
    assert len(cli("feed", "log", "f")["pulls"]) == 4
    assert "writes to dataset" in cli.refused("events", "remove", "d")
    path.unlink()
    assert "No such file" in failure(cli, sql)
    cli("feed", "remove", "f")
    assert sql.value("select events from hotspot.datasets") == 3


def test_a_small_pull_may_be_in_degrees_or_be_all_wrong(cli, write):
    path = write("nightly.csv", csv(("a", 10)))
    cli("feed", "add", "f", path, *NIGHTLY, "--id", "id")
    pull(cli)
    longitude, latitude = degrees()[0]
    path.write_text(f"id,lon,lat\nb,{longitude},{latitude}\n")
    assert pull(cli) == [("loaded", 1, 0, 0)]
    path.write_text(f"id,lon,lat\nc,{latitude},{longitude}\n")
    assert cli("feed", "pull", "f")["pulls"][0]["rejected"] == 1


def test_a_feed_that_replaces_deletes_but_never_empties(cli, sql, write):
    path = write("all.csv", csv(("a", 10), ("b", 20)))
    cli("feed", "add", "f", path, *NIGHTLY, "--id", "id", "--replace")
    pull(cli)
    path.write_bytes(csv(("b", 20)))
    assert pull(cli) == [("loaded", 0, 0, 1)]
    path.write_bytes(csv())
    assert "no rows" in failure(cli, sql)
    assert sql("select event_id from hotspot.events") == [("b",)]


def test_a_drop_folder_takes_each_file_once_and_in_order(cli, sql, tmp_path):
    folder = tmp_path / "drop"
    folder.mkdir()
    files = {
        "z.csv": csv(("a", 10)),
        "bad.csv": b"what,is\nthis,file\n",
        "a.csv": csv(("a", 40)),
        "b.csv.part": csv(("p", 1)),
        ".c.csv": csv(("h", 1)),
    }
    for age, (name, content) in enumerate(files.items()):
        (folder / name).write_bytes(content)
        os.utime(folder / name, (1e9 + age, 1e9 + age))
    (tmp_path / "private.csv").write_bytes(csv(("private", 1)))
    (folder / "link.csv").symlink_to(tmp_path / "private.csv")
    towns.placed(["POINT (90 0)"], id=["s"]).to_file(folder / "shapes.shp")
    cli("feed", "add", "f", folder, *NIGHTLY, "--id", "id")
    assert cli.run("feed", "pull", "f").exit_code == 1
    assert sql("select status from hotspot.pulls order by pull_id") == [
        ("loaded",),
        ("failed",),
        ("loaded",),
        ("loaded",),
    ]
    assert sql("select is_stale, last_error ~ 'id' from hotspot.feeds") == [(True, True)]
    (folder / "bad.csv").unlink()
    (folder / "z.csv").touch()
    assert pull(cli) == [("unchanged", 0, 0, 0)]
    assert sql("select event_id, offset_m from hotspot.events order by 1") == [("a", 40), ("s", 90)]
    assert sql("select is_stale from hotspot.feeds") == [(False,)]


@pytest.mark.parametrize("keeps_it_open", [True, False])
def test_a_file_that_is_still_being_written_is_not_read(cli, sql, write, monkeypatch, keeps_it_open):
    path = write("growing.csv", csv(("a", 10)))
    cli("feed", "add", "f", path, *NIGHTLY, "--id", "id")
    with monkeypatch.context() as patch, path.open("ab" if keeps_it_open else "rb"):
        if not keeps_it_open:
            patch.setattr(feed_files, "sleep", lambda _: path.write_bytes(csv(("a", 10), ("b", 20))))
        assert pull(cli) == [("waiting", 0, 0, 0)]
    assert sql("select fid from hotspot.events") == []
    assert pull(cli)[0][0] == "loaded"


def test_a_web_file_is_asked_for_with_its_marks_and_tried_again(cli, sql, pauses):
    troubles = [
        Answer(status=429, headers={"Retry-After": 7}),
        Answer(status=503, headers={"Retry-After": formatdate(time.time() + 100, usegmt=True)}),
        Answer(csv(("cut", 1)), headers={"Content-Length": 9999}),
    ]

    def answer(asked):
        if asked.headers.get("If-None-Match") == '"v1"':
            return Answer(status=304)
        return troubles.pop(0) if troubles else Answer(csv(("a", 10)), headers={"ETag": '"v1"'})

    with serving(answer) as (address, log):
        cli(
            "feed",
            "add",
            "f",
            f"{address}/export?format=csv",
            *NIGHTLY,
            "--id",
            "id",
            "--token-env",
            "CITY_TOKEN",
        )
        assert pull(cli) == [("loaded", 1, 0, 0)]
        assert pull(cli) == [("unchanged", 0, 0, 0)]
    assert pauses == [7, pytest.approx(80, abs=20), 4]
    assert (len(log), log[0].query, log[0].headers["Authorization"]) == (
        5,
        {"format": "csv"},
        f"Bearer {TOKEN}",
    )
    assert sql("select event_id from hotspot.events") == [("a",)]
    assert_no_token(sql, cli)


def test_failures_are_logged_and_do_not_stop_other_feeds(cli, sql, work, write, monkeypatch):
    monkeypatch.setattr(client, "TIMEOUT", httpx.Timeout(0.2))
    never = threading.Event()
    answers = {
        "/gone": lambda: Answer(status=404),
        "/slow": lambda: never.wait(5),
        "/busy": lambda: Answer(status=429, headers={"Retry-After": 86400}),
        "/page": lambda: b"<!DOCTYPE html><html>Please sign in</html>",
    }
    with serving(lambda asked: answers[asked.path]()) as (address, _):
        for path in answers:
            cli("feed", "add", path[1:], address + path, *NIGHTLY, "--id", "id")
        cli("feed", "add", "unset", address + "/gone", *NIGHTLY, "--id", "id", "--token-env", "NOT_SET")
        cli("feed", "add", "good", write("good.csv", csv(("a", 10))), *NIGHTLY, "--id", "id")
        work()
        never.set()
    errors = dict(sql("select name, last_error from hotspot.feeds"))
    assert errors.pop("good") is None
    for name, said in {
        "gone": "404",
        "slow": "ReadTimeout",
        "busy": "86400 s",
        "page": "<html>",
        "unset": "NOT_SET",
    }.items():
        assert said in errors[name]
    assert cli("status")["stale"]["feeds"] == sorted(errors)
    assert "Stale: feed 'busy'" in cli.text("status")
    assert sql("select events from hotspot.datasets") == [(1,)]


def test_a_token_does_not_follow_a_redirect_to_another_server(cli):
    with (
        serving(lambda _: []) as (other, other_log),
        serving(lambda _: Answer(status=302, headers={"Location": other})) as (address, log),
    ):
        cli("feed", "add", "f", address + Socrata.PATH, *NIGHTLY, "--token-env", "CITY_TOKEN")
        pull(cli)
    assert log[0].headers["X-App-Token"] == TOKEN
    assert other_log
    assert TOKEN not in str(other_log)


def test_socrata(cli, sql):
    rows = [
        {"at": "2024-03-01T10:00:00.000", "kind": "car", "place": {"type": "Point", "coordinates": xy}}
        for xy in degrees()
    ]
    service = Socrata(rows)
    # A row is deleted while the first pull is paging, which shifts all later ones.
    service.before_page = lambda offset: offset > 100 and service.rows.pop("row-0003", None)
    with serving(service) as (address, log):
        options = (
            "--time",
            "at",
            "--category",
            "kind",
            "--time-zone",
            "America/Montreal",
            "--token-env",
            "CITY_TOKEN",
        )
        assert cli("feed", "add", "f", address + Socrata.PATH, *NIGHTLY, *options)["kind"] == "socrata"
        assert pull(cli) == [("loaded", 199, 0, 0)]
        assert pull(cli) == [("unchanged", 0, 0, 1)]
        service.put("row-0007", rows[8] | {"kind": None}, "2024-02-01T00:00:00.000Z")
        service.put("row-0009", rows[9], "2024-02-01T00:00:00.000Z")
        assert pull(cli) == [("loaded", 1, 1, 2)]
        service.rows = {}
        service.put("row-9999", {"at": None, "kind": None, "place": None}, "2024-02-02T00:00:00.000Z")
        assert cli("feed", "pull", "f")["pulls"][0]["rejected"] == 1
    moved, twin = sql(
        "select category, extract(epoch from time) as at, geom from hotspot.events where event_id ~ "
        "'000[78]' order by event_id"
    )
    assert (moved.category, moved.at, moved.geom) == (None, 1709305200, twin.geom)
    assert all(asked.headers["X-App-Token"] == TOKEN for asked in log)
    assert_no_token(sql, cli)


@pytest.mark.parametrize(("pages", "tracks"), [(True, True), (True, False), (False, False)])
def test_arcgis(cli, sql, monkeypatch, pages, tracks):
    features = [
        {
            "attributes": {
                "OBJECTID": 2 * i,
                "kind": "car",
                "at": -86_400_000,
                "Edited": 1_700_000_000_000 + 1000 * i,
            },
            "geometry": {"x": x, "y": y},
        }
        for i, (x, y) in enumerate(degrees())
    ]
    features[5]["geometry"] = {"x": "NaN", "y": "NaN"}
    with serving(ArcGis(features, pages=pages, tracks=tracks, token=TOKEN)) as (address, log):
        cli("feed", "add", "f", address + ArcGis.PATH, *NIGHTLY, "--time", "at", "--token-env", "CITY_TOKEN")
        assert pull(cli) == [("loaded", 199, 0, 0)]
        log.clear()
        pull(cli)
        assert (len(log) == 1) == tracks
        features[5]["geometry"] = features[6]["geometry"]
        features[5]["attributes"]["Edited"] = 1_800_000_000_000
        assert pull(cli) == [("loaded", 1, 0, 1 if tracks else 199)]
        monkeypatch.setenv("CITY_TOKEN", TOKEN + "-old")
        assert "error 498" in failure(cli, sql)
    assert sql("select count(*), min(extract(epoch from time)) from hotspot.events") == [(200, -86_400)]
    assert sql("select id from hotspot.rejected") == []
    assert_no_token(sql, cli)


def test_a_schedule_follows_the_time_zone_of_the_dataset(sql, work, write):
    sql(
        """select hotspot.create_feed('f', %s, 'd', '30 4 * * *', 'grid', '{"id": "id",
        "time_zone": "Asia/Tokyo"}')""",
        str(write("e.csv", csv(("a", 10)))),
    )
    work()
    work()
    due = (
        "select (due_at at time zone 'Asia/Tokyo')::time::text, due_at - now() between '0' and '24 h' as "
        "soon from hotspot.feeds"
    )
    assert sql(due) == [("04:30:00", True)]
    sql("update hotspot_data.feed set due_at = now() - interval '3 days'")
    work()
    sql("select hotspot.pull_feed('f'), hotspot.pull_feed('f') as again")
    work()
    assert sql("select status from hotspot.pulls order by pull_id") == [
        ("loaded",),
        ("unchanged",),
        ("unchanged",),
    ]


def test_bad_feeds_are_refused_without_repeating_a_secret(cli, sql):
    add = ("feed", "add", "f")
    for source, options, said in [
        (f"http://127.0.0.1/e.csv?token={TOKEN}", ("--id", "id"), "--token-env"),
        (f"http://me:{TOKEN}@127.0.0.1/e.csv", ("--id", "id"), "--token-env"),
        ("/e.csv", ("--id", "id", "--token-env", TOKEN), "not the token"),
        ("ftp://127.0.0.1/e.csv", ("--id", "id"), "neither a web address nor a full path"),
        ("/e.csv", (), "merges rows by their id"),
        ("/e.csv", ("--id", "id", "--schedule", "nightly"), "five fields"),
        ("/e.csv", ("--id", "id", "--schedule", "61 * * * *"), "five fields"),
        ("/e.csv", ("--id", "id", "--schedule", "0 0 30 2 *"), "never comes due"),
    ]:
        assert said in cli.refused(*add, source, *NIGHTLY, *options)
        assert TOKEN not in cli.said
    assert "option 'colour'" in sql.refused(
        """select hotspot.create_feed('f', '/e', 'd', '@daily', 'grid', '{"colour": "red"}')"""
    )
    assert sql("select name from hotspot.datasets") == []
