"""Times, numbers, names and places: the right value, or an error that names the option which settles it."""

import json
from datetime import datetime

import pyarrow.parquet
import pytest

from pghotspot import InputError
from tests import towns
from tests.files.conftest import read

HERE = "600010,5040020"


def with_column(*values, name="v"):
    return f"x,y,{name}\n" + "".join(f'{HERE},"{value}"\n' for value in values)


def instants(frame):
    return [
        fault or (None if time is None or time != time else time.isoformat()[:-6])
        for time, fault in zip(frame.time, frame.fault, strict=True)
    ]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("2016-01-25", "2016-01-25T00:00:00"),
        ("2016/1/5 7:05", "2016-01-05T07:05:00"),
        ("2016-01-25T14:30:05.25+01:00", "2016-01-25T13:30:05.250000"),
        ("2016/01/25 14:30:00+00", "2016-01-25T14:30:00"),
        ("2016-01-25 14:30:00.1234567 -0330", "2016-01-25T18:00:00.123456"),
        ("2016-01-25 24:00", "2016-01-26T00:00:00"),
        ("20160125", "2016-01-25T00:00:00"),
        ("20160125143005", "2016-01-25T14:30:05"),
        ("01/25/2016 12:05:00 AM", "2016-01-25T00:05:00"),
        ("1/25/16 12:05\u202fp.m.", "2016-01-25T12:05:00"),
        ("1/25/99 2 PM", "1999-01-25T14:00:00"),
        ("25.01.2016, 14h30", "2016-01-25T14:30:00"),
        ("25-JAN-16", "2016-01-25T00:00:00"),
        ("Monday, January 25th, 2016 at 2:30pm", "2016-01-25T14:30:00"),
        ("Mon, 25 Jan 2016 14:30:00 GMT", "2016-01-25T14:30:00"),
        ("2016 Jan 25 02:30:00 PM", "2016-01-25T14:30:00"),
        ("42394", "2016-01-25T00:00:00"),
        ("42394,6041666667", "2016-01-25T14:30:00"),
        ("1453732200", "2016-01-25T14:30:00"),
        ("1453732200123", "2016-01-25T14:30:00.123000"),
        ("", None),
        ("NULL", None),
        *[
            (bad, "unreadable time")
            for bad in ("2016", "2016-02-30", "2016-01-25 25:00", "14:30", "soon", "2016-01-25 9:00 EST")
        ],
    ],
)
def test_a_time(parse, given, expected):
    assert instants(parse(with_column(given), time="v")) == [expected]


def test_day_and_month_order_is_decided_for_the_whole_column(parse):
    for late, first in [("13/02/2024", "2024-02-01T00:00:00"), ("02/13/2024", "2024-01-02T00:00:00")]:
        assert instants(parse(with_column("01/02/2024", "2024-05-06", late), time="v"))[:2] == [
            first,
            "2024-05-06T00:00:00",
        ]
    assert instants(parse(with_column("01/01/2024"), time="v")) == ["2024-01-01T00:00:00"]
    for values in (["01/02/2024"], ["13/02/2024", "02/13/2024"], ["16/01/05", "17/01/25"]):
        with pytest.raises(InputError, match="--date-order"):
            parse(with_column(*values), time="v")
    assert instants(parse(with_column("16/01/05"), time="v", date_order="ymd")) == ["2016-01-05T00:00:00"]
    assert parse(with_column("13/02/2024", "02/13/2024"), time="v", date_order="dmy").fault.tolist() == [
        "",
        "unreadable time",
    ]


def test_the_evidence_for_an_order_may_come_in_a_late_batch(parse, monkeypatch):
    monkeypatch.setattr("pghotspot.readers.formats.delimited.CHUNK", 200)
    assert (
        instants(parse(with_column(*["01/02/2024"] * 50, "02/13/2024"), time="v"))[0] == "2024-01-02T00:00:00"
    )


def test_iso_dates_may_give_way_to_others_in_a_late_batch(parse, monkeypatch):
    monkeypatch.setattr("pghotspot.readers.formats.delimited.CHUNK", 200)
    dates = [*["2024-03-04"] * 50, *["01/02/2024"] * 50]
    assert instants(parse(with_column(*dates, "02/13/2024"), time="v")) == [
        *["2024-03-04T00:00:00"] * 50,
        *["2024-01-02T00:00:00"] * 50,
        "2024-02-13T00:00:00",
    ]
    with pytest.raises(InputError, match="could be day first or month first"):
        parse(with_column(*dates), time="v")


def test_clock_changes_lose_no_row(parse):
    given = with_column(
        "2024-03-10 02:30", "2024-11-03 01:30", "2024-11-03T01:30-05:00", "1720000000000", "2024-07-01"
    )
    assert instants(parse(given, time="v", time_zone="America/Montreal")) == [
        "2024-03-10T07:00:00",
        "2024-11-03T05:30:00",
        "2024-11-03T06:30:00",
        "2024-07-03T09:46:40",
        "2024-07-01T04:00:00",
    ]


@pytest.mark.parametrize(
    ("clocks", "expected"),
    [
        (["9:05", "2:30 PM", ""], ["09:05", "14:30", "00:00"]),
        (["5", "930", "2359"], ["00:05", "09:30", "23:59"]),
        (["5", "23"], ["05:00", "23:00"]),
        (["0.5", "0.6041666667", "1899-12-30 08:15:00"], ["12:00", "14:30", "08:15"]),
    ],
)
def test_date_and_time_in_two_columns(parse, clocks, expected):
    given = "x,y,DATE OCC,TIME OCC\n" + "".join(
        f"{HERE},01/25/2016 12:00:00 AM,{clock}\n" for clock in clocks
    )
    for options in ({"time": "date occ"}, {"time": "TIME OCC"}, {"time": "date_occ", "clock": "time_occ"}):
        assert instants(parse(given, **options)) == [f"2016-01-25T{clock}:00" for clock in expected]


@pytest.mark.parametrize(
    ("x", "y"),
    [
        ("600010,5", "5040020,5"),
        ("600.010,5", "5.040.020,5"),
        ("600,010.5", "5,040,020.5"),
        ("600\u00a0010,5", "5 040 020,5"),
        ("600'010.5", "5'040'020.5"),
        ("6.000105E+05", "+5040020.50"),
    ],
)
def test_a_number(parse, x, y):
    assert parse(f"x;y\n{x};{y}\n")[["x", "y"]].to_numpy().tolist() == [[600010.5, 5040020.5]]


def test_a_mark_that_could_be_either_is_settled_by_the_file_or_asked_for(parse):
    assert parse("x;y\n600.010;5.040.020\n").x[0] == 600010
    assert parse("lon;lat\n\u221273,720;45,507\n").x[0] == -73.72
    assert parse("x;y;n\n600010,5;5040020;1.200\n", count="n").weight[0] == 1200
    with pytest.raises(InputError, match=r"holds 1.000.*--decimal"):
        parse(with_column("1.000"), count="v")
    assert [
        parse(with_column("1.000"), count="v", decimal=mark).weight[0] for mark in ("point", "comma")
    ] == [1, 1000]


def test_ids_and_other_columns_keep_their_text(parse):
    found = parse(f'x,y,id,zip,,Zip\n{HERE},007,02134,a,NA\n{HERE},"=""008""",,,\n', id="ID")
    assert found.id.tolist() == ["007", "008"]
    assert list(map(json.loads, found.others)) == [{"zip": "02134", "column_5": "a", "Zip_2": "NA"}, {}]


@pytest.mark.parametrize(
    "names",
    [
        "POINT_X,POINT_Y",
        "X Coordinate,Y Coordinate",
        "xcoord,ycoord",
        "GeoX,GeoY",
        "X_COORD_CD,Y_COORD_CD",
        "Location_Easting_OSGR,Location_Northing_OSGR",
        "Longitude (°),Latitude (°)",
    ],
)
def test_usual_names_of_a_place(parse, names):
    assert parse(f"Day,{names},Box\n1,{HERE},2\n")[["x", "y"]].to_numpy().tolist() == [[600010, 5040020]]


def test_places_that_cannot_be_told_are_asked_for(parse):
    with pytest.raises(InputError, match=r"from_x and from_y, to_x and to_y.*--x and --y"):
        parse(f"from_x,from_y,to_x,to_y\n{HERE},{HERE}\n")
    with pytest.raises(InputError, match=r"a, Address.*--geocoder"):
        parse("a,Address\n1,5 Main St\n")
    shapes = [
        "MULTIPOINT ((600010 5040020))",
        "POINT Z (600010 5040020 3)",
        "POINT EMPTY",
        "LINESTRING (0 0, 1 1)",
        "POINT (1",
    ]
    assert parse("a,wkt\n" + "".join(f'1,"{shape}"\n' for shape in shapes)).fault.tolist() == [
        "",
        "",
        "no place",
        "not a point",
        "unreadable place",
    ]


@pytest.mark.parametrize(
    ("word", "encoding"),
    [
        ("Côte-Saint-Luc", "cp1252"),
        ("Conceição, estação, nação, ação, seção, poção, lição", "cp1252"),
        ("Невский проспект, дом пять", "cp1251"),
        ("東京都千代田区の交差点で事故", "cp932"),
    ],
)
def test_a_code_page_is_guessed_and_the_guess_is_said(parse, word, encoding):
    found = parse(with_column(word).encode(encoding), category="v")
    assert found.category[0] == word
    assert f"read as {encoding}" in found.attrs["said"]


def test_an_encoding_can_be_named(parse):
    assert parse(with_column("Łódź").encode("cp1250"), category="v", encoding="cp1250").category[0] == "Łódź"
    with pytest.raises(InputError, match="not all utf-8"):
        parse(with_column("Łódź").encode("cp1250"), encoding="utf-8")
    mixed = with_column("été").encode("cp1252") + f"{HERE},été\n".encode()
    assert parse(mixed, category="v").category.tolist() == ["été", "été"]


def test_a_stray_quote_costs_only_its_own_row(parse):
    found = parse(
        f'x,y,v\n{HERE},"open\n{HERE},5" nail\n{HERE},"Big" Street\n{HERE}\n{HERE},last,,\n', category="v"
    )
    assert found.fault.tolist() == ["a quote is never closed", "", "", "", ""]
    assert found.category[[1, 2, 4]].tolist() == ['5" nail', "Big Street", "last"]


def test_typed_times_keep_their_zone(tmp_path):
    zoned = datetime.fromisoformat("2024-07-01T12:00+02:00")
    frame = towns.placed(["POINT (1 1)"], zoned=[zoned], naive=[zoned.replace(tzinfo=None)])
    frame.to_file(tmp_path / "e.gpkg")
    frame.to_parquet(tmp_path / "e.parquet")
    for source in (frame, tmp_path / "e.gpkg", tmp_path / "e.parquet"):
        assert instants(read(source, time="zoned", time_zone="Asia/Tokyo")) == ["2024-07-01T10:00:00"]
        assert instants(read(source, time="naive", time_zone="Asia/Tokyo")) == ["2024-07-01T03:00:00"]


def test_a_prj_with_an_accent_and_damaged_geoparquet_metadata(tmp_path):
    towns.placed(["POINT (1 1)"]).to_file(tmp_path / "e.shp")
    prj = tmp_path / "e.prj"
    prj.write_bytes(prj.read_bytes().replace(b"WGS_1984_UTM", b"R\xe9seau_UTM"))
    assert "assumed" not in read(tmp_path / "e.shp").attrs["said"]
    for geo in (b"{", b"\xff", b"[]", b'{"primary_column": "none", "columns": {"none": {}}}'):
        pyarrow.parquet.write_table(pyarrow.table({"a": [1]}, metadata={"geo": geo}), tmp_path / "e.parquet")
        with pytest.raises(InputError, match="damaged"):
            read(tmp_path / "e.parquet")


def test_what_programs_write_for_nothing_and_for_whole_numbers(parse):
    cells = ["<Null>", "(null)", "#N/A", "None", "2.0", "2.5", "e\u0301", "2.021010000001E+12", "2.02101E+12"]
    given = "x,y,id,kind,other\n" + "".join(f"{HERE},{cell},{cell},{cell}\n" for cell in cells)
    found = parse(given, id="id", category="kind")
    assert found.fault.tolist() == ["no id"] * 4 + [""] * 4 + ["id is rounded: 2.02101E+12 has lost digits"]
    assert found.id[[4, 5, 7]].tolist() == ["2", "2.5", "2021010000001"]
    assert found.category.fillna("").tolist()[:7] == ["", "", "", "None", "2", "2.5", "\u00e9"]
    assert [json.loads(each).get("other") for each in found.others[:5]] == [None, None, None, "None", "2.0"]
    assert "'60,001' is another id than" in parse(with_column("60,001"), id="v").attrs["said"]


def test_ids_of_several_columns_never_collide(parse):
    parts = [("a|b", "c"), ("a", "b|c"), ("a\\", "|c"), ("NA", "1.0"), ("a", "")]
    found = parse("x,y,p,q\n" + "".join(f"{HERE},{p},{q}\n" for p, q in parts), id="p,q")
    assert (found.id[:4].nunique(), found.id[3], found.fault[4]) == (4, "NA|1", "no id")
    with pytest.raises(InputError, match="No column is named like 'r'"):
        parse(f"x,y,p\n{HERE},1\n", id="p,r")
