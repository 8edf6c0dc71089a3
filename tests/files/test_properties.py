"""Whatever they are given, the parsers end in a result or a clear error."""

import csv
import io
import json
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np
import pandas
import pyarrow as pa
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pghotspot import InputError
from pghotspot.readers.formats import delimited
from pghotspot.readers.options import NetworkOptions
from pghotspot.readers.sources import open_source
from pghotspot.readers.streets import plan_lines, read_lines
from pghotspot.readers.table import Request
from pghotspot.readers.values.numbers import parse_numbers
from pghotspot.readers.values.times import TimeFormat, find_order, parse_times
from tests import towns
from tests.files.forms import every_form

seeded = settings(
    derandomize=True, deadline=None, database=None, max_examples=150, suppress_health_check=list(HealthCheck)
)
cells = st.text(st.sampled_from([*'ab ,;\t|"\n\\é\x1b', "\U0001f6b2"]), max_size=8)
scraps = st.lists(
    st.sampled_from([*"0123456789-/.,:+ TZe", "2016", "99999999999", "Jan", "pm", "\u0663", "00"]),
    max_size=14,
).map("".join)


@seeded
@given(
    st.lists(st.tuples(cells, cells), min_size=1, max_size=30),
    st.sampled_from(",;\t"),
    st.sampled_from([40, 10**6]),
)
def test_what_a_csv_writer_wrote_comes_back(parse, monkeypatch, rows, delimiter, chunk):
    monkeypatch.setattr(delimited, "CHUNK", chunk)
    writer = csv.writer(text := io.StringIO(), delimiter=delimiter)
    writer.writerows([("a", "x", "y", "b"), *((a, 600_000, 5_040_000, b) for a, b in rows)])
    expected = [
        {name: cell.strip() for name, cell in zip("ab", row, strict=True) if cell.strip()} for row in rows
    ]
    assert list(map(json.loads, parse(text.getvalue()).others)) == expected


@seeded
@given(
    st.lists(st.datetimes(datetime(1971, 1, 1), datetime(2060, 1, 1)), max_size=10),
    st.sampled_from(
        [
            "%Y-%m-%d %H:%M:%S",
            "%m/%d/%Y %I:%M:%S %p",
            "%d.%m.%Y %H:%M:%S",
            "%d %B %Y, %H:%M:%S",
            "%Y%m%dT%H%M%S",
        ]
    ),
)
def test_a_written_time_comes_back(moments, form):
    moments = [moment.replace(microsecond=0, tzinfo=UTC) for moment in [*moments, datetime(2020, 1, 25)]]
    column = pa.array([f"{moment:{form}}" for moment in moments])
    assert (
        parse_times(column, None, TimeFormat(order=find_order([column], "", None)))[0].to_pylist() == moments
    )


@seeded
@given(st.floats(-1e9, 1e9), st.sampled_from([".,", ",.", ", ", ".'"]), st.integers(0, 6))
def test_a_written_number_comes_back(value, marks, places):
    text = f"{value:,.{places}f}".translate(str.maketrans(".,", marks))
    assert parse_numbers(pa.array([text]), marks[0])[0] == float(f"{value:.{places}f}")


@seeded
@given(st.lists(st.tuples(scraps, scraps, scraps, scraps), min_size=1, max_size=4))
def test_scraps_as_numbers_and_times(parse, rows):
    text = (
        "x;y;n;date;time\n"
        + "600000;5040000;1;;\n" * 2
        + "".join(f"{x};5040000;{n};{date};{time}\n" for x, n, date, time in rows)
    )
    with suppress(InputError):
        found = parse(text, count="n", time="date", clock="time", time_zone="Europe/Paris")
        assert len(found) == 2 + len(rows)
        assert (np.isfinite(found.x) | (found.fault != "")).all()


json_values = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers()
    | st.text(max_size=3)
    | st.sampled_from(["Feature", "Point", "EPSG:1", "\ud800"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(
                ["type", "geometry", "properties", "coordinates", "features", "crs", "name", "x", "y"]
            ),
            inner,
            max_size=4,
        )
    ),
)


@seeded
@given(json_values)
def test_any_json(parse, value):
    for wrapped in (
        {"features": [{"type": "Feature", "geometry": value, "properties": value}], "crs": value},
        [value],
        value,
    ):
        assert_result_or_error(parse, json.dumps(wrapped))


def assert_result_or_error(parse, content, **options):
    try:
        assert isinstance(parse(content, **options), pandas.DataFrame)
    except InputError as error:
        assert error.hint  # noqa: PT017


def damaged(content, rng):
    at, other = sorted(rng.integers(len(content), size=2))
    noise = rng.bytes(rng.integers(1, 4))
    return [content[:at], content[:at] + noise + content[at + len(noise) :], content[:at] + content[other:]][
        rng.integers(3)
    ]


@pytest.mark.parametrize("seed", range(3))
def test_damaged_files_of_every_form(parse, tmp_path, seed):
    rng, given = np.random.default_rng(seed), towns.crashes()[10:16]
    plain = pandas.DataFrame(
        {"id": range(6), "date": given.when.str[:10], "victims": 1, "x": given.x, "y": given.y}
    )
    for content in every_form(plain, towns.CRS, tmp_path).values():
        for _ in range(4):
            assert_result_or_error(parse, damaged(content, rng), id="id", time="date")


def test_damaged_networks(write):
    rng = np.random.default_rng(0)
    keys = "".join(f"<key id='{name}' attr.name='{name}'/>" for name in ("x", "y", "crs", "geometry"))
    nodes = "".join(f"<node id='{i}'><data key='x'>{i}</data><data key='y'>1</data></node>" for i in (1, 2))
    samples = [
        f"<graphml>{keys}<graph>{nodes}<edge source='1' target='2'/><data key='crs'>epsg:4326</data>"
        "</graph></graphml>",
        "<osm version='0.6'><node id='1' lat='1' lon='1'/><node id='2' lat='1' lon='2'/><way id='1'>"
        "<nd ref='1'/><nd ref='2'/><tag k='highway' v='road'/></way></osm>",
        "<kml><Placemark><LineString><coordinates>1,1 2,1</coordinates></LineString></Placemark></kml>",
    ]

    def count(content):
        with open_source(write("n", content), Request("lines")) as table:
            reading = plan_lines(table, NetworkOptions(), None, [])
            return sum(len(lines.wkb) for lines in read_lines(table, reading))

    for sample in samples:
        assert count(sample) == 1
        for _ in range(60):
            with suppress(InputError):
                assert count(damaged(sample.encode(), rng)) <= 1
