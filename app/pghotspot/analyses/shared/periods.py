"""Days in a dataset's time zone, and the study period of a scan of time."""

from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pghotspot.engine.graph import Ints
from pghotspot.store.connection import Row

EPOCH = date(1970, 1, 1)


class Period(NamedTuple):
    first: int  # days since 1970, in the dataset's time zone
    days: int

    def day(self, number: int) -> date:
        return EPOCH + timedelta(self.first + number)


def local_dates(times: pa.Array, zone: str) -> pa.Array:
    return times.cast(pa.timestamp("us", zone)).cast(pa.date32())


def local_days(times: pa.Array, zone: str) -> Ints:
    """Since 1970."""
    return np.asarray(local_dates(times, zone).cast(pa.int32()), np.int64)


def study_period(run: Row, days: Ints) -> Period:
    """The one asked for, or else from the first event to the last.

    A rolling window may reach back to before its feed began, and those days would pass for quiet ones.
    """

    def day_of(moment: datetime) -> int:
        return (moment.astimezone(UTC).astimezone(ZoneInfo(run["time_zone"])).date() - EPOCH).days

    first = day_of(run["since"]) if run["since"] and run["analysis_id"] is None else int(days.min())
    last = day_of(run["before"] - timedelta(microseconds=1)) if run["before"] else int(days.max())
    return Period(first, last - first + 1)


class Covered(NamedTuple):
    """The first and last day of some events, and the years over which they are a rate."""

    start: date
    end: date
    years: float


def covered_period(run: Row, micros: Ints) -> Covered | None:
    """Return what events at these times since 1970 cover, or None unless they have two dates or more.

    An end that was asked for counts, unless it lies far beyond the events, where nothing was recorded. An
    open end is one mean gap after the last date, so that dates by the month or year stand for all of it.
    """
    step = 900_000_000  # every zone's days begin on a quarter of an hour
    moments = pa.array(pc.unique(pa.array(micros // step)).to_numpy() * step, pa.timestamp("us", "UTC"))
    days = np.unique(local_days(moments, run["time_zone"]))
    if len(days) < 2:
        return None
    gap, asked = (days[-1] - days[0]) / (len(days) - 1), study_period(run, days)
    first, last = asked.first, asked.first + asked.days - 1
    first = days[0] if days[0] - first > 5 * gap + 1 else first
    is_open = run["before"] is None or last - days[-1] > 5 * gap + 1
    last = days[-1] if is_open else last
    years = float(last - first + (gap if is_open else 1)) / 365.25
    return Covered(EPOCH + timedelta(int(first)), EPOCH + timedelta(int(last)), years)


def idle_stretch(period: Period, days: Ints) -> str | None:
    """A warning, where so long a stretch has no events that it was probably not recorded."""
    marks = np.concatenate([[-1], np.unique(days) - period.first, [period.days]])
    at = int(np.argmax(np.diff(marks)))
    share = (marks[at + 1] - marks[at] - 1) / period.days
    if share < 0.1 or share * len(days) < 20:
        return None
    return (
        f"There are no events from {period.day(int(marks[at]) + 1)} to "
        f"{period.day(int(marks[at + 1]) - 1)}, so all "
        "other days look busy. If none were recorded, narrow --from and --to, or use --null permutation."
    )
