"""A seeded, made-up town whose true crash rates are known. It knows no database or file.

The demo, the manual and the tests of methods use it. docs/town.md describes what is planted in it.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import geopandas
import numpy as np
import pandas
import shapely

from pghotspot.town.crashes import draw_crashes, record
from pghotspot.town.risk import CHOSEN_BEFORE, Risk
from pghotspot.town.seasons import DAYS
from pghotspot.town.streets import lay_streets
from pghotspot.town.wards import draw_wards

CRS, CENTRE = "EPSG:32631", (480_000, 6_080_000)
"""The town lies in the North Sea, where it can be taken for no real one."""


@dataclass(frozen=True)
class Town:
    """The town's layers, all in `CRS`, and its true rates.

    Attributes
    ----------
    streets : GeoDataFrame
        An edge a row, with `name`, `class` and `traffic` in vehicles a day.
    wards : GeoDataFrame
        With `code`, `name`, `population` and `no_car_pct`.
    crashes : GeoDataFrame
        With `id`, `time`, `mode` and `severity`.
    rebuilt : GeoDataFrame
        A point for each rebuilt junction, with its `name` and the day on which it `opened`.
    truths : GeoDataFrame
        The streets of all that is planted, with its `kind` and `name`. `rate_first` and `rate_last` are its
        true crashes a year on the first and the last day, seasons aside, and `since` is the day on which they
        begin to differ. `rate_by_traffic` is what its length and traffic alone would give.
    """

    streets: geopandas.GeoDataFrame
    wards: geopandas.GeoDataFrame
    crashes: geopandas.GeoDataFrame
    rebuilt: geopandas.GeoDataFrame
    truths: geopandas.GeoDataFrame
    _risk: Risk = field(repr=False)

    def expected(self, shapes: Any, start: Any = DAYS[0], end: Any = DAYS[-1]) -> np.ndarray:
        """Give the true mean number of crashes in each shape over a period.

        Parameters
        ----------
        shapes : sequence of Shapely geometries
            In `CRS`: lines that lie along the streets, such as sites or zones, or polygons.
        start, end : str or date
            The first and the last day, both included. Give a whole year for the true rate a year.

        Returns
        -------
        numpy.ndarray
            The mean over all the crashes that this town's rates could give. It is not the number drawn.
        """
        shapes = np.array(shapes, object)
        is_line = shapely.get_dimensions(shapes) == 1
        # A line that has been through another CRS is no longer exactly on its street.
        shapes[is_line] = shapely.buffer(shapes[is_line], 0.02, cap_style="flat")
        shape, piece = self._pieces.query(shapes, "intersects")
        inside = shapely.length(shapely.intersection(shapes[shape], self._pieces.geometries[piece]))
        chosen = (pandas.Timestamp(start) <= DAYS) & (pandas.Timestamp(end) >= DAYS)
        per_metre = self._risk.expected(chosen) / self._risk.length
        return np.bincount(shape, inside * per_metre[piece], len(shapes))

    @cached_property
    def _pieces(self) -> Any:
        return shapely.STRtree(_in_place(self._risk.shapes(range(len(self._risk.edge)))))


def make_town(seed: int = 0, *, variation: float = 0.3, effect: float = 0.4, bad_places: bool = True) -> Town:
    """Make a town with six years of crashes, from 2019 to 2024.

    Parameters
    ----------
    seed : int
        The same seed gives the same town. Another gives other streets, truths and crashes.
    variation : float
        How much ordinary junctions and stretches differ beyond their traffic, as the coefficient of variation
        of a gamma factor. At 0, all that is not planted follows length times traffic exactly.
    effect : float
        What rebuilding multiplies a junction's rate by, from 0 to 1.
    bad_places : bool
        Whether to plant the bad junctions, the corridor and the worsening place. Without them, and with a
        variation of 0 and an effect of 1, the crashes are pure noise.

    Returns
    -------
    Town
        Its layers, and the means to ask for its true rates.
    """
    if not (0 <= effect <= 1 and variation >= 0):
        raise ValueError("The effect must lie from 0 to 1, and the variation cannot be negative.")
    # Each part has its own stream, so that a change to one leaves the others as they are.
    for_streets, for_wards, for_risk, for_truths, rng = np.random.default_rng(seed).spawn(5)
    streets = lay_streets(for_streets)
    risk = Risk(for_risk, streets, variation)
    if bad_places:
        risk.plant_corridor(for_truths)
        risk.plant_worsening(for_truths)
        risk.plant_bad_junctions(for_truths)

    pieces, days = draw_crashes(rng, risk)
    seen = np.bincount(pieces[DAYS[days] < CHOSEN_BEFORE], minlength=len(risk.edge))
    rebuilt = risk.plant_rebuilt(for_truths, seen, effect)
    # Dropping crashes at random from a Poisson process gives a Poisson process of the lower rate.
    chance = np.ones(len(pieces))
    for truth in rebuilt:
        here = np.isin(pieces, truth.pieces)
        chance[here] = truth.course[days[here]]
    happens = rng.random(len(pieces)) < chance

    truths = [
        {
            "kind": truth.kind,
            "name": truth.name,
            "rate_by_traffic": risk.by_traffic[truth.pieces].sum(),
            "rate_first": risk.yearly[truth.pieces].sum() * truth.course[0],
            "rate_last": risk.yearly[truth.pieces].sum() * truth.course[-1],
            "since": truth.since,
            "geometry": truth.lines,
        }
        for truth in risk.truths
    ]
    return Town(
        _layer(streets.drop(columns=["source", "target"])),
        _layer(draw_wards(for_wards, streets)),
        _layer(record(rng, risk, pieces[happens], days[happens])),
        _layer([{"name": truth.name, "opened": truth.since, "geometry": truth.centre} for truth in rebuilt]),
        _layer(truths),
        risk,
    )


def _in_place(shapes: Any) -> Any:
    return shapely.transform(shapes, lambda points: points + CENTRE)


def _layer(rows: Any) -> geopandas.GeoDataFrame:
    frame = pandas.DataFrame(rows)
    return geopandas.GeoDataFrame(frame.assign(geometry=_in_place(frame["geometry"].to_numpy())), crs=CRS)
