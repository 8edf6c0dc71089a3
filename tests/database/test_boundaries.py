"""A boundary is read from a file or from areas. It cuts the streets, and keeps events out."""

import numpy as np
import pytest
import shapely

from pghotspot import InputError
from pghotspot.analyses.shared.boundary import read_boundary
from pghotspot.store.connection import explaining
from pghotspot.store.database import Database
from tests import towns


def test_files_frames_and_areas_give_one_shape(db, url, tmp_path, write):
    halves = towns.placed([shapely.box(0, 0, 2000, 1000), shapely.box(0, 1000, 2000, 3000)])
    halves.to_file(tmp_path / "halves.gpkg")
    db.add_areas("a:b", halves)
    places = towns.placed(shapely.points([(1, 1), (1130, 0), (1130, -0.1), (5, 2000)])).to_crs(4326)
    with Database(url).connect() as connection:

        def holds(within):
            with explaining():
                return read_boundary(connection, within).holds(*shapely.get_coordinates(places.geometry).T)

        for whole in (str(tmp_path / "halves.gpkg"), halves, halves.geometry, "a:b"):
            np.testing.assert_array_equal(holds(whole), [True, True, False, True])
        np.testing.assert_array_equal(holds("a:b:2"), [False, False, False, True])
        for within, said in [
            ("a:b:3", "no area of 'a:b' named '3'.* 1, 2"),
            ("wards", "no set of areas named 'wards'.* a:b"),
            ("missing.gpkg", "missing.gpkg cannot be read"),
            (towns.grid(2), "holds no polygons"),
            (halves.set_crs(4326, allow_override=True), "does not lie on the Earth"),
            (write("b.csv", 'wkt\n"POLYGON ((0 0, 1 0, 1 1, 0 0))"\n'), "no CRS.*areas add"),
        ]:
            with pytest.raises(InputError, match=said):
                holds(within)
