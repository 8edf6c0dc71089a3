"""A dataset's later loads: what is remembered, what is noticed, and its own exports."""

import json
import random
from datetime import UTC, datetime, timedelta

import pandas
import pytest

from pghotspot import InputError
from pghotspot.writers.files import FORMATS
from tests import towns

WORDS = [
    *(
        "007",
        "1.0",
        "1",
        "2.02101E+12",
        "NULL",
        "<Null>",
        "NA",
        "true",
        "2024-01-02",
        "13/01/2024",
        "-5",
        "1,5",
    ),
    *(
        "=1+1",
        "'=1",
        "'",
        "-",
        "@x",
        "a|b",
        "a\\b",
        'say "hi"',
        "a,b;c",
        "two\nlines",
        "<b>&amp;",
        "é 東京 🚲",
    ),
    *("[1, 2]", '{"a": 1}', "(45.5, -73.7)", "POINT (1 2)"),
]
SPACED = [" padded ", "\tx", "dos\r\nline", "bell\x07"]
NAMES = [
    *("id", "name", "description", "date", "hour", "lat", "lon", "wkt", "x", "Longitude", "geom", "fid"),
    *("time", "Count", "snap_m", "source_note", "=sum", "a.b", "a, b", "größe"),
]
EVENTS = """select event_id, time, category, count, attributes, st_x(geom) as x, st_y(geom) as y,
    edge_id, offset_m from hotspot.events where dataset = %s order by event_id"""


def any_dataset(sql, name, seed):
    """Events with any values that SQL lets in. An odd seed adds those that no file can keep to the letter."""
    rng = random.Random(seed)
    words = WORDS + SPACED * (seed % 2)
    zone = rng.choice(["America/St_Johns", "Asia/Kathmandu", "Europe/Paris"])
    sql("select hotspot.create_dataset(%s, 'grid', max_snap => 150, time_zone => %s)", name, zone)
    kinds = [
        lambda: rng.choice(words),
        lambda: rng.choice([0, -3, 2**40]),
        lambda: rng.choice([0.5, -1.25e-3, 1234.75]),
        lambda: rng.random() < 0.5,
    ]
    if seed % 2:
        kinds += [lambda: rng.choice([None, "", rng.random(), 10**17 + 1, 1.0, {"a": [1.5, None]}, [], "a"])]
    columns = {column: rng.choice(kinds) for column in rng.sample(NAMES, 12)}
    moments = [None, datetime(1970, 1, 1, tzinfo=UTC), datetime(2021, 3, 16, tzinfo=UTC)]
    if seed % 2:  # the second of an hour that comes twice, in Paris and in St John's
        moments += [datetime(2021, 10, 31, 1, 30, tzinfo=UTC), datetime(2021, 11, 7, 5, tzinfo=UTC)]
    for number, event_id in enumerate(rng.sample(words, len(words))):
        anytime = datetime(2020, 1, 1, tzinfo=UTC) + timedelta(
            seconds=round(rng.uniform(0, 1e8), seed % 2 * 6)
        )
        place = towns.point(rng.uniform(0, 800), rng.uniform(0, 800) if number else -140)
        sql(
            f"""insert into hotspot.events (dataset, event_id, time, category, count, attributes, geom)
            values (%s, %s, %s, %s, %s, %s, {place})""",
            name,
            event_id,
            moments[number] if number < len(moments) else anytime,
            rng.choice([None, *words]),
            rng.choice([1, 1, 1000, 2**20]),
            json.dumps({column: value() for column, value in columns.items() if rng.random() < 0.7}),
        )
    return zone


def as_text(attributes):
    return {name: str(int(value) if isinstance(value, bool) else value) for name, value in attributes.items()}


@pytest.mark.parametrize("seed", [1, 2])
def test_any_dataset_survives_export_and_load(grid, cli, db, sql, tmp_path, seed):
    zone = any_dataset(sql, "d", seed)
    before = sql(EVENTS, "d")
    for ending in sorted(set(FORMATS) - {".geoparquet"}):
        path = tmp_path / f"d{ending}"
        cli("events", "export", "d", "--out", path)
        for replace in (False, True):
            load = db.add_events("d", path, replace=replace)
            assert sql(EVENTS, "d") == before, ending
            assert (load.unchanged, load.loaded, load.deleted, load.warnings) == (len(before), 0, 0, []), (
                ending
            )
        if seed % 2 == 0:
            db.add_events(ending, path, network="grid", time_zone=zone)
            for old, new in zip(before, sql(EVENTS, ending), strict=True):
                assert (*new[:4], new.edge_id) == (*old[:4], old.edge_id), ending
                assert (new.x, new.y) == pytest.approx((old.x, old.y), abs=1e-9), ending
                plain = {
                    name: {"true": "1", "false": "0"}.get(v, v) for name, v in as_text(new.attributes).items()
                }
                assert plain == {
                    name: {"true": "1"}.get(v, v) for name, v in as_text(old.attributes).items()
                }, ending


def test_an_export_can_be_corrected_and_leaves_the_columns_of_the_source_remembered(
    crashes, cli, db, sql, tmp_path
):
    cli("events", "export", "crashes", "--out", path := tmp_path / "e.csv")
    frame = pandas.read_csv(path)
    frame.loc[0, "category"], frame.loc[1, "x"] = "van", frame.x[1] + 30
    frame.to_csv(path, index=False)
    staged = db.add_events("crashes", path, stage=True)
    assert "In 1 row, such as row 2 (" in staged.warnings[0]
    done = cli("events", "approve", staged.load_id)
    assert (done["updated"], done["unchanged"]) == (1, 199)
    assert db.add_events("crashes", db.events("crashes"), replace=True).unchanged == 200
    assert db.add_events("crashes", crashes).updated == 1

    # Numbered events keep their numbers, and are not overwritten by those of another dataset.
    for name, rows in (("a", crashes[:5]), ("b", crashes[5:10])):
        db.add_events(name, rows[["x", "y"]], network="grid")
    assert db.add_events("a", db.events("a")).unchanged == 5
    with pytest.raises(InputError, match=r"moves 5 of the 5.*another dataset.*--id ''"):
        db.add_events("a", db.events("b"))
    assert db.add_events("a", db.events("b"), id="").loaded == 5
    assert db.add_events("a", crashes[["x", "y"]][:1]).loaded == 1
    assert db.events("a").event_id.tolist() == [str(number) for number in range(1, 12)]


def test_an_export_without_a_network_and_with_sources_loads_back(cli, db, tmp_path):
    given = pandas.DataFrame({"ref": ["a", "b"], "lon": [2.35, 2.36], "lat": 48.8, "source_name": "radio"})
    db.add_events("d", given, id="ref", source_name="police")
    db.add_events("d", given.assign(lat=48.9))
    for ending in (".csv", ".kml", ".gpkg"):
        cli("events", "export", "d", "--out", path := tmp_path / f"e{ending}")
        load = db.add_events("d", path, replace=True)
        assert (load.unchanged, load.loaded, load.deleted) == (4, 0, 0), ending


def test_what_has_changed_in_a_later_source_is_noticed(grid, db, sql):
    first = towns.crashes()[:20].assign(id=[f"{n:03}" for n in range(20)], Weather="rain")
    first = first.assign(day=first.when.str[:10], hora="08:30").drop(columns="when")
    assert db.add_events("d", first, network="grid", id="id", time="day", category="kind").warnings == []

    def said(frame, **options):
        return " ".join(db.add_events("d", frame, dry_run=True, **options).warnings)

    assert db.add_events("d", first.rename(columns=str.upper), replace=True).unchanged == 20
    renamed = first.rename(columns={"kind": "crash_kind"})
    with pytest.raises(InputError, match=r"column 'KIND', which is not here\. If it is now 'crash_kind'"):
        said(renamed)
    assert "events now have none. If it is now 'crash_kind', give --category" in said(renamed, replace=True)
    assert said(renamed, category="crash_kind") == said(first.drop(columns="kind"), category="") == ""
    assert "time of day from 'HORA', which is not here" in said(first.drop(columns="hora"))
    assert "lacks the dataset's Weather" in said(first.rename(columns={"Weather": "sky"}))
    assert "from 'X' and 'Y', which this" in said(first.rename(columns={"x": "home_x", "y": "home_y"}))
    assert "re-dates 20 of the 20 events" in said(first, time_zone="Asia/Tokyo")
    assert said(first.assign(hora=["09:00"] * 5 + ["08:30"] * 15)) == ""
    assert "as '0' has those of '000'" in said(first.assign(id=range(20)))
    assert "different categories: 'car' and 'Car'" in said(first.replace({"kind": {"car": "Car"}}))
    assert "id is rounded: 2.02101E+12" in said(first[:1].assign(id="2.02101E+12"))

    # A release that kept the ".0" of ids has stored these.
    sql("update hotspot.events set event_id = event_id::integer || '.0'")
    assert db.add_events("d", first.assign(id=[f"{n}.0" for n in range(20)])).unchanged == 20


def test_far_rows_are_explained(grid, db, monkeypatch):
    given = towns.crashes()[:40][["x", "y"]]

    def said(frame, **options):
        return " ".join(db.add_events("d", frame, network="grid", dry_run=True, **options).warnings)

    in_cm = pandas.concat([given, (given[:5] * 100).round()])
    assert f"of row 41 is read as x {in_cm.x.iloc[40]:.0f}" in said(in_cm)
    assert "load that file with --scale 0.01." in said(in_cm)
    assert "--max-snap 150 takes in" in said(pandas.concat([given, given[:1].assign(y=5_039_880)]))

    lost = pandas.concat([given, given[:1].assign(x=9e7)])
    for is_on in (False, True):
        monkeypatch.setattr("pghotspot.service.loading.far_rows.is_network_enabled", lambda on=is_on: on)
        assert ("set PROJ_NETWORK=OFF" in said(lost)) == is_on


def test_a_feed_takes_the_same_options_and_logs_its_warnings(grid, cli, db, write):
    def year(number, y):
        rows = (f"{number},{case},3,1{case},99,{60001000 + 1000 * case},{y}00\n" for case in range(4))
        return write("feed.csv", "YEAR,CASE,MONTH,DAY,HOUR,x,y\n" + "".join(rows))

    options = ("--network", "grid", "--schedule", "0 2 * * *", "--time", "YEAR,MONTH,DAY", "--scale", "0.01")
    for name, ids in (("whole", "YEAR,CASE"), ("bare", "CASE")):
        cli("feed", "add", name, year(2021, 5040000), "--dataset", name, "--id", ids, *options)
    for number, y in ((2021, 5040000), (2022, 5040100)):
        year(number, y)
        for name in ("whole", "bare"):
            cli("feed", "pull", name)
    assert db.events("whole").event_id.tolist()[3:5] == ["2021|3", "2022|0"]
    assert "moves or re-dates 4 of the 4" in cli.text("feed", "log", "bare")
    assert "moves" not in cli.text("feed", "log", "whole")
