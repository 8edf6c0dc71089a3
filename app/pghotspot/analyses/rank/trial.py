"""A ranking's own validation: the list that its earlier events give, scored on its later ones."""

from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from pghotspot.analyses.declaration import Row
from pghotspot.analyses.shared.periods import Covered
from pghotspot.analyses.shared.sites import NO_TIME, Forecasts, SiteEvents, SiteMap
from pghotspot.analyses.validate.kernels import wilson
from pghotspot.engine.graph import Floats, Ints
from pghotspot.engine.threads import Pace

LEAST_YEARS, LEAST_ROWS = 1.95, 20
"""With fewer years than this, or fewer rows on either side of the split, there is no trial."""

MOST_ROWS = 500_000
"""Of more earlier rows than this, every second or third or so is used, which bounds the trial's cost."""


class Trial(NamedTuple):
    """What the earlier events foretell for each site, and what the later ones then brought."""

    split: date
    years: int  # from the split on
    events_before: int
    step: int  # between the earlier rows that were used
    value: Floats  # by which the sites are ranked
    a_year: Floats  # the events that were foretold
    events: Floats
    harm: Floats
    effective: float  # how many equal events would be as uncertain as that harm

    def scored(self, relist: Callable[[Floats], Ints], listed_now: Ints, length: Floats) -> Row | None:
        """Return how the list fared that `relist` takes from the forecast, as a run's summary keeps it."""
        if not len(listed := relist(self.value)):
            return None
        share = self.harm[listed].sum() / self.harm.sum()
        low, high = wilson(np.array([share]), self.effective)
        return {
            "split": self.split.isoformat(),
            "years": self.years,
            "events_before": self.events_before,
            "events_after": round(self.events.sum()),
            "step": self.step,
            "length_share": length[listed].sum() / length.sum(),
            "share": share,
            "low": low[0],
            "high": high[0],
            "predicted": self.a_year[listed].sum(),
            "observed": self.events[listed].sum() / self.years,
            "still_listed": length[np.intersect1d(listed, listed_now)].sum() / length[listed].sum(),
        }


def hold_out(
    sites: SiteMap, events: SiteEvents, period: Covered | None, run: Row, pace: Pace
) -> Trial | None:
    """Forecast from all but the last third of the period, in whole years. None if it is too short."""
    if period is None or period.years < LEAST_YEARS:
        return None
    years, end = max(round(period.years / 3), 1), period.end + timedelta(days=1)
    split = date(end.year - years, end.month, min(end.day, 28))
    if end.day > 25:  # the month is as good as whole
        split = (split + timedelta(days=7)).replace(day=1)
    micros = round(datetime.combine(split, time(), ZoneInfo(run["time_zone"])).timestamp()) * 10**6
    is_later = events.time >= micros
    is_earlier = ~is_later & (events.time != NO_TIME)
    if min(is_earlier.sum(), is_later.sum()) < LEAST_ROWS:
        return None
    events_before, step = int(events.counts[is_earlier].sum()), -(-int(is_earlier.sum()) // MOST_ROWS)
    if step > 1:
        is_earlier[np.delete(np.flatnonzero(is_earlier), np.s_[::step])] = False
    earlier, counts = events.only(is_earlier), events.counts[is_later].astype(float)
    weight = np.ones(len(counts)) if events.harm is None else events.harm[is_later]
    if not weight.any() or (earlier.harm is not None and not earlier.harm.any()):
        return None
    given, site = run["parameters"], sites.layout.pieces.site[events.piece[is_later]]
    number, harm = Forecasts(sites, earlier, given["seed"], pace).by(given["method"])
    a_year = number.mean * events_before / earlier.counts.sum() / ((split - period.start).days / 365.25)
    later, later_harm = (
        np.asarray(np.bincount(site, each, len(a_year)), float) for each in (counts, counts * weight)
    )
    effective = float((counts * weight).sum() ** 2 / (counts * weight**2).sum())
    return Trial(split, years, events_before, step, harm.mean, a_year, later, later_harm, effective)
