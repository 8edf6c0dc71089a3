# ruff: noqa: RUF001
"""The ways in which publishers write where something happened."""

import json

import numpy as np
import pytest
from pyproj import CRS, Transformer

from pghotspot import InputError
from pghotspot.readers.values.crs_check import Ground
from tests import towns

X, Y = (
    np.array([600_010.0, 600_230, 600_450, 600_670]),
    np.array([5_040_020.0, 5_040_240, 5_040_460, 5_040_680]),
)
LON, LAT = Transformer.from_crs(towns.CRS, 4326, always_xy=True).transform(X, Y)
NO_STREETS = Ground(CRS(4326), CRS(4326), (-180, -90, 360, 90), None)


def table(**columns):
    rows = zip(*columns.values(), strict=True)
    return "\n".join("\t".join(map(str, row)) for row in [columns, *rows]) + "\n"


def assert_degrees(found, atol=1e-6):
    assert found.fault.tolist() == [""] * 4
    np.testing.assert_allclose([found.x, found.y], [LON, LAT], atol=atol, rtol=0)


def gaps(values, mark=""):
    return [*values[:3], mark]


def sexagesimal(form, values):
    sizes = np.abs(values)
    return [form.format(d=int(v), m=int(v * 60 % 60), s=v * 3600 % 60, mm=v * 60 % 60) for v in sizes]


def test_national_names(parse):
    for x, y in [
        ("經度", "緯度"),
        ("地点　経度（東経）", "地点　緯度（北緯）"),
        ("事故地点经度", "事故地点纬度"),
        ("경도", "위도"),
        ("Долгота", "Широта"),
        ("Długość geograficzna", "Szerokość geograficzna"),
        ("BOYLAM", "ENLEM"),
        ("XGCSWGS84", "YGCSWGS84"),
    ]:
        assert_degrees(parse(table(**{y: LAT, "n": range(4), "e": range(4), x: LON})))
    for x, y in [
        ("CHLV95_E", "CHLV95_N"),
        ("ita_etrs", "pohj_etrs"),
        ("Este", "Norte"),
        ("utmx", "utmy"),
        ("X座標", "Y座標"),
    ]:
        assert parse(table(**{y: Y, x: X})).x.tolist() == X.tolist()
    with pytest.raises(InputError, match="If they are the place: --x 'hydred' --y 'lledred'"):
        parse(table(n=range(4), lledred=LAT, hydred=LON))


def test_a_second_pair_fills_the_gaps_of_the_first(parse):
    for mark in ("", "NULL", 0, -1, 999.9999):
        found = parse(table(lon=gaps(LON, mark), lat=gaps(LAT, mark), easting=X, northing=Y))
        assert_degrees(found)
        assert "missing in 1 row, such as row 4 (600670.0, 5040680.0)" in found.attrs["said"]
    pairs = [f"({lat}, {lon})" for lon, lat in zip(LON, LAT, strict=True)]
    assert_degrees(parse(table(lon=gaps(LON), lat=gaps(LAT), Location=pairs)))
    assert_degrees(parse(table(lon=gaps(LON), lat=gaps(LAT), police_lon=LON, police_lat=LAT)))


def test_a_second_pair_that_may_be_another_place_is_only_named(parse):
    elsewhere = table(lon=gaps(LON), lat=gaps(LAT), home_lon=LON[::-1], home_lat=LAT[::-1])
    found = parse(elsewhere)
    assert found.fault.tolist() == ["", "", "", "no place"]
    assert "give --x 'lon,home_lon' --y 'lat,home_lat'" in found.attrs["said"]
    found = parse(elsewhere, x="lon,home_lon", y="lat,home_lat")
    assert found.x[3] == parse(elsewhere, earlier=found.attrs["remembered"]).x[3] == LON[0]
    assert parse(table(lon=gaps(LON), lat=gaps(LAT), x=X, y=Y), x="lon", y="lat").fault[3] == "no place"


def test_a_missing_minus(parse):
    found = parse(table(lon=LON * [-1, 1, -1, -1], lat=LAT))
    assert_degrees(found)
    assert "minus is put back in 3 rows" in found.attrs["said"]
    # East of Greenwich there are streets too, so that these could be true places.
    west = Ground(CRS(4326), CRS(4326), (-0.2, 51.4, -0.1, 51.6), lambda x, y: np.zeros(len(x)))
    assert parse("lon,lat\n-0.15,51.5\n0.15,51.5\n", ground=west).x.tolist() == [-0.15, 0.15]
    with pytest.raises(InputError, match=r"such as 0.15, 51.5.*minus is missing.*give --scale -1,1\."):
        parse("lon,lat\n0.15,51.5\n", ground=west)
    assert parse("lon,lat\n0.15,51.5\n", ground=west, scale="-1,1").x[0] == -0.15


@pytest.mark.parametrize(
    ("x", "y", "named", "options"),
    [
        (np.round(LON * 1e7), np.round(LAT * 1e7), "--scale 1e-7", {"scale": 1e-7}),
        (
            np.round(LON * 3.6e6),
            np.round(LAT * 3.6e6),
            "--scale 2.77777777778e-7",
            {"scale": "2.77777777778e-7"},
        ),
        *[
            (
                ["-" + each for each in sexagesimal(form, LON)],
                sexagesimal(form, LAT),
                f"--angles {angles}",
                {"angles": angles},
            )
            for form, angles in [("{d}{m:02}{s:06.3f}", "dms"), ("{d}{mm:08.5f}", "dm")]
        ],
        *[
            (
                [
                    "-" + each.replace(".", "").replace("_", point)
                    for each in sexagesimal("{d}_{m:02}{s:06.3f}", LON)
                ],
                [
                    each.replace(".", "").replace("_", point)
                    for each in sexagesimal("{d}_{m:02}{s:06.3f}", LAT)
                ],
                "--angles dms",
                {"angles": "dms"},
            )
            for point in ("", ".")
        ],
    ],
)
def test_scaled_and_packed_numbers_are_named_read_and_remembered(parse, x, y, named, options):
    given = table(lon=x, lat=y)
    with pytest.raises(InputError, match=f"such as {x[0]}, {y[0]}, are off the network.*give {named}\\.$"):
        parse(given)
    for ground in ({}, {"ground": NO_STREETS}):
        assert_degrees(found := parse(given, **options, **ground))
        assert_degrees(parse(given, earlier=found.attrs["remembered"], **ground))
    assert_degrees(parse(table(lon=LON, lat=LAT), earlier=found.attrs["remembered"], ground=NO_STREETS))


def test_scale_in_a_plane_and_bad_options(parse):
    with pytest.raises(InputError, match=r"give --scale 0.01\."):
        parse(table(x=X * 100, y=Y * 100))
    assert parse(table(x=X / 1000, y=Y / 1000), scale=1000).x.tolist() == pytest.approx(X)
    for options in ({"scale": 0}, {"scale": "big"}, {"scale": "1,2,3"}, {"scale": "nan"}, {"angles": "grad"}):
        with pytest.raises(InputError, match="cannot be"):
            parse(table(x=X, y=Y), **options)


@pytest.mark.parametrize(
    ("x", "y"),
    [
        ("{d}°{m}'{s:.3f}''W", "{d}° {m}\u2032 {s:.3f}\u2033 N"),
        ("W {d} {m} {s:.3f}", "N{d}:{m}:{s:.3f}"),
        ("-{d}º{mm:.5f}'", "{d}d {mm:.5f}"),
        ("{d}° {m}' {s:.3f} O", "{d}度{m}分{s:.3f}秒"),
    ],
)
def test_degrees_with_their_signs_need_no_option(parse, x, y):
    assert_degrees(parse(table(lon=sexagesimal(x, LON), lat=sexagesimal(y, LAT))))


def test_coordinates_nested_in_json(parse):
    for cell in [
        lambda x, y: json.dumps({"latitude": str(y), "longitude": str(x), "human_address": "{}"}),
        lambda x, y: json.dumps({"type": "Point", "coordinates": [x, y]}),
        lambda x, y: json.dumps({"street": {"id": 1}, "geo": {"lat": y, "lng": x}}),
        lambda x, y: repr({"lat": y, "lon": x}),
        lambda x, y: json.dumps([x, y]),
    ]:
        given = table(n=range(4), where=list(map(cell, LON.tolist(), LAT.tolist())))
        assert_degrees(found := parse(given))
        assert_degrees(parse(given, place="where"))
        assert_degrees(parse(given, earlier=found.attrs["remembered"]))
    given = table(
        n=range(4),
        p=[json.dumps({"a": x, "b": y, "on": "2021-03-15"}) for x, y in zip(LON, LAT, strict=True)],
    )
    assert_degrees(found := parse(given, x="p.a", y="p.b", time="p.on"))
    assert found.time[0].isoformat() == "2021-03-15T00:00:00+00:00"


def test_later_loads_keep_swapped_axes_and_an_overruled_crs(parse, tmp_path):
    swapped = table(x=Y, y=X)
    assert parse(swapped, earlier=parse(swapped, swap_axes=True).attrs["remembered"]).x[0] == X[0]
    wrong = towns.placed(["POINT (10 20)"]).set_crs(26918, allow_override=True).to_json().encode()
    first = parse(wrong, crs=towns.CRS).attrs["remembered"]
    assert parse(wrong, earlier=first).attrs["remembered"]["crs"] == towns.CRS


def test_degrees_that_look_like_minutes_and_seconds_are_warned_of(parse):
    rng = np.random.default_rng(1)
    lon, lat = -73.2 - rng.random(60) / 2, 45.2 + rng.random(60) / 2
    wide = Ground(CRS(4326), CRS(4326), (-74, 45, -73, 46), lambda x, y: np.zeros(len(x)))
    packed = {
        name: sexagesimal("{d}.{m:02}{s:02.0f}", np.trunc(v * 3600) / 3600 + np.sign(v) * 1e-9)
        for name, v in (("lon", lon), ("lat", lat))
    }
    assert "give --angles dms" in parse(table(**packed), ground=wide).attrs["said"]
    assert "--angles" not in parse(table(lon=lon, lat=lat), ground=wide).attrs["said"]
