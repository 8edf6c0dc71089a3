from itertools import permutations

import numpy as np
import pandas
import pytest

from pghotspot.analyses.knox.kernels import NearRepeats
from pghotspot.engine.close_pairs import Bands, make_dated
from pghotspot.engine.graph import make_graph
from tests import towns


def test_the_expected_pairs_are_the_mean_over_every_shuffle():
    graph, bands = make_graph([0], [1], [100]), Bands(np.array([0.0, 10, 40]), np.array([0, 2, 5]))
    offset, day = np.array([5.0, 5, 12, 40, 90]), np.array([0, 0, 2, 5, 11])
    every = [
        NearRepeats(graph, make_dated(graph, np.zeros(5, int), offset, np.array(each)), bands).count()[0]
        for each in sorted(set(permutations(day)))
    ]
    assert every[0].observed.tolist() == [[1, 0, 0], [0, 2, 0], [0, 0, 3]]
    assert every[0].expected == pytest.approx(np.mean([each.observed for each in every], axis=0))


def street_events(seed, place, day):
    """300 events anywhere on a street of 20 km in 2024, and those that are given."""
    rng = np.random.default_rng(seed)
    x, day = np.append(rng.uniform(0, 20_000, 300), place), np.append(rng.integers(366, size=300), day)
    when = pandas.Timestamp("2024-01-01 23:30") + pandas.to_timedelta(day, "D")  # the next day in UTC
    return pandas.DataFrame(
        {"x": x + towns.ORIGIN[0], "y": towns.ORIGIN[1], "when": when.astype(str), "day": day}
    )


def test_near_repeats_are_told_from_noise_and_from_lasting_changes(db, cli, sql, tmp_path):
    db.add_network("road", towns.lines("0 0, 20000 0"))
    rng = np.random.default_rng(1)
    first, began = rng.uniform(100, 19_000, 40), rng.integers(350, size=40)
    frames = {
        "noise": street_events(0, [], []).assign(when=lambda frame: frame.when.mask(frame.index == 0)),
        "repeats": street_events(0, [first, first + 30], [began, began + 3]),
        "works": street_events(0, rng.uniform(5000, 5080, 60), rng.integers(100, 220, 60)),
    }
    for name, frame in frames.items():
        db.add_events(name, frame, network="road", time="when", time_zone="America/Montreal")

    noise = db.knox("noise").summary
    assert (noise["events"], noise["significant"]) == (299, 0)
    assert noise["warnings"] == ["Left out 1 event with no time."]
    assert db.knox("works").summary["is_lasting"]
    said = cli.text("knox", "repeats", "--plot", tmp_path / "table.png")
    assert "near repeats among 380 events (p = 0.001)" in said
    assert "Pairs of events 0 to 100 m apart and 0 to 7 days apart are" in said
    assert "It lasts" not in said

    frame, (one, other) = frames["repeats"], np.triu_indices(380, 1)
    metres, days = (abs(frame[name].values[one] - frame[name].values[other]) for name in ("x", "day"))
    cells = cli("knox", "repeats", "--distances", "250,50", "--days", "0,5", "--replicates", 19)[
        "near_repeats"
    ]
    assert [(each["from_m"], each["to_m"], each["from_days"], each["to_days"]) for each in cells] == [
        (0, 50, 0, 0),
        (0, 50, 1, 5),
        (50, 250, 0, 0),
        (50, 250, 1, 5),
    ]
    plain = np.histogram2d(metres, days, [[0, 50, 250], [0, 0.5, 5.5]])[0]
    assert [each["observed"] for each in cells] == plain.ravel().tolist()

    found = db.kfunction("repeats", [50, 250], days=[0, 5], simulations=19)
    scale = 20_000 * (np.ptp(frame.day) + 1) * 2 / (380 * 379)
    assert found.k.to_numpy() == pytest.approx(scale * plain.cumsum(0).cumsum(1).ravel())
    assert (found.k > found.high).tolist() == [False, True, False, True]
    # Among random events, K is the street within the radius times the days within reach.
    said = cli(
        "kfunction", "noise", "--radii", 1000, "--days", 10, "--null", "poisson", "--plot", tmp_path / "k.png"
    )
    assert said["kfunction"][0]["expected"] == pytest.approx(2000 * 21 * (1 - 0.025) * (1 - 0.014), rel=0.02)
    assert said["p_value"] > 0.05

    assert "one day" in cli.refused("knox", "works", "--from", "2024-05-01", "--to", "2024-05-01")
    assert "no list of numbers" in cli.refused("knox", "noise", "--days", "a week")
    assert "whole days" in cli.refused("knox", "noise", "--days", "1.5")
    assert "distance cannot be -1" in sql.refused("select hotspot.knox('noise', '{-1}')")
    assert "space alone" in sql.refused("select hotspot.kfunction('noise', 'works', days => '{7}')")
    assert "--days" in sql.refused("select hotspot.kfunction('noise', null_model => 'poisson')")
