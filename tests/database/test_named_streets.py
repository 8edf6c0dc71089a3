"""An event prefers the street that its record names, by whichever way it comes."""

import json

import numpy as np
import pytest
import shapely

from tests import towns
from tests.towns import CASES

UTM = ("--crs", "EPSG:32618")
STREETS = """select v.event_id, e.name from hotspot.events as v
    inner join hotspot.edges as e on e.id = edge_id where dataset = %s order by v.event_id"""

SAME = [
    (
        "N. Main Street",
        "MAIN ST",
        "main",
        "123 N Main St",
        "100 block of Main St",
        "Main St & 1st Ave",
        "Main St NB",
    ),
    ("Rue Saint-Denis", "ST DENIS", "rue St-Dénis", "St. Denis, Montréal"),
    ("Fifth Avenue", "5TH AV", "5 Ave", "05th Ave."),
    ("Hauptstraße", "HAUPTSTR.", "Haupt Strasse"),
    ("O'Brien Highway / Route 28", "OBRIEN HWY", "O Brien Hwy", "Rt 28"),
    ("A 99", "A99", "a-99"),
    ("North Street", "NORTH ST"),
    ("Boulevard de la Côte-Vertu", "Cote Vertu Blvd"),
    ("улица Ленина", "УЛ. ЛЕНИНА"),
    ("明治通り", "明治通り"),
]
OTHER = ["Main Ave", "S Main St", "5th St", "15th Ave", "A 9", "South St", "Street", "&", "' or 1=1 --"]


def test_names_match_as_people_write_them(db, sql):
    """Each event lies on a nameless lane, with all the named streets in reach."""
    drawn = ["0 0, 100 0", *(f"0 {5 * i}, 100 {5 * i}" for i in range(1, len(SAME) + 1))]
    db.add_network("n", towns.lines(*drawn, name=[None, *(names[0] for names in SAME)]))
    expected = {name: names[0] for names in SAME for name in names[1:]} | dict.fromkeys(OTHER)
    events = towns.placed(["POINT (50 0)"] * len(expected), id=list(expected))
    db.add_events("file", events, network="n", id="id", street="id")
    assert dict(sql(STREETS, "file")) == expected
    sql("create table given as select event_id, geom from hotspot.events")
    sql("select hotspot.create_dataset('t', 'n', 'given', 'geom', 'event_id', street_column => 'event_id')")
    assert dict(sql(STREETS, "t")) == expected


def test_files_and_sql_agree_with_a_plain_search(grid, db, sql):
    rng, streets = np.random.default_rng(3), towns.grid().set_index("name").geometry
    places = np.vstack([rng.uniform(0, 300, (120, 2)), 100 * rng.integers(0, 4, (40, 2))])
    named = rng.choice([*streets.index[:3], *streets.index[9:12], "Elm Row", None], len(places))
    events = towns.placed(shapely.points(places), on=named)
    db.add_events("file", events, network="grid", street="on", max_snap=60)
    sql("select hotspot.create_dataset('sql', 'grid', max_snap => 60, street_column => 'on')")
    sql(
        "insert into hotspot.events (dataset, event_id, attributes, geom) "
        "select 'sql', event_id, attributes, geom from hotspot.events"
    )
    query = (
        "select edge_id, offset_m, snap_m from hotspot.events where dataset = %s order by event_id::integer"
    )
    np.testing.assert_allclose(sql(query, "file"), sql(query, "sql"), atol=1e-5)
    found = dict(sql(STREETS, "file"))
    for row, (name, place) in enumerate(zip(named, events.geometry, strict=True), 1):
        gaps = streets.distance(place)
        assert found[str(row)] in ([name] if gaps.get(name, np.inf) <= 60 else gaps.index[gaps == gaps.min()])


def test_the_column_is_remembered_by_loads_feeds_edits_and_new_streets(cli, sql, write):
    cli("network", "add", "n", CASES / "overpass.csv", *UTM)
    add = ("events", "add", "d", CASES / "overpass_crashes.csv", "--network", "n", "--id", "id")
    cli(*add)
    assert cli(*add, "--street", "on_street")["updated"] == 6
    assert "10 of 10 events that name a street lie on it" in cli.said
    assert sql.value("select street_column from hotspot.datasets") == "on_street"
    cli("detect", "d", "--radius", 50)
    assert sql("select streets, observed from hotspot.zones where rank = 1") == [("Motorway 9", 8)]

    later = write(
        "later.csv", "id,x,y,ON_STREET\n11,500000,5000020,MOTORWAY 9\n12,500000,5000150,Motorway 9\n"
    )
    cli("events", "add", "d", later)
    expected = dict.fromkeys(map(str, range(1, 12)), "Motorway 9") | {"12": "Bridge Street"}
    assert dict(sql(STREETS, "d")) == expected
    cli("network", "add", "n", CASES / "overpass.csv", *UTM, "--replace", "--node-crossings")
    assert dict(sql(STREETS, "d")) == expected
    sql(
        "update hotspot.events set attributes = %s where event_id = '11'",
        json.dumps({"ON_STREET": "Bridge St"}),
    )
    assert dict(sql(STREETS, "d"))["11"] == "Bridge Street"

    cli(
        "feed",
        "add",
        "f",
        later,
        "--dataset",
        "fed",
        "--network",
        "n",
        "--id",
        "id",
        "--street",
        "on_street",
        "--schedule",
        "0 2 * * *",
    )
    cli("feed", "pull", "f")
    assert dict(sql(STREETS, "fed")) == {"11": "Motorway 9", "12": "Bridge Street"}


@pytest.mark.parametrize(("column", "said"), [("on_street", "10 of 10"), ("id", "Only 0 of 10")])
def test_an_event_on_a_junction_lies_on_its_own_street(cli, sql, column, said):
    cli("network", "add", "n", CASES / "junction.csv", *UTM)
    cli("events", "add", "d", CASES / "junction_crashes.csv", "--network", "n", "--street", column)
    assert said in cli.said
    assert (dict(sql(STREETS, "d"))["1"] == "Main Road") == (column == "on_street")
