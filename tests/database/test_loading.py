import geopandas
import pandas
import pytest

from pghotspot import InputError
from tests import towns
from tests.database.test_editing import assert_ordered

HEADER = "id,when,hurt,x,y,note\n"
ADD = ("events", "add", "d")
COLUMNS = ("--network", "grid", "--id", "id", "--time", "when", "--count", "hurt")


def counts(load):
    assert load["read"] == load["loaded"] + load["unchanged"] + load["rejected"]
    return load["loaded"], load["updated"], load["unchanged"], load["rejected"]


@pytest.fixture
def untidy(write):
    return write(
        "untidy.csv",
        HEADER + "01,2024-01-01,1,600010,5040003,fine\n"
        "02,2024-01-02,1,600020,5040000,older\n"
        "03,2024-01-03,1,590000,5040000,=1+1\n"
        "04,2024-01-04,1,,,\n"
        "05,2024-01-05,1,0,0,\n"
        "06,2024-01-06,1,east,5040000,\n"
        "07,2024-02-30,1,600010,5040000,\n"
        "08,2024-01-08,1.5,600010,5040000,\n"
        ",2024-01-09,1,600010,5040000,\n"
        "10,2024-01-10,1,5040000,600010,\n"
        "11,2024-01-11,1,600010,5040000,a,b\n"
        "02,,3,600030,5040000,newer\n",
    )


def test_every_row_is_loaded_or_set_aside_with_its_reason(grid, cli, db, untidy):
    assert counts(cli(*ADD, untidy, *COLUMNS)) == (2, 0, 0, 10)
    events = db.events("d")
    assert events[["event_id", "count", "note", "snap_m"]].to_numpy().tolist() == [
        ["01", 1, "fine", 3],
        ["02", 3, "newer", 0],
    ]
    rejected = db.rejected("d").set_index("rejected_row")
    assert rejected.rejected_reason.to_dict() == {
        2: "repeated id: row 12 has it too, and stands",
        3: "too far from a street: 10000 m",
        4: "no place",
        5: "no place",
        6: "unreadable place",
        7: "unreadable time",
        8: "count is not a whole number from 1",
        9: "no id",
        10: "x and y look swapped",
        11: "too many fields: 7 for 6 columns",
    }
    assert rejected.loc[2, "id":].tolist() == ["02", "2024-01-02", "1", "600020", "5040000", "older"]
    assert "unreadable time" in cli.text("events", "rejected", "d")


def test_a_repeat_changes_nothing_and_a_correction_moves_its_event(grid, cli, sql, untidy, write):
    cli(*ADD, untidy, *COLUMNS)
    before = sql("select * from hotspot.events order by 1"), sql("select version from hotspot.datasets")
    assert counts(cli(*ADD, untidy)) == (0, 0, 2, 10)
    assert (
        sql("select * from hotspot.events order by 1"),
        sql("select version from hotspot.datasets"),
    ) == before
    assert sql.value("select count(*) from hotspot.rejected") == 10

    later = write(
        "later.csv", HEADER + "01,2024-01-01,1,600700,5040750,fine\n04,2024-01-04,1,600050,5040000,\n"
    )
    assert counts(cli(*ADD, later)) == (2, 1, 0, 0)
    moved = sql.one("select * from hotspot.events where event_id = '01'")
    assert (moved.fid, moved.offset_m) == (before[0][0].fid, 50)
    assert sql.value("select count(*) from hotspot.rejected") == 9
    assert_ordered(sql)


@pytest.mark.parametrize("keyed", [True, False])
def test_rows_set_aside_can_be_exported_corrected_and_loaded_again(grid, cli, db, untidy, tmp_path, keyed):
    rejected = cli(*ADD, untidy, *(COLUMNS if keyed else COLUMNS[:2]))["rejected"]
    cli("events", "rejected", "d", "--out", tmp_path / "mend.csv")
    text = (tmp_path / "mend.csv").read_text()
    assert '"\'=1+1"' in text
    (tmp_path / "mend.csv").write_text(text.replace("590000", "600090"))
    load = cli(*ADD, tmp_path / "mend.csv")
    assert load["read"] == rejected
    assert "=1+1" in db.events("d").note.tolist()
    assert "rejected_id" not in db.events("d")
    assert len(db.rejected("d")) == load["rejected"] < rejected


def test_a_dry_run_tells_and_writes_nothing(grid, cli, sql, untidy):
    assert counts(cli(*ADD, untidy, *COLUMNS, "--dry-run")) == (2, 0, 0, 10)
    assert "x from 'x', y from 'y', in EPSG:32618" in cli.said
    assert "time from 'when'" in cli.said
    assert sql("select name from hotspot.datasets") == []


def test_a_load_is_one_transaction(crashes, cli, sql, write):
    good = "".join(f"n{i},13/01/2024,car,1,600010,5040000\n" for i in range(200_000))
    path = write("late.csv", f"id,when,kind,hurt,x,y\n{good}z,01/13/2024,car,1,600010,5040000\n")
    for dataset in ("crashes", "new"):
        assert "can only be month first" in cli.refused("events", "add", dataset, path, *COLUMNS)
    assert sql("select dataset, count(*) from hotspot.events group by 1") == [("crashes", 200)]
    assert sql.value("select count(*) from hotspot.loads") == 1


def test_staged_events_count_only_once_approved(crashes, cli, db, sql, write):
    path = write(
        "more.csv", "id,when,kind,hurt,x,y\nc1,,van,1,600010,5040000\nnew,,van,1,600020,5040000\nbad,,,1,,\n"
    )
    first, second = (cli("events", "add", "crashes", path, "--stage") for _ in range(2))
    assert (first["status"], sql.value("select count(*) from hotspot.staged_events")) == ("staged", 4)
    assert "van" not in db.events("crashes").category.tolist()
    assert "staged" in cli.text("events", "loads", "crashes")
    with pytest.raises(InputError, match="waits for review"):
        db.add_network("grid", towns.grid(), replace=True)

    cli("events", "discard", first["load_id"])
    assert "waits for review" in cli.refused("events", "approve", first["load_id"])
    assert counts(cli("events", "approve", second["load_id"])) == (2, 1, 0, 1)
    assert db.events("crashes").category.tolist().count("van") == 2
    assert sql(
        "select count(*) as n, (select count(*) from hotspot.rejected) from hotspot.staged_events"
    ) == [(0, 1)]
    assert_ordered(sql)


def test_replace_leaves_just_the_new_rows(crashes, db, sql):
    load = db.add_events("crashes", crashes[:20], replace=True)
    assert (load.loaded, load.unchanged, load.deleted, len(db.events("crashes"))) == (0, 20, 180, 20)
    db.add_events("crashes", crashes[["x", "y"]][:3], replace=True)
    assert db.events("crashes").event_id.tolist() == ["1", "2", "3"]
    with pytest.raises(InputError, match="no rows"):
        db.add_events("crashes", crashes[:0], replace=True)
    assert_ordered(sql)


def test_mistakes_name_their_remedy(crashes, db, cli, write):
    path = write("e.csv", "ref,x,y\n1,600050,5040050\n")
    db.add_network("other", towns.grid(1))
    assert "states no CRS" in cli.refused(*ADD, path)
    assert "Choose from: grid, other" in cli.refused(*ADD, path, "--network", "gird")
    assert "lies on network 'grid'" in cli.refused("events", "add", "crashes", path, "--network", "other")
    assert "takes its id from a column 'id'" in cli.refused("events", "add", "crashes", path)
    assert "Give --id one of: ref, x, y" in cli.refused(*ADD, path, "--network", "grid", "--id", "id")
    assert "too far from a street: 50 m" in cli.refused(*ADD, path, "--network", "grid", "--max-snap", 10)
    assert "not a time zone" in cli.refused(*ADD, path, "--network", "grid", "--time-zone", "Mars")
    assert "No such file" in cli.refused(*ADD, path.with_name("none.csv"), "--network", "grid")
    cli(*ADD, path, "--network", "grid")
    assert "without ids of their own" in cli.refused(*ADD, path, "--id", "ref")


@pytest.mark.parametrize(
    ("crs", "swapped", "options", "said"),
    [
        (4326, True, {}, "look swapped.*--x 'y' --y 'x'"),
        (32618, True, {}, "look swapped"),
        (3857, False, {}, "states no CRS.*--crs EPSG:3857"),
        (32188, False, {}, "They fit EPSG:.*NAD83.* zone 8"),
        (4326, False, {"crs": "EPSG:32618"}, "In EPSG:32618 the places.*--crs EPSG:4326"),
        (32618, False, {"crs": "EPSG:4326"}, "--crs EPSG:32618"),
    ],
)
def test_swapped_axes_and_a_missing_or_wrong_crs_are_named(grid, db, crs, swapped, options, said):
    given = towns.crashes()
    frame = geopandas.GeoSeries.from_xy(given.x, given.y, crs=towns.CRS).to_crs(crs).get_coordinates()
    frame.columns = ["y", "x"] if swapped else ["x", "y"]
    with pytest.raises(InputError, match=said):
        db.add_events("d", frame, network="grid", **options)
    assert db.add_events("d", frame, network="grid", crs=f"EPSG:{crs}", swap_axes=swapped).loaded == 200


def test_the_origin_is_a_place_where_the_streets_are_there(db):
    db.add_network("n", towns.grid(1).set_geometry(towns.grid(1).translate(*-towns.ORIGIN)))
    assert db.add_events("d", pandas.DataFrame({"x": [0], "y": [0]}), network="n").loaded == 1


def test_names_and_values_stay_text(db, cli, sql, write, tmp_path):
    name = "a'); drop schema hotspot cascade; -- \"%s %(x)s [red]é"
    db.add_network(name, towns.grid(1).assign(name="\x1b[2J=cmd"))
    path = write(
        "e.csv",
        'x,y,kind,"=q""%s",n,fid\n600010,5040000,"@SUM(1)\\","+a\tb\x00\n""",-5,7\n' * 1
        + "600010,5040000,{},,,\n",
    )
    cli("events", "add", name, path, "--network", name, "--category", "kind")
    assert sql.value("select attributes from hotspot.events where event_id = '1'") == {
        '=q"%s': '+a\tb\n"',
        "n": "-5",
        "fid": "7",
    }
    assert "\\x1b[2J=cmd" in cli.text("detect", name, "--radius", 10, "--out", tmp_path / "o.csv")
    first = pandas.read_csv(tmp_path / "o.csv", dtype=str).iloc[0]
    assert (first["category"], first["'=q\"%s"], first["source_n"], first["n"]) == (
        "'@SUM(1)\\",
        "'+a\tb\n\"",
        "-5",
        "2",
    )
    cli("export", 1, "--out", tmp_path / "o.gpkg")
    assert geopandas.read_file(tmp_path / "o.gpkg", layer="hotspots").source_fid[0] == "7"
    cli("events", "remove", name)
