"""Kernel density as a run."""

from functools import cached_property

import numpy as np
import pyarrow as pa

from pghotspot import limits
from pghotspot.analyses.declaration import Row
from pghotspot.analyses.density import Density, bandwidths
from pghotspot.analyses.density.bandwidths import LADDER, PIECES_A_BANDWIDTH, Estimator
from pghotspot.analyses.shared import lifecycle
from pghotspot.analyses.shared.calendars import make_calendar
from pghotspot.analyses.shared.computation import Computation, Results, Simulated, filled_in
from pghotspot.analyses.shared.dated_events import read_dated_rows
from pghotspot.analyses.shared.geometries import Drawing
from pghotspot.analyses.shared.inputs import read_events, read_streets
from pghotspot.engine.graph import Floats, make_sites
from pghotspot.engine.lixels import Lixels, Stretches, cut, parts_of
from pghotspot.engine.threads import Pace, even_slices
from pghotspot.errors import InputError
from pghotspot.store.bulk import Column, arrays

PAGE = 200_000
FEWEST_ROWS = 10
"""A bandwidth is chosen from at least so many rows of events."""

SHORTEST_PIECE = 10.0
"""The metres below which a chosen bandwidth does not take the default length of a piece."""

YEAR = 365.25


class _Density(Computation[Density]):
    def prepare(self, pace: Pace) -> None:
        self.streets, given = read_streets(self.connection, self.run), self.parameters
        if given.period:
            self.dated = read_dated_rows(self.connection, self.run, self.streets, self.warnings)
            self.calendar = make_calendar(given.period, self.dated.recorded)
            self.counts = self.dated.counts
            sites, self.site = make_sites(self.streets.graph, self.dated.edge, self.dated.offset, self.counts)
        else:
            events = read_events(self.connection, self.run["id"], self.streets)
            sites, self.site, self.counts = events.sites, events.site_of_row, events.weight.astype(np.int64)
        self.total = int(sites.before[-1])
        if not self.total:
            raise lifecycle.refuse_empty(self.connection, self.run["dataset"])
        self.estimator = Estimator(self.streets.graph, sites, given.kernel, given.continuous)

    @cached_property
    def drawing(self) -> Drawing:
        return Drawing(self.connection, self.run)

    def conclude(self, simulated: Simulated, pace: Pace) -> Results:
        given, graph = self.parameters, self.streets.graph
        summary: Row = {"events": self.total, "bandwidth": given.bandwidth}
        if given.choose_bandwidth:
            summary |= self._choice(pace.part(0, 0.6))
            pace = pace.part(0.6, 1)
        bandwidth = summary["bandwidth"]
        parts = parts_of(graph, given.piece_length or max(bandwidth / PIECES_A_BANDWIDTH, SHORTEST_PIECE))
        limits.check_pieces(parts.sum(), "Give a greater --piece-length.")
        pieces, tables = cut(graph, parts), {}
        if given.adaptive:
            limits.check_pieces(
                PIECES_A_BANDWIDTH * graph.length.sum() / bandwidth, "Give a wider --bandwidth."
            )
            bandwidth = bandwidths.own_bandwidths(self.estimator, bandwidth, Pace(pace.threads))
            summary["own_bandwidths"] = [bandwidth.min(), bandwidth.max()]
        if given.period:
            by_period = self._by_period(pieces, bandwidth, pace)
            mass, tables["density_period"] = by_period.sum(axis=1), self._periods()
            listed = arrays(pa.array(by_period.ravel()), np.arange(len(mass)) * by_period.shape[1])
            tables["density"] = self._pieces(pieces, mass) | {"by_period": listed}
            summary |= self._over_time(pieces, by_period)
        else:
            mass = self.estimator.mass(pieces, bandwidth, np.diff(self.estimator.sites.before) * 1.0, pace)
            tables["density"] = self._pieces(pieces, mass)
        by_metre = mass / (pieces.high - pieces.low)
        summary |= {"pieces": len(mass), "integral": mass.sum(), "max_density": by_metre.max()}
        return Results(tables, summary)

    def _pieces(self, pieces: Lixels, mass: Floats) -> dict[str, Column]:
        length, drawing = pieces.high - pieces.low, self.drawing
        shapes = [
            drawing.column(drawing.lines(Stretches(pieces.edge[part], pieces.low[part], pieces.high[part])))
            for part in even_slices(len(mass), PAGE)
        ]
        edge_id, offset = self.streets.stored(pieces.edge, pieces.low)
        return {
            "edge_id": edge_id,
            "name": pa.array(drawing.names, pa.large_string()).take(pieces.edge),
            "offset_m": offset,
            "length_m": length,
            "events": mass,
            "ratio": mass / length / (self.total / length.sum()),
            "geom": pa.concat_arrays(shapes),
        }

    def _choice(self, pace: Pace) -> Row:
        """Try the bandwidths on held-out events, and return the best with the scores of all."""
        if len(self.site) < FEWEST_ROWS:
            raise InputError(
                f"Choosing a bandwidth needs at least {FEWEST_ROWS} rows of events.",
                "Give one with --bandwidth, or widen the filters.",
            )
        pieces = PIECES_A_BANDWIDTH * self.streets.graph.length.sum() / LADDER[0]
        limits.check_pieces(pieces, "Choose the bandwidth on a part of the streets, with --within.")
        fold = bandwidths.assign_folds(len(self.site), self.parameters.seed)
        trials = bandwidths.try_bandwidths(self.estimator, self.site, self.counts, fold, pace=pace)
        if trials.best == LADDER[0]:
            self.warnings.append(
                "The narrowest bandwidth did best, as events recur at the very same spots. That shows single "
                "junctions or addresses. To see corridors, give a wider --bandwidth."
            )
        elif trials.best == LADDER[-1]:
            self.warnings.append("The widest bandwidth did best: these events show next to no local pattern.")
        return {
            "bandwidth": trials.best,
            "as_good": trials.as_good()[[0, -1]].tolist(),
            "bandwidths": [
                dict(zip(trials._fields, each, strict=True)) for each in zip(*trials, strict=True)
            ],
        }

    @cached_property
    def _bounds(self) -> Floats:
        """The days at which the periods begin and end, less those that were not recorded."""
        return np.clip(self.calendar.bounds, self.dated.recorded.first, self.dated.recorded.end).astype(float)

    def _by_period(self, pieces: Lixels, bandwidth: float | Floats, pace: Pace) -> Floats:
        """Return the events that land on each piece, by row, in each period."""
        periods, given = len(self._bounds) - 1, self.parameters
        limits.check_pieces(
            len(pieces.edge) * periods, "Give a greater --piece-length, or a longer --period."
        )
        days, day = np.unique(self.dated.day, return_inverse=True)
        times = np.asarray(days + 0.5, float)
        if months := self.dated.recorded.grain:  # a date stands for its whole month, quarter or year
            unit = {1: "month", 3: "quarter", 12: "year"}[months]
            dates = make_calendar(unit, self.dated.recorded)
            times = (dates.bounds[dates.numbers(days)] + dates.bounds[dates.numbers(days) + 1]) / 2
        shares = bandwidths.period_shares(times, self._bounds, filled_in(given.bandwidth_days), given.kernel)
        mass = np.empty((len(pieces.edge), periods))
        for i in range(periods):
            weight = np.asarray(np.bincount(self.site, self.counts * shares[:, i][day]), float)
            mass[:, i] = self.estimator.mass(
                pieces, bandwidth, weight, pace.part(i / periods, (i + 1) / periods)
            )
        return mass

    def _periods(self) -> dict[str, Column]:
        bounds, days = self.calendar.bounds.astype(np.int32), np.diff(self._bounds)
        mean = self.total / self.streets.graph.length.sum() / days.sum() * YEAR
        return {
            "period": np.arange(1, len(bounds), dtype=np.int32),
            "name": pa.array(self.calendar.names()),
            "first_day": pa.array(bounds[:-1]).cast(pa.date32()),
            "last_day": pa.array(bounds[1:] - 1).cast(pa.date32()),
            "days": days,
            "mean_density": np.full(len(days), mean),
        }

    def _over_time(self, pieces: Lixels, mass: Floats) -> Row:
        """Return the summary's periods, and the place and period of the highest density."""
        days = np.diff(self._bounds)
        rate = mass / (pieces.high - pieces.low)[:, None] / days * YEAR
        piece, period = np.unravel_index(np.argmax(rate), rate.shape)
        events = np.bincount(self.calendar.numbers(self.dated.day), self.counts, len(days))
        return {
            "periods": self.calendar.listed(np.asarray(events, float)),
            "peak": {
                "street": self.drawing.names[pieces.edge[piece]],
                "period": self.calendar.names()[period],
                "density": rate[piece, period],
                "usual_density": rate[piece] @ days / days.sum(),
            },
        }


computation = _Density
