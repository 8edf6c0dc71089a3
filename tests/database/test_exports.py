"""Layers are read as whole columns. They must hold what a plain reading of each value gives."""

import json

import pandas
import pyarrow as pa
import pyarrow.compute as pc
import pytest

from pghotspot.service.outputs import pages
from pghotspot.store import columnar
from pghotspot.store.database import Database
from pghotspot.writers import files

EVERY_TYPE = """select nullif(i, 2) as whole, nullif(-i * 5000000000, 0) as large,
    nullif(i, 3) / 7::float8 as number, nullif(i, 1) > 2 as flag,
    date '1999-12-30' + nullif(i, 4) as day, repeat('é', nullif(i, 5)) as words,
    timestamptz '1969-12-31 23:59:58.5Z' + nullif(i, 0) * interval '1 s' as time,
    convert_to(repeat('x', nullif(i, 2)), 'utf8') as bytes, to_jsonb(nullif(i, 5)) as record
    from generate_series(0, %(last)s::integer) as i"""


@pytest.mark.parametrize(("last", "sizes"), [(-1, [0]), (4, [3, 2]), (5, [3, 3])])
def test_columns_equal_the_rows(url, monkeypatch, last, sizes):
    monkeypatch.setattr(columnar, "statement", lambda name: EVERY_TYPE)
    with Database(url).connect() as connection, connection.transaction():
        found = list(columnar.arrow_pages(connection, "every_type", 3, {"last": last}))
        plain = connection.raw.execute(EVERY_TYPE, {"last": last}).fetchall()
    assert list(map(len, found)) == sizes
    rows = pa.concat_tables(found).to_pylist()
    assert [row | {"record": json.loads(row["record"] or "null")} for row in rows] == plain


def test_a_column_has_one_type_on_every_page(crashes, db, sql, monkeypatch):
    monkeypatch.setattr(pages, "PAGE", 64)
    sql("""update hotspot.events set attributes = '{"a": 1, "b": 2, "c": true, "d": "x", "e": true}'""")
    last = db.events("crashes").event_id.iloc[-1]
    odd = {"a": -(10**17), "b": 2.5, "c": False, "d": [1], "e": 3, "late": "two\nlines"}
    sql("update hotspot.events set attributes = %s::jsonb where event_id = %s", json.dumps(odd), last)
    for found in (db.events("crashes"), db.detect("crashes", 50, keep_all=True).results()):
        assert found[list("abcde")].iloc[0].tolist() == [1, 2, True, "x", "true"]
        assert found[list(odd)].iloc[-1].tolist() == [-(10**17), 2.5, False, "[1]", "3", "two\nlines"]
        assert [found[name].dtype.kind for name in "abc"] == ["i", "f", "b"]


@pytest.mark.parametrize("zone", ["UTC", "America/St_Johns", "Asia/Kathmandu"])
def test_times_in_a_csv_are_iso_with_their_offset(zone):
    moments = [*pandas.date_range("1965-01-01", "2030-01-01", periods=97, tz="UTC").floor("us"), None]
    times = pa.chunked_array([moments], pa.timestamp("us", zone))
    plain = pc.replace_substring(pc.strftime(times, "%Y-%m-%dT%H:%M:%S%Ez"), ".000000", "")
    assert files._csv_column(times).equals(plain)
