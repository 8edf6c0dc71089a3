"""A validation as a run."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa

from pghotspot.analyses.hotspots.plain_zones import find_zones
from pghotspot.analyses.shared.computation import Computation, Results, Simulated
from pghotspot.analyses.shared.lifecycle import span_of
from pghotspot.analyses.shared.sites import NO_TIME, Forecasts, SiteEvents, SiteMap, read_site_events
from pghotspot.analyses.validate import Validation
from pghotspot.analyses.validate.kernels import BUDGETS, first_holder, hit_rates, wilson
from pghotspot.engine.graph import Floats, merge_sites, starts
from pghotspot.engine.lixels import Stretches
from pghotspot.engine.threads import Pace
from pghotspot.errors import InputError
from pghotspot.reporting import plural
from pghotspot.store.bulk import Column

EPOCH, MICROSECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(microseconds=1)
FEW = 200
ZONES = {"zones": "ah-ibt", "zones_ladder": "ladder"}


class _Validation(Computation[Validation]):
    def prepare(self, pace: Pace) -> None:
        zone = ZoneInfo(self.run["time_zone"])
        self.split = span_of(str(self.parameters.split), zone, "--split")[0].astimezone(zone)
        self.sites = SiteMap(self.connection, self.run)
        events = read_site_events(self.connection, self.run, self.sites, self.warnings)
        is_timed, is_later = events.time != NO_TIME, events.time >= (self.split - EPOCH) // MICROSECOND
        if not is_timed.any():
            raise InputError(
                f"The events of {self.run['dataset']!r} have no times, so none come later.",
                "Load them with --time of `events add`.",
            )
        self.before, self.after = events.only(is_timed & ~is_later), events.only(is_later)
        if not (len(self.before.counts) and len(self.after.counts)):
            times = events.time[is_timed]
            first, last = (
                (EPOCH + int(each) * MICROSECOND).astimezone(zone) for each in (times.min(), times.max())
            )
            raise InputError(
                f"No event comes {'after' if len(self.before.counts) else 'before'} {_moment(self.split)}.",
                f"Give a --split between {first:%Y-%m-%d} and {last:%Y-%m-%d}.",
            )
        if untimed := int(events.counts[~is_timed].sum()):
            self.warnings.append(f"Left out {plural(untimed, 'event')} without a time.")

    def conclude(self, simulated: Simulated, pace: Pace) -> Results:
        after, layout = self.after, self.sites.layout
        harm = np.ones(len(after.counts)) if after.harm is None else after.harm
        if not harm.any():
            raise InputError(
                "Every later event weighs 0, so there is no harm to score.", "Check the weights."
            )
        later = np.asarray(
            np.bincount(layout.pieces.site[after.piece], after.counts * harm, len(layout.length)), float
        )
        shares = {
            method: hit_rates(forecast / layout.length, layout.length, later)
            for method, forecast in self._forecasts(pace.part(0, 1 / 3)).items()
        }
        for done, (name, method) in enumerate(ZONES.items(), 1):
            shares[name] = self._zones(
                method, after, after.counts * harm, pace.part(done / 3, (done + 1) / 3)
            )
        shares["chance"] = BUDGETS

        effective = float((after.counts @ harm) ** 2 / (after.counts @ harm**2))
        if effective < FEW:
            self.warnings.append("There are so few later events that the methods can hardly be told apart.")
        share = np.clip(np.concatenate(list(shares.values())), 0, 1)
        low, high = wilson(share, effective)
        table: dict[str, Column] = {
            "method_number": np.repeat(np.arange(len(shares), dtype=np.int32), len(BUDGETS)),
            "method": pa.array(np.repeat(list(shares), len(BUDGETS)).tolist()),
            "budget": np.tile(BUDGETS, len(shares)),
            "share": share,
            "low": low,
            "high": high,
        }
        counts = {"events_before": int(self.before.counts.sum()), "events_after": int(after.counts.sum())}
        summary = {
            "events": sum(counts.values()),
            **counts,
            "split": _moment(self.split),
            "network_sites": len(layout.length),
            "median_site_m": float(np.median(layout.length)),
        }
        return Results({"hit_rate": table}, summary)

    def _forecasts(self, pace: Pace) -> dict[str, Floats]:
        forecasts = Forecasts(self.sites, self.before, self.parameters.seed, pace)
        found = {method: forecasts.by(method)[1].mean for method in ("blend", "eb", "count")}
        return found | {
            f"kernel_{each.bandwidth:g}": forecasts.harm.kernel(each) for each in forecasts.kernels.network
        }

    def _zones(self, method: str, after: SiteEvents, harm: Floats, pace: Pace) -> Floats:
        """Score the zones of a detection in their order, and after them all other streets alike."""
        graph, edge_of, before = self.sites.graph, self.sites.layout.pieces.edge, self.before
        first = starts(np.bincount(edge_of[before.piece], minlength=len(graph.length)))
        events = merge_sites(first, before.offset, before.counts)[0]
        zone, edge, low, high = find_zones(self.connection, graph, events, method, pace)
        covered, zones = Stretches(edge, low, high), int(zone.max(initial=-1)) + 1
        length = np.asarray(np.bincount(zone, covered.high - covered.low, zones + 1), float)
        length[zones] = max(graph.length.sum() - length.sum(), 0)
        later = np.bincount(
            first_holder(covered, zone, edge_of[after.piece], after.offset, zones), harm, zones + 1
        )
        return hit_rates(np.arange(zones + 1, 0, -1.0), length, np.asarray(later, float))


def _moment(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M}".removesuffix(" 00:00")


computation = _Validation
