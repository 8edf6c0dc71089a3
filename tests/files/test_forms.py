"""An ordinary file gives the same result as a clean one."""

import geopandas
import numpy as np
import pandas
import pyarrow
import pyogrio
import pytest

from tests import towns
from tests.files.forms import every_form, saved, zipped


@pytest.fixture(params=["made up", "Montreal"])
def town(request, db):
    """The clean table and its CRS, with the network `n` loaded."""
    if request.param == "made up":
        db.add_network("n", towns.grid())
        given = towns.crashes()
        return pandas.DataFrame(
            {"id": range(1, 201), "date": given.when.str[:10], "victims": 1, "x": given.x, "y": given.y}
        ), towns.CRS
    folder = request.getfixturevalue("shared") / "montreal"
    db.add_network("n", folder / "streets.gpkg")
    return pandas.read_csv(folder / "bike_crashes.csv"), "EPSG:3797"


def test_events_in_every_form_give_identical_n_and_l(town, db, cli, sql, write, tmp_path):
    options = ("--network", "n", "--id", "id", "--time", "date")
    found = "select event_id, time, n, l from hotspot.results where run_id = %s order by length(event_id), 1"
    cli("events", "add", "clean", "-", *options, stdin=town[0].to_csv(index=False))
    clean = sql(found, db.detect("clean", 100.005, keep_all=True).id)
    assert len(clean) == len(town[0])
    # The made-up town is read in every form, and the larger real one in every fourth.
    for name, content in list(every_form(*town, tmp_path).items())[:: 1 if town[1] == towns.CRS else 4]:
        assert cli("events", "add", name, write(name, content), *options)["rejected"] == 0, name
        rows = sql(found, db.detect(name, 100.005, keep_all=True).id)
        assert [row[:3] for row in rows] == [row[:3] for row in clean], name
        # A trip through degrees and another datum moves a point by up to a millimetre.
        np.testing.assert_allclose([row.l for row in rows], [row.l for row in clean], atol=0.01, err_msg=name)


def test_streets_in_every_form_give_one_network(cli, write, tmp_path):
    streets = towns.grid(3)
    degrees = streets.to_crs(4326)
    streets.to_parquet(tmp_path / "n.parquet")
    measured = streets.geometry.force_3d(7).to_wkt().str.replace("LINESTRING Z", "LINESTRING M")
    towns.placed(["POINT (0 0)"]).to_file(tmp_path / "layers.gpkg", layer="signs")
    streets.to_file(tmp_path / "layers.gpkg", layer="roads")
    forms = {
        "n.zip": zipped(saved(streets.set_geometry(streets.force_3d(5)), tmp_path, "n.shp")),
        "n.geojson": degrees.dissolve().to_json(),
        "n.kml": saved(degrees, tmp_path, "n.kml", driver="KML")["n.kml"],
        "m.csv": pandas.DataFrame({"Name": streets.name, "shape": measured}).to_csv(sep=";"),
    }
    for path in [tmp_path / "n.parquet", tmp_path / "layers.gpkg", *(write(*form) for form in forms.items())]:
        made = cli(
            "network", "add", path.name, path, *(("--crs", towns.CRS) if path.suffix == ".csv" else ())
        )
        assert (made["edges"], made["nodes"], made["length_m"]) == (24, 16, pytest.approx(2400, rel=0.001)), (
            path
        )
    streets[:2].to_file(tmp_path / "layers.gpkg", layer="rails")
    assert "Give --layer one of: roads, rails" in cli.refused("network", "add", "n", tmp_path / "layers.gpkg")
    assert cli("network", "add", "n", tmp_path / "layers.gpkg", "--layer", "Rails")["edges"] == 2


def test_a_loose_shapefile_without_its_parts_says_what_is_missing(grid, cli, tmp_path):
    towns.placed(["POINT (5 0)"], rue=["Côte"]).to_file(tmp_path / "e.shp", encoding="cp1252")
    add = ("events", "add", "d", tmp_path / "e.shp", "--network", "grid")
    for part in ("cpg", "prj"):
        (tmp_path / f"e.{part}").unlink()
    cli(*add)
    assert "assumed, as no CRS is stated" in cli.said
    cli("events", "export", "d", "--out", tmp_path / "o.gpkg")
    assert geopandas.read_file(tmp_path / "o.gpkg").rue[0] == "Côte"
    (tmp_path / "e.shx").unlink()
    assert "e.shx is missing" in cli.refused(*add)


def test_a_curved_street_is_as_long_as_its_arc(cli, sql, tmp_path):
    arc = "MULTICURVE ZM (CIRCULARSTRING (600000 5040000 1 2, 600100 5040100 1 2, 600200 5040000 1 2))"
    table = pyarrow.table({"geom": [sql.value("select st_asbinary(%s::geometry)", arc), None]})
    pyogrio.write_arrow(
        table, tmp_path / "n.gpkg", geometry_name="geom", geometry_type="Unknown", crs=towns.CRS
    )
    assert cli("network", "add", "n", tmp_path / "n.gpkg")["length_m"] == pytest.approx(
        100 * np.pi, rel=0.001
    )
