"""The ladder and the junction null against their plain definitions, and the cases that they are for."""

import math
from pathlib import Path

import numpy as np
import pandas
import pytest
import shapely

from tests import plain, towns
from tests.service.test_queue import assert_same

CASES = Path(__file__).parents[2] / "cases" / "streets"


def load(db, streets, events, name="d", **options):
    db.add_network(name, CASES / f"{streets}.csv", crs=towns.CRS)
    db.add_events(name, CASES / f"{events}.csv", network=name, **options)


def chance_of(world, drawn, null_model):
    """Gives the function for the null model's chance within a radius of a centre."""
    if null_model == "uniform":
        return lambda centre, t: world.length(centre, t) / world.total
    arms = {}
    for number, (edge, line) in enumerate(zip(world.edges, drawn, strict=True)):
        xy = shapely.get_coordinates(line)
        arms.setdefault(edge.source, []).append((number, edge.target, xy[1] - xy[0]))
        arms.setdefault(edge.target, []).append((number, edge.source, xy[-2] - xy[-1]))

    def is_junction(node):
        ways = [way / np.hypot(*way) for _, _, way in arms[node]]
        return len(ways) != 2 or ways[0] @ ways[1] > -math.cos(math.radians(45))

    mass = dict.fromkeys(filter(is_junction, arms), 0.0)
    for start in mass:
        for number, node, _ in arms[start]:
            mass[start] += world.edges[number].length * world.edges[number].exposure / 2
            while node not in mass:
                number, node, _ = next(arm for arm in arms[node] if arm[0] != number)
                mass[start] += world.edges[number].length * world.edges[number].exposure / 2

    def within(centre, t):
        return sum(each for node, each in mass.items() if world.to_nodes(centre)[node] <= t + plain.SLACK)

    on = sum(e.count for e in world.events if any(world.to_nodes(e)[node] <= 1 for node in mass)) / world.n
    return lambda centre, t: (
        on * within(centre, t) / sum(mass.values()) + (1 - on) * world.length(centre, t) / world.total
    )


def rung(world, chance, centre, t):
    """The score at a radius, with the radius, N and the chance there."""
    m, share, others = int(world.count(centre, t)) - 1, chance(centre, t), int(world.n) - 1
    mu, score = others * share, 0
    if m > mu and share < 1 - 1e-10:
        score = m * math.log(m / mu) + (m < others and (others - m) * math.log((others - m) / (others - mu)))
    return round(score, 7), -t, m + 1, share


@pytest.mark.parametrize(
    ("seed", "null_model"), [(0, "uniform"), (1, "uniform"), (2, "junctions"), (5, "junctions")]
)
def test_both_equal_their_definitions_here_and_queued(db, sql, work, seed, null_model):
    world, streets, events = towns.tangle(seed)
    db.add_network("n", streets, exposure="traffic")
    db.add_events("d", events, network="n", count="size")
    chance, radii = chance_of(world, streets.geometry, null_model), [25 * 2 ** (i / 2) for i in range(7)]
    fixed = db.detect("d", 60, null_model=null_model, keep_all=True).results()
    np.testing.assert_allclose(fixed.l, [chance(e, 60) * world.total for e in world.events])

    run = db.detect(
        "d", method="ladder", max_radius=210, null_model=null_model, significance=0.5, keep_all=True
    )
    found = run.results()
    score, radius, n, share = zip(
        *(max(rung(world, chance, e, t) for t in radii) for e in world.events), strict=True
    )
    p_values = [
        min(1, 7 * plain.binomial_tail(k - 1, int(world.n) - 1, s)) for k, s in zip(n, share, strict=True)
    ]
    np.testing.assert_allclose(found.radius, np.negative(radius))
    assert found.n.tolist() == list(n)
    np.testing.assert_allclose(found.p_value, p_values, rtol=1e-6)
    assert found.is_hotspot.tolist() == [p <= 0.5 for p in p_values]
    hot = sorted(np.flatnonzero(found.is_hotspot), key=lambda i: (-score[i], i))
    kept = [hot[i] for i in world.zones([(world.events[i], -radius[i]) for i in hot])]
    assert run.zones().event_id.tolist() == [str(i + 1) for i in kept]

    asked = (
        "'d', method => 'ladder', max_radius => 210, null_model => %s, significance => 0.5, keep_all => true"
    )
    queued = sql.value(f"select hotspot.detect({asked})", null_model)
    work(batch_size=10)
    assert_same(db.run(queued), run)


@pytest.mark.parametrize("options", [{"radius": 90}, {"method": "ladder", "max_radius": 200}])
def test_a_standing_junction_null_follows_the_share_on_junctions(crashes, db, sql, work, options):
    named = ", ".join(f"{name} => %s" for name in options)
    sql(
        f"select hotspot.create_analysis('a', 'crashes', {named}, "
        "null_model => 'junctions', keep_all => true)",
        *options.values(),
    )
    work()
    sql(f"insert into hotspot.events (dataset, count, geom) values ('crashes', 40, {towns.point(700, 700)})")
    work()
    standing = db.run(sql.value("select run_id from hotspot.analyses"))
    assert standing.summary["junction_share"] > 0.13
    assert_same(standing, db.detect("crashes", null_model="junctions", keep_all=True, **options))


def test_the_ladder_does_not_depend_on_where_lines_were_cut(db):
    zones = []
    for streets in ("rural", "rural_100m"):
        load(db, streets, "rural_crashes", streets)
        zones.append(
            db.detect(streets, method="ladder", fdr=True).zones()[
                ["event_id", "radius", "observed", "p_value"]
            ]
        )
    assert len(zones[0]) == 1
    pandas.testing.assert_frame_equal(*zones)


def test_noise_recorded_at_junctions_has_no_hotspot_under_their_null(db, cli):
    load(db, "town10", "junction_coded")
    assert cli("detect", "d", "--radius", 25, "--fdr")["hotspots"] == 106
    for options in (("--radius", 25), ()):
        assert cli("detect", "d", *options, "--fdr", "--null", "junctions")["hotspots"] == 0
    assert "only the uniform null" in cli.refused("detect", "d", "--null", "junctions", "--method", "ah-ibt")
    assert "No rung" in cli.refused("detect", "d", "--method", "ladder", "--max-radius", 20)


@pytest.mark.parametrize("streets", ["cut_line", "one_line"])
def test_one_event_is_never_a_zone(db, streets):
    load(db, streets, "even_25")
    assert db.detect("d").summary["zones"] == 0


def test_events_on_a_junction_are_credited_to_it(db):
    load(db, "junction", "junction_crashes")
    run = db.detect("d", 50)
    top, zone = run.hot_streets().iloc[0], run.zones().iloc[0]
    assert (top["name"], top.events) == ("Back Lane & Main Road & Quiet Close", 8)
    assert top.geometry.hausdorff_distance(shapely.Point(500_000, 5_000_000)) == pytest.approx(10, abs=0.5)
    assert "Back Lane" not in run.hot_streets()["name"].tolist()
    assert zone.streets == "Main Road, Back Lane, Quiet Close"

    db.add_events("named", CASES / "junction_crashes.csv", network="d", street="on_street")
    run = db.detect("named", 50)
    assert run.hot_streets().loc[0, ["name", "events"]].tolist() == ["Main Road", 8]
    assert run.zones().streets[0].startswith("Main Road")
