import numpy as np
import pandas
import pytest
import shapely
from statsmodels.stats.proportion import proportion_confint

from pghotspot.analyses.validate import compute
from pghotspot.analyses.validate.kernels import BUDGETS, hit_rates, wilson
from tests import towns

SPLIT = "2024-05-01"


def test_a_place_that_the_budget_cuts_or_that_ties_counts_by_its_part():
    shares = hit_rates(np.array([1.0, 5, 1, 0]), np.array([6.0, 2, 2, 90]), np.array([4.0, 3, 0, 3]))
    assert shares[np.isin(BUDGETS, [0.01, 0.06, 0.1, 0.19])] == pytest.approx([0.15, 0.5, 0.7, 0.73])
    assert np.array(wilson(shares, 80)) == pytest.approx(
        np.array(proportion_confint(shares * 80, 80, method="wilson"))
    )


def held(shapes, later, metres):
    """The share of the later events on the first metres of some shapes."""
    is_on = np.array(
        [shapely.dwithin(shapely.points(later["x"], later["y"]), shape, 0.001) for shape in shapes]
    )
    reached = np.logical_or.accumulate(is_on) @ later["hurt"] / later["hurt"].sum()
    assert shapes.length.sum() >= metres
    return np.interp(metres, np.append(0, shapes.length.cumsum()), np.append(0, reached))


def test_it_scores_the_very_rankings_and_zones_of_the_earlier_events(grid, cli, db):
    frame = towns.crashes()
    frame["when"] = np.random.default_rng(0).permutation(frame["when"])
    db.add_events("crashes", frame, network="grid", time="when", count="hurt")
    said, later = cli("validate", "crashes", "--split", SPLIT), frame[frame["when"] >= SPLIT]
    rates = pandas.DataFrame(said["hit_rates"]).set_index(["method", "budget"])["share"]
    assert said["events_after"] == later["hurt"].sum()
    assert rates["chance"].to_dict() == {0.01: 0.01, 0.05: 0.05, 0.1: 0.1}
    assert {"eb", "count", "kernel_25", "kernel_1600"} <= set(rates.index.levels[0])
    sites = db.rank("crashes", end="2024-04").layer().geometry
    for budget in (0.01, 0.05, 0.1):
        assert rates["blend", budget] == pytest.approx(held(sites, later, budget * 14_400))
    for name, method in compute.ZONES.items():
        zones = db.detect("crashes", end="2024-04", method=method).zones().geometry
        assert rates[name, 0.01] == pytest.approx(held(zones, later, 144), abs=1e-4)


def test_nothing_from_after_the_split_reaches_the_fit(db, monkeypatch):
    scores = []
    monkeypatch.setattr(compute, "hit_rates", lambda *given: scores.append(given[:2]) or hit_rates(*given))
    db.add_network("grid", towns.grid().assign(road=["main", "local", "lane"] * 6), street_class="road")
    frame = towns.crashes().assign(when=lambda frame: frame["when"][::-1].to_numpy())
    other = towns.crashes(1).assign(id=range(200), when=f"{SPLIT} 00:00:00", kind="new", hurt=40)
    for name, events in {"one": frame, "other": pandas.concat([frame[frame["when"] < SPLIT], other])}.items():
        db.add_events(
            name, events, network="grid", time="when", category="kind", count="hurt", time_zone="Asia/Tokyo"
        )
        db.validate(name, SPLIT, weights="bike=3")
    assert len(scores) == 24
    for one, other in zip(scores[:12], scores[12:], strict=True):
        assert np.array_equal(one, other)


def test_a_split_needs_events_on_both_sides(crashes, cli, db, sql):
    assert (
        "No event comes before 2020-01-01. Give a --split between 2024-01-01 and 2024-07-18"
        in cli.refused("validate", "crashes", "--split", "2020")
    )
    assert "No event comes after" in cli.refused(
        "validate", "crashes", "--split", "2024-06", "--to", "2024-05"
    )
    assert "--split 'soon' is not a date" in cli.refused("validate", "crashes", "--split", "soon")
    assert "needs a split" in sql.refused("select hotspot.validate('crashes', null)")
    db.add_events("untimed", crashes[["x", "y"]], network="grid")
    assert "have no times" in cli.refused("validate", "untimed", "--split", "2024")
