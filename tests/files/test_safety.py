"""Limits, and that a file can make a reader open nothing else."""

import gzip
import json

import pytest

from pghotspot import InputError, limits
from tests import towns
from tests.files.conftest import read
from tests.files.forms import workbook, zipped
from tests.servers import Answer, serving

ROW = "x,y,v\n600010,5040020,"


def test_limits_refuse_with_their_figure(parse, tmp_path):
    zeros = b"0" * 300_000_000
    far_off = workbook(Sheet=[["x", "y"], *[[]] * 200_000, [None] * 1500 + [1]])
    for content, said in [
        (gzip.compress(zeros), "unpacked size"),
        (zipped({"e.csv": zeros}), "unpacked size"),
        (",".join(f"c{i}" for i in range(limits.COLUMNS + 1)) + "\n", "2,000 columns"),
        (json.dumps([{f"c{i}": 1} for i in range(limits.COLUMNS + 1)]), "2,000 columns"),
        (ROW + "a" * (limits.FIELD_BYTES + 1), "A field is over the limit of 4,000,000"),
        (ROW + "a" * 3 * limits.ROW_BYTES, "A row is over"),
        (far_off, "100,000,000 cells"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(ROW.encode())))), "gzip"),
    ]:
        with pytest.raises(InputError, match=said):
            parse(content)
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="50,000,000,000 bytes"):
        read(tmp_path / "huge.csv")
    assert len(parse(ROW + "a" * limits.FIELD_BYTES, category="v").category[0]) == limits.FIELD_BYTES


def test_no_file_leads_to_another_path_or_address(write, tmp_path):
    secret = write("secret.csv", ROW + "SECRET\n")
    with serving(lambda _: Answer(secret.read_bytes())) as (address, log):
        mark = "<Placemark><name>{}</name><Point><coordinates>-73.72,45.507</coordinates></Point></Placemark>"
        vrt = (
            "<OGRVRTDataSource><OGRVRTLayer name='secret'><SrcDataSource>{}</SrcDataSource></OGRVRTLayer>"
            "</OGRVRTDataSource>"
        )
        link = {"type": "link", "properties": {"href": address, "type": "proj4"}}
        point = {"type": "Point", "coordinates": [-73.72, 45.507], "crs": link}
        files = {
            **{f"vrt.{suffix}": vrt.format(secret) for suffix in ("vrt", "geojson", "gpkg", "shp", "csv")},
            "web.gpkg": vrt.format(f"/vsicurl/{address}/e.csv"),
            "packed.zip": zipped({"e.shp": vrt.format(secret), "../escaped.shx": "x"}),
            "crs.geojson": json.dumps({"crs": link, "features": [{"type": "Feature", "geometry": point}]}),
            "link.kml": (
                f"<kml><NetworkLink><Link><href>{address}/k</href></Link>"
                f"</NetworkLink>{mark.format('a')}</kml>"
            ),
            "entity.kml": (
                f"<!DOCTYPE kml [<!ENTITY e SYSTEM '{secret.as_uri()}'>]><kml>{mark.format('&e;')}</kml>"
            ),
            "dtd.kml": f"<!DOCTYPE kml SYSTEM '{address}/dtd'><kml>{mark.format('a')}</kml>",
        }
        outcomes = {}
        for name, content in files.items():
            try:
                outcomes[name] = read(write(name, content)).to_json()
            except InputError as error:
                outcomes[name] = f"refused: {error}"
        for name in (f"/vsicurl/{address}/e.csv", address + "/e.csv"):
            with pytest.raises(InputError):
                read(name)
    assert log == []
    assert "SECRET" not in str(outcomes)
    assert [name for name, outcome in outcomes.items() if "refused" not in outcome] == [
        "crs.geojson",
        "link.kml",
        "dtd.kml",
    ]
    assert not list(tmp_path.parent.glob("**/escaped*"))


def test_addresses_are_looked_up_once_and_only_when_a_server_is_named(grid, cli, db, write):
    [place] = towns.placed(["POINT (250 0)"]).to_crs(4326).geometry
    path = write(
        "e.csv", "x,y,Address\n600010,5040000,1 Known Rd\n,,5 Main St\n0,0,5  MAIN ST\n,,Nowhere & co\n0,0,\n"
    )
    add = ("events", "add", "d", path, "--network", "grid", "--replace")
    with serving(
        lambda asked: [{"lat": str(place.y), "lon": str(place.x)}] * ("Main" in asked.query["q"])
    ) as (server, log):
        assert cli(*add, "--geocoder", server)["reasons"] == {"address not found": 1, "no place": 1}
        assert db.events("d").offset_m.tolist() == pytest.approx([10, 50, 50])
        assert db.events("d").Address[1] == "5 Main St"
        assert cli(*add)["loaded"] == 0
        assert len(db.events("d")) == 1
        only = write("only.csv", "where\n5 main st\n")
        assert (
            cli("events", "add", "e", only, "--network", "grid", "--geocoder", server, "--address", "where")[
                "loaded"
            ]
            == 1
        )
    assert [(asked.path, asked.query["q"], asked.query["bounded"]) for asked in log] == [
        ("/search", "5 Main St", "1"),
        ("/search", "Nowhere & co", "1"),
    ]
    assert log[0].headers["User-Agent"].startswith("pghotspot/")
    assert "--geocoder" in cli.refused(*add, "--address", "Address")
