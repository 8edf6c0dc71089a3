"""Several files, a folder, a pattern or a zip load as one table, or not at all. So do other formats."""

import datetime
import gzip
import json

import pytest

from pghotspot import InputError
from pghotspot.readers.sources import open_source
from pghotspot.readers.table import Request
from tests import towns
from tests.files.conftest import read
from tests.files.forms import workbook, zipped

CASES = towns.CASES.parent / "files"
ODS = """<office:document-content xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0"
xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0" xmlns:text="urn:oasis:names:tc:opendocument:xmlns:text:1.0">
<office:body><office:spreadsheet><table:table table:name="Crashes">{}</table:table></office:spreadsheet></office:body>
</office:document-content>"""  # noqa: E501


def month(*numbers, header="id,x,y,when"):
    return f"{header}\n" + "".join(f"c{n},{600_000 + n},5040000,2021-03-{n:02}\n" for n in numbers)


def folder_of(path, files):
    for name, content in files.items():
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        (path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def rows(source, layer=None):
    with open_source(source, Request("points", layer)) as table:
        return [row for batch in table.batches() for row in batch.cells.to_pylist()], " ".join(table.warnings)


def ods(*lines):
    content = ODS.format("".join(f"<table:table-row {line}</table:table-row>" for line in lines))
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "content.xml": content, "META-INF/manifest.xml": "<manifest/>"})


def cells(*values, repeat=1):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        kind = 'date" office:date-value' if isinstance(value, datetime.date) else 'float" office:value'
        return f'<table:table-cell office:value-type="{kind}="{str(value).replace(" ", "T")}"/>'

    empty = '<table:table-cell table:number-columns-repeated="16000"/>'
    return f'table:number-rows-repeated="{repeat}">{"".join(map(cell, values))}{empty}'


def test_every_way_to_name_the_files_gives_the_same_rows(tmp_path, write):
    files = {
        "2021/9.csv": month(1, 2),
        "2021/10.csv.gz": gzip.compress(month(3, header="ID,X,Y,When").replace(",", ";").encode()),
        "2021/11.xlsx": workbook(Sheet=[["y", "x", "when", "id"], [5040000, 600004, "2021-03-04", "c4"]]),
        "2021/12.txt": month(5),
        "2022/1.csv": month(),
        "2022/2.zip": zipped({"2.csv": month(6)}),
    }
    litter = {
        "README.txt": "Crashes by month.\n",
        "2021/.DS_Store": b"\0" * 9,
        "~$11.xlsx": "x",
        "a.pdf": "%PDF",
    }
    folder = folder_of(tmp_path / "all", files | litter)
    for source in (
        folder,
        [folder / name for name in files],
        [folder / "2021", str(folder / "2022" / "*")],
        str(folder / "202?" / "*"),
        write("all.zip", zipped(files | litter)),
    ):
        found = read(source, id="id", time="when")
        assert found.id.tolist() == [f"c{n}" for n in range(1, 7)], source
        assert found.x.tolist() == [600_000 + n for n in range(1, 7)]
        assert [time.day for time in found.time] == [1, 2, 3, 4, 5, 6]
        assert "6 tables as one" in found.attrs["said"]
        assert "Left out" not in found.attrs["said"]


def test_shapes_come_to_one_crs_and_a_shell_may_name_the_sidecars_too(tmp_path):
    towns.placed(["POINT (10 0)"], id=[1]).to_file(tmp_path / "a.shp")
    towns.placed(["POINT (20 0)"], id=["b"]).to_crs(4326).to_file(tmp_path / "b.shp")
    towns.placed(["POINT (30 0)"], id=[3.0]).to_crs(3857).to_file(tmp_path / "c.gdb", driver="OpenFileGDB")
    for source in (tmp_path, sorted(tmp_path.iterdir())):
        found = read(source, id="id")
        assert found.id.tolist() == ["1", "b", "3"]
        assert found.x.tolist() == pytest.approx([600_010, 600_020, 600_030], abs=0.01)
    (tmp_path / "b.prj").unlink()
    with pytest.raises(InputError, match=r"b\.shp states no CRS"):
        read(tmp_path)


def test_tables_that_do_not_belong_together_are_refused_with_the_pattern_that_parts_them(tmp_path):
    outcomes = "id,x,y,outcome\n"
    files = {f"2021-0{n}/2021-0{n}-{kind}.csv": text for n in (3, 4) for kind, text in (
        ("street", month(n)), ("outcomes", f"{outcomes}o{n},1,1,none\n"))}  # fmt: skip
    police = folder_of(tmp_path / "police", files)
    assert [row["id"] for row in rows(police, "*-street.csv")[0]] == ["c3", "c4"]
    found, warnings = rows(police, "*")
    assert (len(found), "2021-03-street.csv lacks 'outcome'" in warnings) == (4, True)
    for number, (source, layer, said) in enumerate(
        [
            (files, None, r"--layer one of: '\*-outcomes.csv', '\*-street.csv'"),
            (files, "streets", "There is no layer 'streets'"),
            ({"a.csv": month(1), "a.json": '[{"id": "c1"}]'}, None, "one table in two forms"),
            ({"a.csv": month(1), "b.csv": ""}, None, "b.csv: The file is empty"),
            ({"a.csv": month(1), "b.csv.gz": gzip.compress(b"a" * 99)[:20]}, None, "b.csv.gz cannot be read"),
            ({"a.csv": month(1), "b.csv.crdownload": "id"}, None, "unfinished download"),
            ({"a.csv": month(1), "b.zip": zipped({"b.csv": month(2)})[:50]}, None, "b.zip cannot be read"),
            ({".hidden": "x"}, None, "holds no file"),
        ]
    ):
        with pytest.raises(InputError, match=said):
            rows(folder_of(tmp_path / str(number), source), layer)
    with pytest.raises(InputError, match="No file matches"):
        rows(str(tmp_path / "*.parquet"))


def test_the_events_are_found_among_tables_of_persons(tmp_path):
    files = {"crash.csv": month(1), "person.csv": "id,age,injury\nc1,30,fatal\n"}
    found, warnings = rows(folder_of(tmp_path, files))
    assert (list(found[0]), "person.csv" in warnings) == (["id", "x", "y", "when"], True)
    for part in (month(2, header="id,px,py,when"), month(2).partition("\n")[2]):
        with pytest.raises(InputError, match="their columns differ"):
            rows(folder_of(tmp_path, {"next.csv": part}))


def test_a_copy_counts_once_and_what_is_left_out_is_named(tmp_path):
    book = ods(cells("code", "meaning"), cells(1, "fatal"))
    found, warnings = rows(folder_of(tmp_path, {"a.csv": month(1), "a (1).csv": month(1), "codes.ods": book}))
    assert len(found) == 1
    assert "Left out a.csv, which is a copy of a (1).csv" in warnings
    assert "Left out codes.ods, which has other columns" in warnings


def test_the_files_load_whole_or_not_at_all(cli, sql, grid, tmp_path):
    folder = folder_of(tmp_path, {"3.csv": month(1, 2), "4.csv": month(3) + "c4,,,\n"})
    load = cli(
        "events", "add", "d", *sorted(folder.iterdir()), "--network", "grid", "--id", "id", "--time", "when"
    )
    assert (load["loaded"], load["rejected"]) == (3, 1)
    assert "row 4 (row 2 of " in cli.said
    # The column is one that the dataset remembers, and only the last file lacks it.
    folder_of(tmp_path, {"5.csv": month(5), "6.csv": "id,x,y\nc6,600006,5040000\n"})
    assert "Column 'when' is needed, and is not in 6.csv" in cli.refused("events", "add", "d", folder)
    assert sql.value("select events from hotspot.datasets") == 3


def test_sheets_and_layers_are_stacked_by_a_pattern(write, tmp_path):
    sheets = {str(year): [["x", "y", "id"], [600_001, 5_040_000, year]] for year in (2020, 2021)}
    path = write("years.xlsx", workbook(Notes=[["About"]], **sheets))
    for name in sheets:
        towns.placed(["POINT (1 0)"], id=[name]).to_file(tmp_path / "years.gpkg", layer=name)
    for source in (path, tmp_path / "years.gpkg"):
        assert read(source, id="id", layer="20*").id.tolist() == ["2020", "2021"]


def test_xls_and_ods(write):
    [first, *others], _ = rows(CASES / "crashes.xls")
    assert (first["id"], first["date"].replace(" ", "T")[:16], len(others)) == ("1", "2021-03-15T14:30", 5)
    when = datetime.datetime(2021, 3, 15, 14, 30)
    table = [
        cells("Crashes of 2021"),
        cells("id", "x", "y", "when"),
        cells("007", 600_001.5, 5_040_000, when),
    ]
    found = read(write("a", ods(*table, cells(repeat=1_000_000))), id="id", time="when")
    assert (found.id.tolist(), found.x[0], found.time[0].replace(tzinfo=None)) == (["007"], 600_001.5, when)
    old = (CASES / "crashes.xls").read_bytes()
    for content, said in [
        (ods(cells("x", "y"), cells(1, 2, repeat=10**9)), "100,000,000 cells"),
        (old[:2000], "damaged or incomplete"),
        (old[:512] + "EncryptedPackage".encode("utf-16-le"), "has a password"),
        (zipped({"xl/workbook.bin": "x"}), r"\(xlsb\) is not read"),
    ]:
        with pytest.raises(InputError, match=said):
            rows(write("a.xls", content))


def test_the_wrappers_that_services_put_around_rows(write):
    row = {"id": 1, "lon": -73.7, "lat": 45.5}
    plain = [{"id": 1, "lon": -73.7, "lat": 45.5}]
    described = [{"fieldName": ":sid"}, *({"fieldName": name} for name in row)]
    for answer, is_part in [
        ({"total_count": 1, "results": [row]}, False),
        ({"total_count": 9, "results": [row]}, True),
        ({"links": [{"rel": "self"}], "records": [{"record": {"fields": row}}], "total_count": 1}, False),
        ({"result": {"fields": [{"id": "id"}], "records": [row], "total": 2}}, True),
        ({"fields": [{"id": name} for name in row], "records": [list(row.values())]}, False),
        ({"meta": {"view": {"columns": described}}, "data": [["row-1", *row.values()]]}, False),
        ({"rows": [row], "fields": {"id": {"type": "number"}}, "total_rows": 1}, False),
        ({"updated": "today", "export": {"crashes": [row]}}, False),
        ({"next": "?page=2", "results": [row]}, True),
    ]:
        found, warnings = rows(write("a", json.dumps(answer)))
        assert (found, "only one page" in warnings) == (plain, is_part), answer
    nested = {"total_count": 1, "results": [{"id": 1, "geo_point_2d": {"lon": -73.72, "lat": 45.507}}]}
    assert read(write("a", json.dumps(nested)))[["x", "y"]].values.tolist() == [[-73.72, 45.507]]
    located = {
        "meta": {"view": {"columns": [{"fieldName": "at"}]}},
        "data": [[["{}", "45.507", "-73.72", None, False]]],
    }
    assert read(write("a", json.dumps(located)))[["x", "y"]].values.tolist() == [[-73.72, 45.507]]
    # A list within each row is no wrapper.
    lines = [{"ref": n, "east": 1, "north": 2, "items": [{"kind": "car"}]} for n in (1, 2)]
    assert [each["ref"] for each in rows(write("a", "\n".join(map(json.dumps, lines))))[0]] == [1, 2]
    both = write("a", json.dumps({"crashes": [row], "persons": [{"id": 1}]}))
    assert rows(both, "crashes")[0] == plain
    with pytest.raises(InputError, match="--layer one of: crashes, persons"):
        rows(both)
    with pytest.raises(InputError, match="a service's error message"):
        rows(write("a", '{"error": {"code": 400, "details": []}}'))


def test_esri_dates_are_dates_also_near_1970(write):
    moments = [-86_400_000, 3_600_000, 1_615_818_600_000]
    answer = {
        "spatialReference": {"wkid": towns.SRID},
        "fields": [{"name": "at", "type": "esriFieldTypeDate"}],
        "features": [
            {"attributes": {"at": at}, "geometry": {"x": 600_001, "y": 5_040_000}} for at in moments
        ],
    }
    assert [
        time.timestamp() * 1000 for time in read(write("a", json.dumps(answer)), time="at").time
    ] == moments
    in_seconds = json.dumps(answer).replace("-86400000", "1615818600")
    assert "are not seconds" in rows(write("a", in_seconds))[1]
    with pytest.raises(InputError, match="quantized"):
        rows(write("a", json.dumps(answer | {"transform": {"scale": [1, 1]}})))


def test_a_wfs_answer_that_is_one_page_says_so(write, tmp_path):
    towns.placed(["POINT (1 0)"], id=[1]).to_file(tmp_path / "a.gml")
    text = (tmp_path / "a.gml").read_text()
    counted = text.replace(
        "<ogr:FeatureCollection", '<ogr:FeatureCollection numberMatched="60" numberReturned="1"'
    )
    assert "1 rows of the 60" in rows(write("b.gml", counted))[1]
