"""The days over which events were recorded, and their months, quarters or years."""

import time
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pghotspot.analyses.shared.periods import EPOCH, local_days, study_period
from pghotspot.engine.graph import Flags, Floats, Ints
from pghotspot.errors import InputError
from pghotspot.reporting import plural
from pghotspot.store.connection import Row

MONTHS = {"month": 1, "quarter": 3, "year": 12}
MOST_PERIODS = 600
HANDFUL = 5
STRAY_DAYS, STRAY_SHARE = 366, 0.01
"""Under this share of the events, so many days or more from all the rest, is taken for mistaken dates."""


def as_date(day: int) -> date:
    """Return the date that is so many days after 1 January 1970."""
    return EPOCH + timedelta(int(day))


def days_of(run: Row, micros: Ints) -> Ints:
    """Return the days since 1970, in the dataset's zone, of times in microseconds since 1970."""
    return local_days(pa.array(micros, pa.timestamp("us", "UTC")), run["time_zone"])


def _months(days: Ints) -> Ints:
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def _first_days(months: Ints) -> Ints:
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


class Recorded(NamedTuple):
    """The days since 1970 on which events were recorded, from `first` up to and short of `end`."""

    first: int
    end: int
    slack: float  # so many days at either end may lack events by chance
    grain: int  # the months that one date stands for, or 0 where events are dated by the day

    def holds(self, days: Ints) -> Flags:
        """Say of each day whether it is one of them."""
        return (self.first <= days) & (days < self.end)

    def snapped(self, days: Ints, way: int) -> Ints:
        """Move days back (-1) or on (1) to the start of a month, quarter or year, if dates are by those."""
        if not self.grain:
            return days
        return _first_days((_months(days - (way > 0)) // self.grain + (way > 0)) * self.grain)


def recorded_days(run: Row, days: Ints, counts: Ints, warnings: list[str]) -> Recorded:
    """Find when recording began and ended, from the days of some rows and the events that each stands for.

    Dates by the month, quarter or year stand for all of it. A few dates far from the rest are left out.
    """
    by_day = np.bincount(days - days.min(), counts)
    dates = np.flatnonzero(by_day)
    share, dates = np.cumsum(by_day[dates]) / by_day.sum(), dates + days.min()
    breaks = np.flatnonzero(np.diff(dates) > STRAY_DAYS)
    begin = breaks[share[breaks] < STRAY_SHARE].max(initial=-1) + 1
    # What follows a long silence may be a feed that has just begun, unless it is a handful or lies ahead.
    is_odd = ((1 - share[breaks]) * by_day.sum() < HANDFUL) | (dates[breaks + 1] > time.time() / 86400 + 1)
    end = breaks[is_odd & (share[breaks] > 1 - STRAY_SHARE)].min(initial=len(dates) - 1) + 1
    dates = dates[begin:end]
    if strays := round(by_day.sum() - by_day[dates - days.min()].sum()):
        warnings.append(
            f"Left out, as dated over a year from all the others: {plural(strays, 'event')}. "
            f"The rest run from {as_date(dates[0])} to {as_date(dates[-1])}."
        )
    months = _months(dates)
    if len(dates) > 2 and np.ptp(dates - _first_days(months)) == 0:
        grain = max(each for each in MONTHS.values() if np.ptp(months % each) == 0)
        bounds = _first_days((months[[0, -1]] // grain + np.arange(2)) * grain)
        return Recorded(int(bounds[0]), int(bounds[1]), 0, grain)
    gap, asked = np.ptp(dates) / max(len(dates) - 1, 1), study_period(run, dates)
    slack = 3 * gap + 1  # also a weekend or a holiday, for a source that records only on working days
    first = asked.first if 0 <= dates[0] - asked.first <= slack else dates[0]
    end = asked.first + asked.days
    return Recorded(int(first), int(end if 0 < end - dates[-1] <= slack else dates[-1] + 1), slack, 0)


class Calendar(NamedTuple):
    """Whole months, quarters or years, numbered from 0."""

    unit: str
    bounds: Ints  # period i has the days since 1970 from bounds[i] up to and short of bounds[i + 1]
    covered: Floats  # the share of each period's days that were recorded, which is 1 if it is complete

    def numbers(self, days: Ints) -> Ints:
        """Return the period of each day."""
        return np.searchsorted(self.bounds, days, "right") - 1

    def names(self) -> list[str]:
        """Return the periods' names, such as 2019, 2019 Q3 or 2019-07."""
        form = {"month": "{0:04}-{1:02}", "quarter": "{0:04} Q{2}", "year": "{0:04}"}[self.unit]
        days = map(as_date, self.bounds[:-1])
        return [form.format(day.year, day.month, (day.month + 2) // 3) for day in days]

    def listed(self, events: Floats) -> list[Row]:
        """Return the `periods` of a run's summary, given the events of each."""
        return [
            {
                "period": i + 1,
                "name": name,
                "start": as_date(self.bounds[i]).isoformat(),
                "end": as_date(self.bounds[i + 1] - 1).isoformat(),
                "events": round(events[i]),
                "is_complete": bool(self.covered[i] == 1),
            }
            for i, name in enumerate(self.names())
        ]


def count_periods(unit: str, recorded: Recorded) -> int:
    """Return how many months, quarters or years the recorded days reach into."""
    return int(np.ptp(_months(np.array([recorded.first, recorded.end - 1])) // MONTHS[unit])) + 1


def make_calendar(unit: str, recorded: Recorded) -> Calendar:
    """Return the months, quarters or years that hold the recorded days."""
    step, size = MONTHS[unit], count_periods(unit, recorded)
    if step < recorded.grain:
        coarser = next(name for name, months in MONTHS.items() if months == recorded.grain)
        raise InputError(f"The events are dated only by the {coarser}.", f"Use --period {coarser}.")
    if size > MOST_PERIODS:
        raise InputError(
            f"The events span {plural(size, unit)}, which is over the limit of {MOST_PERIODS} periods.",
            "Choose a longer --period, or narrow --from and --to.",
        )
    bounds = _first_days((_months(np.array([recorded.first]))[0] // step + np.arange(size + 1)) * step)
    lacks = np.maximum(recorded.first - bounds[:-1], 0) + np.maximum(bounds[1:] - recorded.end, 0)
    return Calendar(unit, bounds, np.where(lacks <= recorded.slack, 1, 1 - lacks / np.diff(bounds)))
