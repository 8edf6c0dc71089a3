"""Every form that streets come in gives the same lines, and none leads the reader to another file."""

import json
import shutil
import sqlite3
from contextlib import closing

import geopandas
import osmium
import pyogrio
import pytest
import shapely

from pghotspot import InputError
from pghotspot.readers.sources import open_source
from pghotspot.readers.table import Request
from tests.files.forms import zipped
from tests.servers import Answer, serving
from tests.towns import CASES

TOWN = "town.fgb town.tab town_mif.mif town.gdb town_gdb.zip town.gml town_esri.json tiles.zip"
OSM = "osm_plain.osm osm_ways_first.osm osm_out_geom.osm osm_negative.osm overpass.json osm_non_roads.osm"


def read(source, shapes="lines"):
    with open_source(source, Request(shapes)) as table:
        [batch] = table.batches()
        drawn = shapely.from_wkb(batch.shapes.to_pylist())
        return geopandas.GeoDataFrame(batch.cells.to_pandas(), geometry=drawn, crs=table.crs)


def test_each_source_gives_its_network(cli, sql, tmp_path, write):
    pyogrio.write_dataframe(read(CASES / "town.fgb"), tmp_path / "town.sqlite", SPATIALITE=True)
    with osmium.SimpleWriter(tmp_path / "edited.osm.pbf") as writer:
        for kind in (osmium.osm.WAY, osmium.osm.NODE):
            for each in osmium.FileProcessor(CASES / "osm_josm_new_node.osm", kind):
                writer.add(each)
    packed = write(
        "tab.zip",
        zipped({f"T{s}": (CASES / f"town{s}").read_bytes() for s in (".tab", ".dat", ".map", ".id")}),
    )
    overture = geopandas.read_parquet(CASES / "overture_like.parquet")
    expected = {
        **dict.fromkeys(
            [*TOWN.split(), "open_roads_like.gpkg", tmp_path / "town.sqlite", packed], (60, 36, 6000, "Col 0")
        ),
        **dict.fromkeys(OSM.split(), (3, 4, 300, "A")),
        **dict.fromkeys(["osm_josm_new_node.osm", tmp_path / "edited.osm.pbf"], (3, 4, 400, "A")),
        **dict.fromkeys(
            ["overture_like.parquet", write("o.json", overture.to_json())], (1, 2, 1000, "High Street")
        ),
        "osm_josm_deleted.osm": (1, 2, 200, "A"),
        "osm_ref_only.osm": (3, 4, 300, "A 99"),
        "roundabout_polygon.geojson": (4, 4, 313, "A"),
    }
    for number, (source, (edges, nodes, metres, name)) in enumerate(expected.items()):
        made = cli("network", "add", number, CASES / source)
        assert (made["edges"], made["nodes"], made["components"]) == (edges, nodes, 1), source
        assert made["length_m"] == pytest.approx(metres, abs=0.6), source
        assert sql.value("select min(name) from hotspot.edges where network = %s", str(number)) == name, (
            source
        )
    walked = cli("network", "add", "walk", CASES / "overture_like.parquet", "--mode", "walk")
    assert walked["length_m"] == pytest.approx(1500, abs=1)
    assert sql("select street_class from hotspot.edges where network = 'walk' order by 1") == [
        ("footway",),
        ("primary",),
    ]
    assert "use --where" in cli.refused("network", "add", "n", CASES / "town.fgb", "--mode", "walk")


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.gml", {"FORMAT": "GML2"}),
        ("a.gml", {"FORMAT": "GML3"}),
        ("a.gml", {"FORMAT": "GML3.2", "SRSNAME_FORMAT": "OGC_URL"}),
        ("a.geojson", {}),
    ],
)
def test_what_gdal_writes_comes_back_with_its_axes_holes_and_heights(tmp_path, name, options):
    for kind, wkt in {
        "points": "POINT (10 50)",
        "lines": "MULTILINESTRING Z ((10 50 1, 10.1 50 2), (10 50.2 3, 10.1 50.3 4))",
        "polygons": "POLYGON ((10 50, 13 50, 13 53, 10 50), (12 51, 12.5 51, 12.5 51.5, 12 51))",
    }.items():
        given = geopandas.GeoDataFrame({"nom": ["Allée"]}, geometry=[shapely.from_wkt(wkt)], crs=4326)
        pyogrio.write_dataframe(given, tmp_path / (kind + name), **options)
        back = read(tmp_path / (kind + name), kind)
        assert (back.crs, back.nom[0]) == (given.crs, "Allée")
        assert back.get_coordinates(include_z=True).equals(given.get_coordinates(include_z=True))


def test_esri_rings_have_holes_and_a_single_page_is_warned_of(write):
    rings = [[[0, 0], [0, 9], [9, 9], [9, 0], [0, 0]], [[1, 1], [2, 1], [2, 2], [1, 2], [1, 1]]]
    features = [{"attributes": {"id": 1}, "geometry": {"rings": rings}}]
    path = write(
        "a",
        json.dumps(
            {"features": features, "spatialReference": {"wkid": 102100}, "exceededTransferLimit": True}
        ),
    )
    areas = read(path, "polygons")
    assert (areas.area[0], areas.crs) == (80, "EPSG:3857")
    with open_source(path, Request("polygons")) as table:
        assert "only one page" in table.warnings[0]


def test_incomplete_sources_and_links_to_other_files_are_refused(write, tmp_path):
    for suffix in (".dat", ".map", ".id"):
        shutil.copy(CASES / f"town{suffix}", tmp_path)
    tab, way = (CASES / "town.tab").read_text(), {"type": "way", "nodes": [1, 2], "tags": {"highway": "road"}}
    with closing(sqlite3.connect(tmp_path / "virtual.sqlite")) as database:
        database.executescript(
            """pragma writable_schema = on; insert into sqlite_master values
            ('table', 't', 't', 0, 'CREATE VIRTUAL TABLE t USING VirtualShape("other", UTF8, 4326)')"""
        )
    read(CASES / "town.fgb").rename(columns={"name": "river"}).to_file(tmp_path / "rivers.shp")
    shutil.unpack_archive(CASES / "tiles.zip", tmp_path)
    unlike = zipped({file.name: file.read_bytes() for file in tmp_path.glob("[Ar][ABi]*")})
    for name, content, said in [
        (
            "town.tab",
            '!table\n!version 300\nOpen Table "other" Hide\nCreate View v As Select * From other',
            "native",
        ),
        ("town.tab", tab + 'begin_metadata\n"\\IsSeamless" = "TRUE"\nend_metadata\n', "native"),
        ("alone.tab", tab, r"\.dat file is missing"),
        ("town.map", b"", "Name its .tab"),
        ("a.mif", "Version 300\nColumns 1\n<OGRVRTDataSource>", "XML in it"),
        ("a.fgb", b"fgb\x03fgb\x01<OGRVRTDataSource>", "XML in it"),
        ("cut.fgb", (CASES / "town.fgb").read_bytes()[:3000], "damaged|can be read"),
        ("virtual.sqlite", (tmp_path / "virtual.sqlite").read_bytes(), "virtual"),
        ("a.json", json.dumps({"elements": [way]}), "without the places"),
        ("a.json", json.dumps({"elements": [{"type": "node"}]}), "lacks its id"),
        ("a.json", json.dumps({"elements": [], "remark": "runtime error: timed out"}), "only a part"),
        ("a.zip", unlike, "Several layers.* AA_RoadLink, AB_RoadLink, rivers"),
    ]:
        with pytest.raises(InputError, match=said):
            read(write(name, content))


def test_a_usual_format_in_a_zip_wins_unless_another_is_asked_for(write):
    others = {f"a.gdb/{file.name}": file.read_bytes() for file in (CASES / "town.gdb").iterdir()}
    path = write(
        "a.zip", zipped(others | {"b.csv": b"x,y\n1,2\n", "c.gml": (CASES / "town.gml").read_bytes()})
    )
    for layer, column in {None: "x", "a": "name", "c": "gml_id"}.items():
        with open_source(path, Request("lines", layer)) as table:
            assert table.columns[0] == column


def test_gml_fetches_no_schema_and_follows_no_link(write):
    with serving(lambda _: Answer(b"")) as (address, log):
        text = (CASES / "town.gml").read_text().replace("town.xsd", f"{address}/town.xsd")
        link = (
            f'<ogr:more xmlns:xlink="http://www.w3.org/1999/xlink" xlink:href="{address}/a.gml#b"/><ogr:name>'
        )
        assert len(read(write("town.gml", text.replace("<ogr:name>", link)))) == 12
    assert log == []
