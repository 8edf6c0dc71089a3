"""Datasets of several sources, and who may approve a staged load."""

import json

import pandas
import pytest

import pghotspot
from tests.conftest import Cli
from tests.litter import COLUMNS, litter
from tests.maps.grid import decode

WORLD = "st_makeenvelope(-180, -85, 180, 85, 4326)"


def assert_counted(sql, names):
    """The counts under every choice of sources are those of the events themselves."""
    for chosen in ([], *([name] for name in names), [""], [names[0], ""], names):
        for level, period in ((17, {}), (3, {"from": "2024-03", "to": "2024-07"})):
            asked = json.dumps({"dataset": "litter", "source": chosen} | period)
            found = sql(
                f"select x, y, category, events from hotspot.category_counts({WORLD}, %s, %s)", level, asked
            )
            plain = sql(
                """select floor((st_x(geom) + 180) / 360 * 2 ^ %s)::integer as x,
                    floor((0.5 - st_y(st_transform(geom, 3857)) / 40075016.685578488) * 2 ^ %s)::integer as y,
                    category, sum(count)
                from hotspot.events, hotspot.datasets as d
                where d.name = dataset
                    and (%s = '{}'::text[] or coalesce(substring(event_id from '(.*?):'), '') = any(%s))
                    and (%s or (time at time zone time_zone)::date between '2024-03-01' and '2024-07-31')
                group by 1, 2, 3""",
                *(level, level, chosen, chosen, not period),
            )
            assert sorted(found) == sorted(plain)
        tile = decode(sql.value("select hotspot.tile(0, 0, 0, %s)", asked))
        assert sum(cell["properties"]["events"] for cell in tile.get("cells", ())) == sum(
            row[3] for row in plain
        )


def test_each_source_has_its_own_ids_columns_and_counts(db, cli, sql, write):
    coast, club = (
        litter(60, 1),
        litter(40, 2).drop(columns="ref").rename(columns={"day": "seen", "kind": "type"}),
    )
    db.add_events("litter", coast, source_name="coast", **COLUMNS)
    assert_counted(sql, ["coast"])
    db.add_events(
        "litter", club, source_name="o'club", time="seen", category="type", time_zone="Asia/Colombo"
    )
    db.add_events("litter", litter(10, 3), **COLUMNS)
    assert db.add_events("litter", coast, source_name="coast").unchanged == 60
    assert db.add_events("litter", club[:5], source_name="o'club").columns["time_zone"] == "Asia/Colombo"
    assert sql.value("select time_zone from hotspot.datasets") == "UTC"
    assert db.events("litter").source_name.fillna("").value_counts().to_dict() == {
        "coast": 60,
        "o'club": 45,
        "": 10,
    }
    assert_counted(sql, ["coast", "o'club"])

    assert db.add_events("litter", coast[:50], source_name="coast", replace=True).deleted == 10
    assert db.add_events("litter", litter(10, 3)[:4], replace=True).deleted == 6
    sql("update hotspot.events set event_id = 'coast:x' || event_id, category = 'rope' where event_id = '1'")
    sql("update hotspot.events set geom = st_point(10, 10, 4326) where event_id = 'coast:2'")
    db.add_events("litter", litter(10, 3)[1:4], time_zone="America/Los_Angeles")
    assert sql("select source_name, count(*) from hotspot.source_events group by 1 order by 1") == [
        ("coast", 51),
        ("o'club", 45),
    ]
    assert_counted(sql, ["coast", "o'club"])

    path = write("coast.csv", coast.assign(pieces=9).to_csv(index=False))
    cli("feed", "add", "f", path, "--dataset", "litter", "--source", "coast", "--schedule", "daily")
    cli("feed", "pull", "f")
    cli(
        "source",
        "set",
        "litter",
        "coast",
        "--organisation",
        "Coast Watch",
        "--terms",
        "CC BY",
        "--share-points",
    )
    db.set_source("litter", "coast", terms="CC0")
    assert db.sources().fillna("").to_numpy().tolist() == [
        ["litter", "coast", "Coast Watch", "CC0", True, 540 + litter(10, 3).pieces[0]],
        ["litter", "o'club", "", "", False, 45],
    ]
    assert "Remove that feed first" in cli.refused("source", "remove", "litter", "coast")
    assert cli("source", "remove", "litter", "o'club")["deleted"] == 45
    assert_counted(sql, ["coast"])
    assert "Choose from: coast" in sql.refused(
        """select hotspot.tile(0, 0, 0, '{"dataset": "litter", "source": "x"}')"""
    )
    assert "no colon" in cli.refused("source", "set", "litter", "a:b")
    sql("update hotspot.events set event_id = 'way:2' where event_id = '2'")
    assert "already begin with 'way:'" in cli.refused("events", "add", "litter", path, "--source", "way")
    assert cli("source", "set", "litter", "way")["events"] == litter(10, 3).pieces[1]
    assert_counted(sql, ["way", "coast"])

    cli("events", "export", "litter", "--out", exported := path.with_name("all.csv"))
    assert cli("events", "add", "litter", exported)["loaded"] == 0
    cli("events", "add", "copy", exported)
    assert "without their terms" in cli.said


def test_only_an_administrator_approves_an_upload_or_a_load_of_their_own(login, sql):
    ana, ben, admin = (login(role) for role in ("hotspot_analyst", "hotspot_analyst", "hotspot_admin"))
    rows = pandas.DataFrame({"lon": [1, 2], "lat": [3, 4]})
    first, second, upload = (
        pghotspot.connect(ana).add_events("litter", rows, source_name="s", stage=True).load_id
        for _ in range(3)
    )
    own = pghotspot.connect(admin).add_events("litter", rows, stage=True).load_id
    sql("update hotspot_data.load set contributor = '' where id = %s", upload)
    assert sql("select * from hotspot.sources") == []
    assert len(Cli(admin)("status")["staged_loads"]) == 4

    assert "is your own" in Cli(ana).refused("events", "approve", first)
    assert "only an administrator" in Cli(ben).refused("events", "approve", upload)
    for user, load in ((ben, first), (admin, second), (admin, upload), (admin, own)):
        assert Cli(user)("events", "approve", load)["loaded"] == 2
    assert sql.value("select count(distinct reviewed_by) from hotspot.loads") == 2
    assert sql("select name, events, share_points from hotspot.sources") == [("s", 6, False)]
    with pytest.raises(pghotspot.DatabaseError, match="ermission denied"):
        pghotspot.connect(login("hotspot_reader")).set_source("litter", "s", share_points=True)
