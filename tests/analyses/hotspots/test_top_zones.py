import pandas

HELD = """select z.observed, (
    select sum(count) from hotspot.zone_events as e where (e.run_id, e.rank) = (z.run_id, z.rank)) as held
from hotspot.zones as z where run_id = %s"""


def test_top_keeps_the_strongest_zones(crashes, cli, db):
    whole, few = db.detect("crashes", 15), db.detect("crashes", 15, top=2)
    pandas.testing.assert_frame_equal(few.zones(), whole.zones()[:2])
    assert (few.summary["zones"], few.summary["zones_found"]) == (2, whole.summary["zones"])
    assert few.summary["hotspots"] == whole.summary["hotspots"]
    assert len(cli("detect", "crashes", "--radius", 15, "--top", 11)["top_zones"]) == 11
    text = cli.text("runs", "show", few.id)
    assert "of which the first 2 kept" in text
    assert "`pghotspot rank`" in text
    assert "cannot be 0" in cli.refused("detect", "crashes", "--top", 0)


def test_a_view_leads_from_a_zone_to_its_events(crashes, db, sql):
    for options in ({}, {"radius": 60, "end": "2024-06", "where": "kind = 'car'"}):
        rows = sql(HELD, db.detect("crashes", **options).id)
        assert rows
        assert [row.held for row in rows] == [row.observed for row in rows]
