"""A ranking as a run."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pghotspot.analyses.rank import Rank
from pghotspot.analyses.rank.kernels.corridors import Windows
from pghotspot.analyses.rank.kernels.listing import Limit, first_sites, stability, worst_first
from pghotspot.analyses.rank.rows import by_category, corridor_places
from pghotspot.analyses.rank.trial import hold_out
from pghotspot.analyses.shared.computation import Computation, Results, Simulated, filled_in
from pghotspot.analyses.shared.periods import Covered, covered_period
from pghotspot.analyses.shared.site_rows import Places, place_columns, site_places
from pghotspot.analyses.shared.sites import NO_TIME, Forecasts, SiteMap, read_site_events
from pghotspot.engine.forecast.methods import Forecast
from pghotspot.engine.forecast.mixtures import Rates
from pghotspot.engine.forecast.safety_model import SafetyModel, cumulative_residuals
from pghotspot.engine.graph import Floats, Ints
from pghotspot.engine.threads import Pace
from pghotspot.errors import InputError
from pghotspot.reporting import plural
from pghotspot.store.bulk import Column

USUAL_LIST = 20
CURVE_POINTS = 500
LEAST_GAIN = 6
"""A blend whose held-out log likelihood gains less than this over the sites' kinds has found no pattern."""

Choice = tuple[Places, int, Callable[[Floats], Ints]]
"""The rows, how many of them are the list, and what takes the list's sites from a resampled forecast."""


class _Rank(Computation[Rank]):
    def prepare(self, pace: Pace) -> None:
        self.sites = SiteMap(self.connection, self.run)
        self.events = read_site_events(self.connection, self.run, self.sites, self.warnings)
        self.length, given = self.sites.layout.length, self.run["parameters"]
        self.is_cut = "top" in given or "budget" in given
        metres = given.get("budget_m", given.get("budget_share", np.inf) * self.length.sum())
        self.limit = Limit(given.get("top") if self.is_cut else USUAL_LIST, metres)
        # A budget of length is best spent by the metre, whatever the method.
        self.is_by_metre = given["method"] == "blend" or "budget" in given or given["unit"] == "corridor"

    def conclude(self, simulated: Simulated, pace: Pace) -> Results:
        given = self.parameters
        period = covered_period(self.run, self.events.time[self.events.time != NO_TIME])
        trial = hold_out(self.sites, self.events, period, self.run, pace.part(0, 0.2))
        forecasts = Forecasts(self.sites, self.events, given.seed, pace.part(0.2, 0.5))
        events, harm = forecasts.by(given.method)
        choose = self._corridors if given.unit == "corridor" else self._sites
        places, listed, relist = choose(harm.mean, forecasts.harm.observed)
        stays = stability(forecasts.harm, harm, relist, given.seed, pace.part(0.6, 0.9))

        years = period.years if period else 1
        length, observed = places.total(self.length), places.total(forecasts.events.observed)
        predicted = places.total(events.mean)
        low, high = _interval(places, events, given.method)
        categories, shares = by_category(self.sites, self.events, places, listed)
        table: dict[str, Column] = {
            "rank": np.arange(1, len(length) + 1, dtype=np.int32),
            "is_listed": np.arange(len(length)) < listed,
            "length_m": length,
            "observed": observed.round().astype(np.int64),
            "by_category": categories,
            "predicted": predicted / years,
            "predicted_low": np.minimum(low, predicted) / years,
            "predicted_high": np.maximum(high, predicted) / years,
            "excess": (predicted - places.total(forecasts.events.model.mean)) / years,
            "stability": np.minimum(places.total(stays * self.length) / length, 1).round(3),
            **place_columns(self.sites, places),
        }
        on_list = np.flatnonzero((places.of_site >= 0) & (places.of_site < listed))
        total = int(self.events.counts.sum())
        summary: dict[str, Any] = {
            "events": total,
            "sites": len(length),
            "listed": listed,
            "network_sites": len(self.length),
            "median_site_m": float(np.median(self.length)),
            "is_by_metre": self.is_by_metre,
            "length_m": length[:listed].sum(),
            "length_share": length[:listed].sum() / self.length.sum(),
            "event_share": observed[:listed].sum() / total,
            "share_by_category": shares,
            "years": years if period else None,
            "start": period.start.isoformat() if period else None,
            "end": period.end.isoformat() if period else None,
            "without": ([] if period else ["times"]) + self.sites.lacks(),
            "model": _model_summary(forecasts.events.model),
            "components": harm.weights,
            "trial": trial and trial.scored(relist, on_list, self.length),
        }
        if self.events.harm is not None:
            done = places.total(forecasts.harm.observed)
            table |= {"harm": done, "predicted_harm": places.total(harm.mean) / years}
            summary["harm_share"] = done[:listed].sum() / forecasts.harm.observed.sum()
        self._warn(events, harm, period)
        residuals = _residuals(forecasts.events.model, forecasts.events.counts)
        return Results({"site": table, "site_residual": residuals}, summary)

    def _sites(self, value: Floats, observed: Floats) -> Choice:
        size = self.length if self.is_by_metre else np.ones(len(value))
        order = worst_first(value / size, observed / size)
        listed = min(self.limit.admits(self.length[order]), int(np.count_nonzero(value)))
        if not listed:
            raise self._too_small(f"the worst site, which has {self.length[order[0]]:,.0f} m", "Give more.")
        places = site_places(self.sites, order[:listed] if self.is_cut else order)
        return places, listed, lambda value: first_sites(value / size, self.length, self.limit)

    def _corridors(self, value: Floats, observed: Floats) -> Choice:
        routes, window = self.sites.routes, filled_in(self.parameters.window_length)
        windows = Windows(routes, self.length, window)
        # On a small network, one window may be more than the whole budget.
        while not (chosen := windows.choose(value, self.limit)).any():
            if window < self.length.min():
                raise self._too_small("any corridor", "Give a greater --budget.")
            window /= 2
            windows = Windows(routes, self.length, window)
        if window < filled_in(self.parameters.window_length):
            self.warnings.append(
                f"The window was shortened to {window:g} m, as no corridor fitted otherwise."
            )
        places = corridor_places(self.sites, *windows.corridors(chosen, value))
        as_much = Limit(
            metres=self.limit.metres if self.limit.rows is None else places.total(self.length).sum()
        )
        return places, len(places.kind), lambda value: np.unique(routes.site[windows.choose(value, as_much)])

    def _too_small(self, what: str, remedy: str) -> InputError:
        return InputError(f"The budget of {self.limit.metres:,.0f} m is too small for {what}.", remedy)

    def _warn(self, events: Forecast, harm: Forecast, period: Covered | None) -> None:
        if events.gain is not None and harm.gain is not None and max(events.gain, harm.gain) < LEAST_GAIN:
            self.warnings.append(
                "Where events were says little of where the next were, beyond the kind of site and its "
                "exposure. They may be too few, or as good as random: do not lean on this order."
            )
        if period and (untimed := int(self.events.counts[self.events.time == NO_TIME].sum())):
            self.warnings.append(
                f"{plural(untimed, 'event')} without a time were taken to be of the others' period."
            )


def _interval(places: Places, forecast: Forecast, method: str) -> tuple[Floats, Floats]:
    """Return the 5th and 95th percentile of each row's true rate."""
    if "corridor" not in places.kind[:1]:
        site = np.argsort(places.of_site, kind="stable")[-len(places.kind) :]
        rates = Rates._make(each[site] for each in forecast.rates)
    elif method == "count":
        rates = Rates.gamma(places.total(forecast.mean) + 0.5, np.ones(len(places.kind)))
    else:
        # Neighbours inform each other, so their errors add up. The count alone bounds how far they can.
        mean = places.total(forecast.mean)
        variance = np.minimum(places.total(np.sqrt(forecast.rates.variance())) ** 2, mean)
        rates = Rates.gamma(mean**2 / variance, variance / mean)
    return rates.quantile(0.05), rates.quantile(0.95)


def _model_summary(model: SafetyModel) -> dict[str, Any]:
    terms = zip(model.terms, model.coefficients.tolist(), model.errors.tolist(), strict=True)
    return {
        "overdispersion": model.k,
        "terms": [{"term": term, "coefficient": value, "error": error} for term, value, error in terms],
    }


def _residuals(model: SafetyModel, counts: Floats) -> dict[str, Column]:
    """Return the CURE curve at some hundred points. Sites with the same mean have no order, and share one."""
    expected, residual, bound = cumulative_residuals(model, counts)
    ends = np.flatnonzero(np.append(np.diff(expected) > 1e-9 * expected[1:], True))
    kept = ends[np.unique(np.linspace(0, len(ends) - 1, CURVE_POINTS).round().astype(int))]
    return {"expected": expected[kept], "residual": residual[kept], "bound": bound[kept]}


computation = _Rank
