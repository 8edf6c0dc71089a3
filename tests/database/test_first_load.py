"""A new dataset's ordering and cells are made in Python. They must equal what the database makes of it."""

import tempfile

import numpy as np
import pandas
import pytest

import pghotspot
from pghotspot.service.loading import initial_grid_counts, initial_ordering
from pghotspot.store import spill
from tests import towns
from tests.maps.test_cells import assert_cells_sum_to_the_events

STORED = [
    "select (to_jsonb(o) - 'version')::text from hotspot_data.ordering as o order by edge_id",
    "select * from hotspot_data.cell_count order by level, x, y, category",
    "select level, x, y, events, category, mix, geom from hotspot_data.cell order by level, x, y",
    "select events from hotspot.datasets",
]


def untidy(rng, size=1500):
    """Stacked places, repeated ids, blanks, and times close to the turn of a month."""
    x, y = rng.uniform(0, 6000, (2, size // 3))[:, rng.integers(size // 3, size=size)]
    turn = rng.choice(
        np.array(["1969-12", "1970-01", "2020-11", "2023-10", "2024-01", "2077-04"], "M8[us]"), size
    )
    when = turn + rng.integers(-36, 36, size) * np.timedelta64(30, "m") + rng.integers(-1, 2, size)
    return towns.placed(
        [f"POINT ({a} {b})" for a, b in zip(x, y, strict=True)],
        id=[rng.choice(["", "é", "z", "𝄞"]) + str(each) for each in rng.integers(1200, size=size)],
        when=pandas.Series(when).dt.tz_localize("UTC").where(rng.random(size) < 0.9),
        kind=rng.choice([None, "vélo", "Zebra", "car"], size),
        hurt=rng.integers(1, 2**30, size),
    )


@pytest.mark.parametrize("zone", ["UTC", "America/Havana", "America/Asuncion", "Pacific/Kiritimati"])
@pytest.mark.parametrize("rows_at_once", [40, 100_000])
def test_it_equals_a_rebuild(db, sql, monkeypatch, zone, rows_at_once):
    for module in (initial_grid_counts, initial_ordering):
        monkeypatch.setattr(module, "ROWS_A_COPY", rows_at_once)
    monkeypatch.setattr(spill, "IN_MEMORY", rows_at_once)
    streets = towns.grid(12)
    db.add_network("wide", streets.set_geometry(streets.scale(5, 5, origin=tuple(streets.total_bounds[:2]))))
    columns = {"id": "id", "time": "when", "category": "kind", "count": "hurt"}
    load = db.add_events(
        "all", untidy(np.random.default_rng(len(zone))), network="wide", time_zone=zone, **columns
    )
    assert set(load.reasons) == {"repeated id", "too far from a street"}
    made = [sql(each) for each in STORED]
    assert sql("select distinct version from hotspot_data.ordering") == sql(
        "select version from hotspot.datasets"
    )
    if zone != "America/Asuncion":  # whose later rules depend on the release of the zone data
        assert_cells_sum_to_the_events(sql)
    sql("select hotspot_data.clear_cells(id) from hotspot_data.dataset")
    sql("delete from hotspot_data.ordering")
    sql("update hotspot_data.dataset set events = 0")
    sql("select hotspot_data.rebuild_ordering('all', null)")
    assert [sql(each) for each in STORED] == made


def test_a_temporary_folder_that_cannot_be_written_is_named(db, grid, sql, monkeypatch, tmp_path):
    monkeypatch.setattr(spill, "IN_MEMORY", 1)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    with pytest.raises(pghotspot.InputError, match="gone cannot be written to"):
        db.add_events("crashes", towns.crashes(), network="grid")
    assert sql("select name from hotspot.datasets") == []
