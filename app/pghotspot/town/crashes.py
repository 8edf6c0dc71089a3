"""The made-up town's crashes: a Poisson process with its true rates, and a record of each."""

import numpy as np
import pandas
import shapely

from pghotspot.town.risk import Risk
from pghotspot.town.seasons import DAYS, draw_times, season, shares_of_a_year

MODES = {"car": 0.66, "cycle": 0.16, "pedestrian": 0.12, "motorcycle": 0.06}
IN_SUMMER = np.array([0, 0.35, -0.15, 0.5])
"""By how much each mode is commoner in July than over the year."""

SEVERITIES = ("damage", "slight", "serious", "fatal")
SEVERITY_BY_MODE = np.array(
    [
        [0.74, 0.228, 0.030, 0.002],
        [0.20, 0.655, 0.140, 0.005],
        [0.05, 0.720, 0.215, 0.015],
        [0.22, 0.550, 0.215, 0.015],
    ]
)
SCATTER = 2.0
"""The standard deviation of a crash's distance from the street's centre line, in metres."""


def draw_crashes(rng: np.random.Generator, risk: Risk) -> tuple[np.ndarray, np.ndarray]:
    """Draw each crash's piece of street, and its day as an index into `DAYS`."""
    counts = rng.poisson(risk.expected(np.ones(len(DAYS), bool)))
    pieces = np.repeat(np.arange(len(counts)), counts)
    shares = shares_of_a_year()
    days = rng.choice(len(DAYS), len(pieces), p=shares / shares.sum())
    for truth in risk.truths:
        here, weights = np.isin(pieces, truth.pieces), shares * truth.course
        days[here] = rng.choice(len(DAYS), here.sum(), p=weights / weights.sum())
    return pieces, days


def record(rng: np.random.Generator, risk: Risk, pieces: np.ndarray, days: np.ndarray) -> pandas.DataFrame:
    """Give the crashes their `id`, `time`, `mode`, `severity` and `geometry`, in the order of time."""
    along = risk.start[pieces] + risk.length[pieces] * rng.random(len(pieces))
    at, behind, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(risk.lines[risk.edge[pieces]], offset))
        for offset in (along, np.maximum(along - 0.5, 0), along + 0.5)
    )
    across = (ahead - behind)[:, ::-1] * [1, -1] / np.hypot(*(ahead - behind).T)[:, None]
    modes = _choose(rng, np.array(list(MODES.values())) * (1 + np.outer(season(DAYS[days], 195), IN_SUMMER)))
    crashes = pandas.DataFrame(
        {
            "time": draw_times(rng, DAYS[days]),
            "mode": np.take(list(MODES), modes),
            "severity": np.take(SEVERITIES, _choose(rng, SEVERITY_BY_MODE[modes])),
            "geometry": shapely.points(at + across * rng.normal(0, SCATTER, (len(pieces), 1))),
        }
    ).sort_values("time", kind="stable", ignore_index=True)
    crashes.insert(0, "id", [f"C{number:05}" for number in range(1, len(crashes) + 1)])
    return crashes


def _choose(rng: np.random.Generator, weights: np.ndarray) -> np.ndarray:
    """Draw a column for each row, in proportion to the row's weights."""
    reach = weights.cumsum(axis=1)
    return np.asarray((reach < rng.random((len(reach), 1)) * reach[:, -1:]).sum(axis=1))
