"""Choosing streets, keeping levels apart, filling gaps in exposure, and naming stretches."""

import pytest

from pghotspot import InputError
from tests import towns
from tests.towns import CASES, lines

UTM = ("--crs", "EPSG:32618")


def as_table(sql, name):
    """Copy a case's CSV file to the table `streets`, in which every column but `geom` is text."""
    text = (CASES / name).read_text()
    sql(f"create table streets ({text.partition(chr(10))[0].replace(',', ' text, ')} text)")
    with sql.connection.cursor().copy("copy streets from stdin (format csv, header)") as copy:
        copy.write(text)
    sql("alter table streets alter wkt type geometry using st_geomfromtext(wkt, 32618)")


def test_where_chooses_streets_and_without_it_footways_are_warned_of(cli, sql):
    as_table(sql, "with_footways.csv")
    for source in ((CASES / "with_footways.csv", *UTM), ("table:streets",)):
        add = ("network", "add", "n", *source, "--replace", "--class", "fclass")
        assert cli(*add)["length_m"] == pytest.approx(18_000)
        assert """give --where "fclass not in ('footway')".""" in cli.said
        made = cli(*add, "--where", "FClass not in ('footway', 'steps')")
        assert (made["length_m"], made["skipped"]) == (6000, 0)
        assert "No street has 'steps'" in cli.said
        assert "no roads" not in cli.said
        assert sql("select distinct street_class from hotspot.edges") == [("residential",)]
        assert "values are: footway, residential" in cli.refused(*add, "--where", "fclass = 'road'")
        assert "one of: name, fclass" in cli.refused(*add, "--where", "highway = 'road'")
    assert cli("events", "add", "d", CASES / "footway_crashes.csv", "--network", "n")["rejected"] == 0


def test_where_sees_any_tag_of_openstreetmap(cli, write):
    text = (
        (CASES / "osm_plain.osm")
        .read_text()
        .replace('v="B"/>', 'v="B"/><tag k="maxspeed:type" v="DE:zone"/>')
    )
    made = cli("network", "add", "n", write("a.osm", text), "--where", "maxspeed:type is null")
    assert made["length_m"] == pytest.approx(200, abs=0.1)
    cli("network", "add", "m", write("a.osm", text), "--where", "maxspeed:type > 30 or name = 'A'")
    assert "also holds 'DE:zone', which meet no test" in cli.said


def test_a_bridge_is_kept_apart_by_level_or_by_height(cli, db, sql):
    as_table(sql, "levels.csv")
    sql("select hotspot.create_network('in_sql', 'streets', level_column => 'bridge')")
    cli("network", "add", "by_level", CASES / "levels.csv", *UTM, "--level", "layer")
    assert cli("network", "add", "by_z", CASES / "levels_z.gpkg")["separated"] == 1
    assert sql("select distinct edges, components from hotspot.networks") == [(2, 2)]
    for name in ("by_level", "by_z"):
        db.add_events(name, CASES / "levels_crashes.csv", network=name)
        found = sql("select n, l from hotspot.local_k(%s, 50)", name)
        assert found == [(2, pytest.approx(100))] * 4
    assert cli("network", "add", "flat", CASES / "levels_z.gpkg", "--ignore-z")["edges"] == 4


ROAD = "0 50, 50 50, 100 50"
LEVELS = {
    # Lines, their levels, options; then edges and components.
    "ramps join the ends": ([ROAD, "50 0, 50 50, 50 100", "50 100, 100 50"], [0, 1, None], {}, (3, 1)),
    "both are cut there": (
        ["0 50, 50 50", "50 50, 100 50", "50 0, 50 50", "50 50, 50 99"],
        [0, 0, 1, 1],
        {},
        (4, 2),
    ),
    "a bridge ends on a road": ([ROAD, "50 50, 50 100", "50 0, 50 50"], [0, 1, 0], {}, (4, 1)),
    "two decks land together": ([ROAD, "50 50, 45 100", "50 50, 55 100"], [0, 1, 1], {}, (4, 1)),
    "a ramp takes the nearer": ([ROAD, "50 0, 50 50, 50 100", "50 50, 90 90"], [0, 2, 3], {}, (4, 2)),
    "spellings of one level": ([ROAD, "50 0, 50 50, 50 100"], ["0.0", None], {}, (4, 1)),
    "words": ([ROAD, "50 0, 50 50, 50 100"], ["viaduct", "tunnel"], {}, (2, 2)),
    "crossings of one level": (
        ["0 50, 100 50", "30 0, 30 100", "70 0, 70 100"],
        [0, 0, 1],
        {"node_crossings": True},
        (5, 2),
    ),
}
HEIGHTS = {"a kerb": (0.4, 1), "a bridge": (6, 2), "a stand-in": (-9999, 1)}


def test_what_joins_at_a_shared_vertex(db):
    for name, (drawn, levels, options, expected) in LEVELS.items():
        made = db.add_network(name, lines(*drawn, layer=levels), level="layer", **options)
        assert (made.edges, made.components) == expected, name
    for name, (z, components) in HEIGHTS.items():
        drawn = ["LINESTRING Z (0 50 9, 50 50 0, 100 50 9)", f"LINESTRING Z (50 0 9, 50 50 {z}, 50 100 9)"]
        assert db.add_network(name, towns.placed(drawn).to_crs(4326)).components == components, name


def test_events_on_streets_without_a_count_are_left_out(cli, sql):
    for name in ("aadt_gaps.csv", "aadt_zero.csv"):
        add = ("network", "add", name, CASES / name, *UTM, "--exposure", "aadt")
        cli.run(*add, "--dry-run")
        assert "--exposure-gaps drop or class" in cli.said
        made = cli(*add, "--exposure-gaps", "drop")
        assert (made["length_m"], made["left_out_m"]) == (1000, 5000)
        load = cli("events", "add", name, CASES / "aadt_crashes.csv", "--network", name)
        assert load["reasons"] == {"on a street with no exposure": 14}
        assert "Set aside 14 rows" in cli.said
        assert cli("detect", name, "--radius", 200, "--fdr")["hotspots"] == 0
    assert "--class" in cli.refused(*add, "--replace", "--exposure-gaps", "class")

    as_table(sql, "aadt_gaps.csv")
    sql("select hotspot.create_network('n', 'streets', exposure_column => 'aadt', exposure_gaps => 'drop')")
    sql("select hotspot.create_dataset('d', 'n')")
    insert = (
        "insert into hotspot.events (dataset, geom) values ('d', st_transform(st_point(%s, %s, 32618), 4326))"
    )
    assert sql(insert, 500_100, 5_000_200) == 1  # on a junction of both kinds of street
    assert "on a street with no exposure" in sql.refused(insert, 500_100, 5_000_230)


def test_a_gap_takes_the_median_of_its_class_by_length(db, sql):
    streets = lines(
        *("0 0, 300 0", "0 0, 0 50", "0 50, 0 100", "0 100, 0 200", "0 200, 0 300", "0 300, 0 340"),
        kind=[*"aaaaa", "b"],
        cars=[900, 10, 20, None, 0, None],
    )
    made = db.add_network("n", streets, exposure="cars", exposure_gaps="class", street_class="kind")
    assert made.left_out_m == 40
    assert [row[0] for row in sql("select exposure from hotspot.edges order by source_row")] == [
        900,
        10,
        20,
        900,
        900,
    ]
    with pytest.raises(InputError, match="no exposure to have gaps"):
        db.add_network("m", streets, exposure_gaps="drop")


def test_a_stretch_keeps_all_its_names(cli, sql):
    cli("network", "add", "n", CASES / "dup_routes.csv", *UTM)
    cli("events", "add", "d", CASES / "dup_crashes.csv", "--network", "n")
    cli("detect", "d", "--radius", 25)
    assert sql("select streets from hotspot.zones where rank = 1") == [("Co Rd 12, Main St, US Hwy 9",)]
    assert (
        sql.value("select hotspot_data.joined_names('{Main St, MAIN STREET / A 1}')") == "A 1 / MAIN STREET"
    )


def test_short_pieces_of_one_street_are_no_near_miss(cli, db):
    assert cli("network", "add", "n", CASES / "straight_short_pieces.csv", *UTM)["near_misses"] == 0
    gap = lines("0 0, 50 0", "50 0, 53 0", "53 0, 99 0", cars=[5, None, 5])
    assert db.add_network("gap", gap, exposure="cars", exposure_gaps="drop").near_misses == 0
    assert (
        db.add_network("hook", lines("0 0, 50 0", "50 0, 50 9", "50 9, 20 9", "20 9, 20 2")).near_misses == 1
    )


def test_a_column_that_seems_to_hold_names_is_kept_in_mind(db, sql):
    grid = towns.grid(3).assign(TYPE="Local Road", owner="Town")
    for name, streets in {
        "LIB": grid.rename(columns={"name": "LIB"}),
        "none": grid.drop(columns="name"),
    }.items():
        db.add_network(name, streets)
    db.add_network("named", grid)
    assert sql(
        "select name, likely_name_column from hotspot_data.network where likely_name_column is not null"
    ) == [("LIB", "LIB")]
