"""Trends as a run."""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike, NDArray

from pghotspot import limits
from pghotspot.analyses.shared import calendars
from pghotspot.analyses.shared.calendars import MONTHS, Recorded
from pghotspot.analyses.shared.computation import Computation, Results, Simulated
from pghotspot.analyses.shared.site_rows import place_columns, site_places
from pghotspot.analyses.shared.sites import SiteMap, read_dated_events
from pghotspot.analyses.trends import Trends
from pghotspot.analyses.trends.account import PATTERNS
from pghotspot.analyses.trends.kernels.mann_kendall import seasonal_trend
from pghotspot.analyses.trends.kernels.patterns import NONE, History, Patterns, find_patterns, gather_places
from pghotspot.engine.forecast.neighbours import site_neighbours
from pghotspot.engine.forecast.safety_model import site_exposure
from pghotspot.engine.getis_ord import gi_star
from pghotspot.engine.graph import Flags, Floats, Ints, starts
from pghotspot.engine.threads import Pace, even_slices
from pghotspot.errors import InputError
from pghotspot.readers.table import listed
from pghotspot.reporting import plural
from pghotspot.store.bulk import Column, arrays

FEWEST_PERIODS, USUAL_PERIODS = 3, 6
ENOUGH = 0.1
"""A period is long enough if it has so many events for each site."""

FEW_EVENTS, MANY = 100, 10
ROWS_AT_ONCE = 20_000


def _choose_unit(recorded: Recorded, events: int, sites: int) -> str:
    """Return the shortest period with enough events, unless a longer one leaves too few periods."""
    sizes = {
        unit: calendars.count_periods(unit, recorded) for unit in MONTHS if MONTHS[unit] >= recorded.grain
    }
    units = [unit for unit, size in sizes.items() if size >= USUAL_PERIODS] or list(sizes)[:1]
    return next(
        (unit for unit in units if ENOUGH * sites * sizes[unit] <= events and sizes[unit] <= 120), units[-1]
    )


class _Trends(Computation[Trends]):
    @property
    def replicates(self) -> int:
        """None are shared out, since the shuffles cost less than a worker's reading of the events."""
        return 0

    def prepare(self, pace: Pace) -> None:
        self.sites = sites = SiteMap(self.connection, self.run)
        site, day, count, recorded = read_dated_events(self.connection, self.run, sites, self.warnings)
        size, self.findings = (
            len(sites.layout.length),
            self.connection.rows("findings_of_run", run_id=self.run["id"]),
        )
        unit = self.parameters.period or _choose_unit(recorded, int(count.sum()), size)
        self.calendar = calendars.make_calendar(unit, recorded)
        periods, last_share = len(self.calendar.covered), self.calendar.covered[-1]
        limits.check_site_periods(size * periods)
        cell = site * periods + self.calendar.numbers(day)
        counts = np.asarray(np.bincount(cell, count, size * periods), float).reshape(size, periods)
        del site, day, count, cell
        self._mark_gaps(counts.sum(axis=0))

        is_complete, totals = self.calendar.covered == 1, counts.sum(axis=0)
        if (usable := np.count_nonzero(is_complete & (totals > 0))) < FEWEST_PERIODS:
            raise InputError(
                f"A trend needs {FEWEST_PERIODS} whole {unit}s with events, and there "
                f"{'is' if usable == 1 else 'are'} {usable} from {calendars.as_date(recorded.first)} to "
                f"{calendars.as_date(recorded.end - 1)}.",
                "Use a shorter --period, or more time."
                if unit != "month"
                else "Load more time. For a cluster of days or weeks, use `pghotspot scan --max-days`.",
            )
        usual = np.median(totals[is_complete][-FEWEST_PERIODS:]) * last_share
        weight = sites.layout.length * site_exposure(sites.graph, sites.layout)
        neighbours = site_neighbours(sites.graph, sites.layout, self.parameters.distance)
        self.history = History(
            counts, weight / weight.sum(), neighbours, is_complete, None if is_complete[-1] else float(usual)
        )

    def _mark_gaps(self, totals: Floats) -> None:
        """Mark as incomplete the periods that have no events where others have many, or that have a `gap`."""
        calendar = self.calendar
        covered = calendar.covered * ((totals > 0) | (totals[totals > 0].mean() < MANY))
        for finding in self.findings:
            for months in finding["details"]["months"] if finding["code"] == "gap" else ():
                first, end = (
                    (np.array(months, "datetime64[M]") + np.arange(2)).astype("datetime64[D]").astype(int)
                )
                lacks = np.diff(np.clip(calendar.bounds, first, end)) / np.diff(calendar.bounds)
                covered = np.minimum(covered, 1 - lacks)
        self.calendar = calendar._replace(covered=covered)

    def conclude(self, simulated: Simulated, pace: Pace) -> Results:
        given, history, calendar = self.parameters, self.history, self.calendar
        found = find_patterns(
            history, 1 - given.significance, given.replicates, given.seed, pace.part(0, 0.7)
        )
        leads, place = gather_places(found, history.neighbours)
        totals, a_year = history.counts.sum(axis=0), 12 // MONTHS[calendar.unit]
        whole = np.flatnonzero(history.is_complete)
        yearly = float(totals[whole].mean() * a_year)
        periods = calendar.listed(totals)
        summary: dict[str, Any] = {
            "events": round(totals.sum()),
            "period": calendar.unit,
            "periods": periods,
            "network_sites": len(history.size),
            "places": _tally(found.pattern[leads]),
            "patterns": _tally(found.pattern),
            "trend": None,
        }
        if trend := seasonal_trend(totals[whole], whole, a_year):
            slope = trend[0] * a_year
            summary["trend"] = {"slope": slope, "share": slope / yearly, "p_value": trend[1]}
        self._warn_of_shifts(found.first[leads])
        if totals.sum() < FEW_EVENTS:
            self.warnings.append(
                f"With {plural(round(totals.sum()), 'event')}, only a very large change can show. "
                "That none is found does not mean that there is none."
            )
        days = pa.array(calendar.bounds.astype(np.int32)).cast(pa.date32())
        by_period: dict[str, Column] = {
            "period": np.arange(1, len(periods) + 1, dtype=np.int32),
            "name": pa.array(calendar.names()),
            "first_day": days[:-1],
            "end_day": days[1:],
            "events": totals.round().astype(np.int64),
            "judged_events": history.totals(),
            "is_complete": history.is_complete,
        }
        sites = self._site_columns(found, leads, place, yearly, a_year)
        return Results({"trend_site": sites, "trend_period": by_period}, summary)

    def _warn_of_shifts(self, first: Ints) -> None:
        """Name the places, by their first periods after a change, that changed when the geocoding did."""
        months = [
            month for each in self.findings if each["code"] == "shift" for month in each["details"]["changes"]
        ]
        shifts = self.calendar.numbers(
            np.array(months, "datetime64[M]").astype("datetime64[D]").astype(np.int64)
        )
        near = 1 if self.calendar.unit == "year" else 6 // MONTHS[self.calendar.unit]
        if len(
            ranks := np.flatnonzero((first >= 0) & (np.abs(first[:, None] - shifts) <= near).any(axis=1)) + 1
        ):
            self.warnings.append(
                f"The change at place{'s' * (len(ranks) > 1)} {listed(list(map(str, ranks)), 10)} came at "
                "about the time when the way of recording places changed, and may be no more than that."
            )

    def _site_columns(
        self, found: Patterns, leads: Ints, place: Ints, yearly: float, a_year: int
    ) -> dict[str, Column]:
        """Return the sites that have events: those that lead a place first, and those of none last."""
        history, trends = self.history, found.trends
        counts, totals = history.counts, history.counts.sum(axis=0)
        observed = counts.sum(axis=1)
        others = np.setdiff1d(np.flatnonzero(observed), leads)
        others = others[np.lexsort((-observed[others], place[others], place[others] < 0))]
        site = np.append(leads, others)
        is_shown = ((found.pattern != NONE) | (found.heat == 2).any(axis=1))[site]
        nearby = found.nearby.sum(axis=1)[site]
        scores = gi_star(history.neighbours, counts - np.multiply.outer(history.size, totals))
        rank = np.arange(1, len(site) + 1, dtype=np.int32)
        return {
            "position": rank,
            "place": pa.array((place[site] + 1).astype(np.int32), mask=place[site] < 0),
            "pattern": pa.array(PATTERNS).take(found.pattern[site]),
            "length_m": self.sites.layout.length[site],
            "observed": observed[site].round().astype(np.int64),
            "nearby": nearby.round().astype(np.int64),
            "chance_share": found.size[site],
            "rate": nearby / totals.sum() * yearly,
            "expected_rate": found.size[site] * yearly,
            "slope": trends.slope[site] * yearly * a_year,
            "tau": trends.tau[site],
            "trend_p_value": trends.p_value[site],
            "changed_in": pa.array((found.first[site] + 1).astype(np.int32), mask=found.first[site] < 0),
            "rate_before": found.shares[0, site] * yearly,
            "rate_after": found.shares[1, site] * yearly,
            "q_value": found.q_value[site],
            "hot_periods": (found.heat[site] == 2).sum(axis=1, dtype=np.int32),
            "series": _series(counts, site, np.int32),
            "nearby_series": _series(found.nearby, site, np.int32),
            "heat": _series(found.heat, site, np.int32, is_shown),
            "gi_star": _series(scores, site, np.float64, is_shown),
            **place_columns(self.sites, site_places(self.sites, site)),
        }


def _tally(pattern: Ints) -> dict[str, int]:
    return dict(zip(PATTERNS[:NONE], np.bincount(pattern, minlength=NONE + 1)[:NONE].tolist(), strict=True))


def _series(values: NDArray[Any], site: Ints, kind: DTypeLike, is_kept: Flags | None = None) -> pa.Array:
    """Return these rows of a matrix as a column of arrays, which are empty for rows that are not kept."""
    is_kept, parts = np.ones(len(site), bool) if is_kept is None else is_kept, []
    for rows in even_slices(len(site), ROWS_AT_ONCE):
        flat = values[site[rows][is_kept[rows]]].astype(kind).ravel()
        parts.append(arrays(pa.array(flat), starts(is_kept[rows] * values.shape[1])[:-1]))
    return pa.concat_arrays(parts)


computation = _Trends
