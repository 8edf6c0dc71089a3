"""From shapes to stored results, by every method, against the plain definition."""

from statistics import NormalDist

import numpy as np
import pandas
import pytest
import shapely

from tests import plain, towns


def load(db, name, streets, events):
    db.add_network(name, streets, exposure="traffic")
    assert db.add_events(name, events, network=name, count="size").rejected == 0


def radii(world):
    return [4.0, 90.0, max(d for d in world.distances(world.events[0]) if d < np.inf) or 1, 20_000.0]


@pytest.mark.parametrize("seed", range(8))
def test_stored_runs_and_sql_functions_equal_the_definition(db, sql, seed):
    world, streets, events = towns.tangle(seed)
    load(db, "t", streets, events)
    for t in radii(world):
        n, l, z = ([of(event, t) for event in world.events] for of in (world.count, world.length, world.z))
        tested = ~np.isnan(z)
        p = np.array(
            [
                plain.binomial_tail(a - 1, int(world.n) - 1, min(b / world.total, 1))
                for a, b in zip(n, l, strict=True)
            ]
        )
        weight = events["size"].to_numpy()
        q = dict(
            zip(
                each := np.repeat(p[tested], weight[tested]),
                plain.benjamini_hochberg(each.tolist()),
                strict=True,
            )
        )
        by_sql = pandas.DataFrame(sql("select * from hotspot.local_k('t', %s)", t))
        for found in (
            by_sql,
            *(db.detect("t", t, method=m, keep_all=True).results() for m in ("ibt", "sql")),
        ):
            assert found.n.tolist() == n
            np.testing.assert_allclose(found.l, l, atol=1e-5)
            np.testing.assert_allclose(found.z.astype(float), z, atol=1e-6)
            np.testing.assert_allclose(found.p_value.astype(float), np.where(tested, p, np.nan), rtol=1e-6)
            np.testing.assert_allclose(
                found.q_value[tested].astype(float), [q[v] for v in p[tested]], rtol=1e-6
            )
            assert found.is_hotspot.tolist() == [value > NormalDist().inv_cdf(0.95) for value in z]
        by_edge = sql("select f.* from hotspot.edges, hotspot.edge_n_l('t', id, %s) as f", t)
        assert {int(row.event_id): row.n for row in by_edge} == dict(enumerate(n, 1))


@pytest.mark.parametrize("seed", range(4))
def test_any_place_can_be_a_centre(db, sql, seed):
    world, streets, events = towns.tangle(seed)
    load(db, "t", streets, events)
    unweighted = plain.World([edge._replace(exposure=1) for edge in world.edges], world.events)
    for edge in range(min(len(streets), 4)):
        centre = plain.Event(edge, 0.3 * world.edges[edge].length)
        point = f"SRID={towns.SRID};{streets.geometry[edge].interpolate(centre.offset).wkt}"
        for t in (5.0, 150.0, 9000.0):
            found = sql.one("select * from hotspot.local_k_at('t', %s, %s)", point, t)
            assert (found.n, found.l) == (world.count(centre, t), pytest.approx(world.length(centre, t)))
            if found.z is not None:
                assert found.p_value == pytest.approx(
                    plain.binomial_tail(found.n, int(world.n), found.l / world.total)
                )
            shape = shapely.from_wkb(sql.value("select hotspot.isodistance('t', %s, %s)", point, t))
            assert shape.length == pytest.approx(unweighted.length(centre, t))
    own = sql(
        "select a.p_value as p, k.p_value from hotspot.local_k('t', 70) as k, "
        "hotspot.local_k_at('t', geom, 70) as a"
    )
    np.testing.assert_allclose(*np.transpose(own).astype(float), rtol=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_zones_and_hot_streets_equal_the_definition(db, sql, seed):
    world, streets, events = towns.tangle(seed)
    load(db, "t", streets, events)
    run = db.detect("t", 40, significance=0.6, keep_all=True)
    results, zones = run.results(), run.zones()
    hot = sorted(
        np.flatnonzero(results.is_hotspot & (results.n > 1)), key=lambda i: (-round(results.z[i], 8), i)
    )
    kept = [hot[i] for i in world.zones([(world.events[i], 40) for i in hot])]
    assert zones.event_id.tolist() == [str(i + 1) for i in kept]
    assert zones["rank"].tolist() == list(range(1, len(kept) + 1))
    assert zones.observed.tolist() == results.n[kept].tolist()
    np.testing.assert_allclose(zones.expected, results.l[kept] * (world.n - 1) / world.total)
    np.testing.assert_allclose(zones.ratio, zones.observed / zones.expected)

    def credited(event):
        """The node of the junction that an event lies on, as a negative number, or else its edge."""
        [(cost, *ends)] = sql("select cost, source, target from hotspot.edges where id = %s", event.edge_id)
        gap, node = min(zip((event.offset_m, cost - event.offset_m), ends, strict=True))
        is_junction = sql.value("select degree > 2 from hotspot.nodes where id = %s", node)
        return -node if gap <= 1 and is_junction else event.edge_id

    events = {row.event_id: row for row in sql("select event_id, edge_id, offset_m from hotspot.events")}
    results["place"] = [credited(events[each]) for each in results.event_id]
    by_place = results.assign(hot=results["count"] * results.is_hotspot).groupby("place")
    expected = by_place.agg(events=("count", "sum"), hotspots=("hot", "sum"), max_z=("z", "max"))
    streets = run.hot_streets()
    streets["place"] = streets.edge_id.fillna(-streets.node_id).astype(int)
    pandas.testing.assert_frame_equal(streets.set_index("place").sort_index()[list(expected)], expected)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("radius", [120, None])
def test_row_order_and_line_direction_do_not_matter(db, seed, radius):
    _, streets, events = towns.tangle(seed)
    events["key"] = range(len(events))
    found = []
    for name, step in (("drawn", 1), ("turned", -1)):
        lines = streets.set_geometry(streets.reverse()) if step < 0 else streets
        db.add_network(name, lines[::step], exposure="traffic")
        db.add_events(name, events[::step], network=name, id="key", count="size")
        run = db.detect(name, radius, significance=0.7, keep_all=True)
        found.append((run.results().drop(columns="edge_id"), run.zones().event_id.tolist()))
    pandas.testing.assert_frame_equal(found[0][0], found[1][0], check_exact=True)
    assert found[0][1] == found[1][1]


def test_the_tails_in_sql_are_accurate_far_out(sql):
    from scipy import special, stats

    for z in (-40, -30, -8, -3.01, -2.99, -1e-20, 0, 0.3, 2.99, 3.01, 9, 500):
        assert sql.value("select hotspot_data.normal_cdf(%s)", z) == pytest.approx(
            special.ndtr(z), rel=1e-11, abs=1e-300
        )
    for k, n, p in [
        (0, 5, 0.1),
        (5, 5, 0.1),
        (3, 40, 0.9),
        (9300, 7_600_000, 0.0012),
        (9000, 7_600_000, 0.0012),
        (9e4, 1e6, 1e-4),
    ]:
        found = sql.value("select hotspot_data.binomial_tail(%s, %s, %s)", int(k), int(n), p)
        assert found == pytest.approx(stats.binom.sf(k - 1, n, p), rel=1e-6, abs=1e-300)
