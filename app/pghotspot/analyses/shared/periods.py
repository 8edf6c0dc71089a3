"""Days in a dataset's time zone, and the study period of a scan of time."""

from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa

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
