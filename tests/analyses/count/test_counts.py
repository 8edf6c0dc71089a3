"""Counts per area, against a plain join."""

import numpy as np
import pandas
import pytest
import shapely

from tests import towns

ZONE = "America/Montreal"
JOIN = """select a.area_id, {}, sum(e.count)
    from hotspot.areas as a inner join hotspot.{} as e on st_intersects(a.geom, e.geom)
    where e.dataset = 'd' and {} group by 1, 2, 3"""


@pytest.fixture
def wards(db):
    """Ragged polygons, with a hole and an overlap, over events that lie off their streets."""
    rng = np.random.default_rng(0)
    db.add_network("grid", towns.grid(30))
    x, y = (
        np.vstack([towns.scatter(rng, 6000, 0, 3000), towns.scatter(rng, 1500, 1200, 1700)])
        + rng.normal(0, 15, (7500, 2))
    ).T
    when = pandas.Series(
        pandas.Timestamp("2023-11-01") + pandas.to_timedelta(rng.integers(120 * 24, size=7500), "h")
    )
    frame = pandas.DataFrame(
        {
            "x": x,
            "y": y,
            "when": when.where(rng.random(7500) < 0.95),
            "kind": rng.choice(["a", "é", None], 7500),
            "n": rng.integers(1, 3, 7500),
        }
    )
    db.add_events("d", frame, network="grid", time="when", category="kind", count="n", time_zone=ZONE)
    angle = np.linspace(0, 2 * np.pi, 400, endpoint=False)

    def ragged(x, y, radius):
        return shapely.Polygon(
            (radius * rng.uniform(0.9, 1, 400) * np.array([np.cos(angle), np.sin(angle)])).T
            + np.array([x, y])
        )

    shapes = [
        ragged(1200, 1200, 1300).difference(ragged(900, 900, 250)),
        ragged(2300, 2200, 900),
        ragged(9000, 0, 50),
    ]
    db.add_areas("wards", towns.placed(shapes, name=["West", "East", "Empty"]), id="name")
    return db.detect("d", 100)


ASKED = [
    ({}, "true"),
    ({"by": ["category", "month"]}, "true"),
    ({"by": ["quarter"], "categories": ["é"]}, "category = 'é'"),
    ({"by": ["category"], "end": "2023"}, "time < '2024-01-01'"),
    ({"by": ["year"], "start": "2023-12", "end": "2024-01"}, "time >= '2023-12-01' and time < '2024-02-01'"),
    ({"by": ["week", "category"]}, "true"),
    ({"by": ["day"], "start": "2023-12-10"}, "time >= '2023-12-10'"),
]


def test_counts_equal_a_plain_join(wards, db, sql):
    sql(f"set timezone = '{ZONE}'")
    sql("delete from hotspot.events where event_id like '%77'")
    for options, condition in ASKED:
        run, by = db.count("wards", "d", **options), options.get("by", ())
        unit = next((each for each in by if each != "category"), None)
        period = f"date_trunc('{unit}', time)" if unit else "null"
        keys = f"{'category' if 'category' in by else 'null::text'}, {period}::date"
        for name in ("events", "hotspots"):
            expected = {row[:3]: row[3] for row in sql(JOIN.format(keys, name, condition))}
            totals = dict(sql(f"select area_id, {name} from hotspot.area_counts where run_id = %s", run.id))
            assert totals == {
                area: sum(n for key, n in expected.items() if key[0] == area)
                for area in ("West", "East", "Empty")
            }
            rows = sql(
                f"select area_id, category, period, {name} from hotspot.area_breakdown where run_id = %s "
                f"and {name} > 0",
                run.id,
            )
            assert {row[:3]: row[3] for row in rows} == (expected if by else {}), options
    assert db.count("wards", "d", hotspots=0).summary["tested"] < 0.35 * 7500


def test_an_event_on_a_shared_border_counts_once(crashes, db, cli, sql, work, tmp_path):
    """Every event lies on a street, and so between blocks or on their rim."""
    db.blocks("grid")
    db.add_areas(
        "halves",
        towns.placed(
            [shapely.box(0, 0, 800, 400), shapely.box(0, 400, 330, 800), shapely.box(330, 400, 800, 800)]
        ),
    )
    for areas in ("grid_blocks", "halves"):
        assert cli("count", areas, "crashes", "--out", tmp_path / "c.csv")["events"] == crashes.hurt.sum()
    found = pandas.read_csv(tmp_path / "c.csv")
    north = crashes.y - towns.ORIGIN[1]
    assert crashes.hurt[north < 400].sum() <= found.events[0] <= crashes.hurt[north <= 400].sum()
    assert found.hotspots.isna().all()
    queued = sql.value("select hotspot.count_by_area('halves', 'crashes', '{category}')")
    work()
    assert db.run(queued).layer().groupby("area_id").events.sum().tolist() == found.events.tolist()


def test_bad_input_is_refused(crashes, db, cli, sql):
    db.add_areas("far", towns.placed([shapely.box(5000, 0, 6000, 100)]))
    assert cli("count", "far", "crashes", "--by", "category,month")["events"] == 0
    assert "No event is in any area" in cli.said
    assert "one kind of period" in cli.refused("count", "far", "crashes", "--by", "month", "--by", "year")
    assert "Use one of: category" in cli.refused("count", "far", "crashes", "--by", "hour")
    assert "Name a run of `detect`" in cli.refused("count", "far", "crashes", "--hotspots", 1)
    assert "Choose from: far" in sql.refused("select hotspot.count_by_area('near', 'crashes')")
