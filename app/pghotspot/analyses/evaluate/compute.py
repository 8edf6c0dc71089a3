"""A before-and-after study as a run."""

import json
from typing import Any

import numpy as np
import pyarrow as pa

from pghotspot.analyses.declaration import as_list
from pghotspot.analyses.evaluate import Evaluate
from pghotspot.analyses.evaluate.cautions import cautions
from pghotspot.analyses.evaluate.kernels.before_after import (
    Dated,
    Design,
    Misfit,
    Study,
    Tally,
    effects,
    recorded_elsewhere,
    run_study,
)
from pghotspot.analyses.evaluate.schemes import FARTHEST, NO_DAY, read_schemes, treated_sites
from pghotspot.analyses.shared.calendars import as_date
from pghotspot.analyses.shared.computation import Computation, Results, Simulated
from pghotspot.analyses.shared.site_rows import Places, in_degrees, place_columns
from pghotspot.analyses.shared.sites import SiteMap, read_dated_events
from pghotspot.engine.forecast.safety_model import site_traits
from pghotspot.engine.graph import Floats, Ints
from pghotspot.engine.threads import Pace
from pghotspot.errors import InputError
from pghotspot.readers.values.columns import find_column
from pghotspot.reporting import plural
from pghotspot.store.bulk import Column, Jsonb

FEWEST_UNTREATED = 10
OFF_STREET = f"no street within {FARTHEST:g} m"
SHARED = "its sites count for an earlier row"


class _Evaluate(Computation[Evaluate]):
    def prepare(self, pace: Pace) -> None:
        run, given = self.run, self.parameters
        features = json.loads(self.connection.value("scheme_features", run_id=run["id"]))
        self.schemes = read_schemes(features, given, run["time_zone"])
        self.by = list(
            dict.fromkeys(find_column(self.schemes.columns, each, "--by") for each in as_list(given.by))
        )
        self.sites = SiteMap(self.connection, run)
        site, day, count, self.recorded = read_dated_events(self.connection, run, self.sites, self.warnings)
        self.events = Dated(site, day - self.recorded.first, count, self.recorded.end - self.recorded.first)
        self.row, self.site = treated_sites(self.sites, self.schemes.shapes, given.reach)
        self._design()

    def _design(self) -> None:
        """Decide which schemes can be judged, and give each of their sites its two periods."""
        schemes, row, site, size = self.schemes, self.row, self.site, len(self.sites.layout.length)
        is_untreated = np.bincount(site, minlength=size) == 0
        elsewhere, days = recorded_elsewhere(self.events, is_untreated), self.events.days
        if is_untreated.sum() < FEWEST_UNTREATED or not elsewhere[-1]:
            raise InputError(
                "The schemes cover nearly all the streets or all the events, which leaves nothing to "
                "compare with.",
                "Load the streets and events of a wider area.",
            )
        begun, opened = (
            np.clip(self.recorded.snapped(each, way) - self.recorded.first, 0, days)
            for each, way in ((schemes.begun, -1), (schemes.opened, 1))
        )
        # A site that several schemes treat is before all of them, or after all.
        site_begun, site_opened = np.full(size, days), np.zeros(size, np.int64)
        np.minimum.at(site_begun, site, begun[row])
        np.maximum.at(site_opened, site, np.where(opened == days, 0, opened)[row])
        is_clouded = np.bincount(site, ((opened == days) & (begun < days))[row], size) > 0
        is_treated = ~is_untreated & ~is_clouded & (elsewhere[site_begun] > 0)
        is_treated &= (site_opened > 0) & (elsewhere[site_opened] < elsewhere[-1])
        self.design = Design(is_treated, is_untreated, site_begun, site_opened)

        reasons = {
            OFF_STREET: np.bincount(row, minlength=len(begun)) == 0,
            "no opening date": schemes.opened == NO_DAY,
            "no records before it was built": elsewhere[begun] == 0,
            "no records since it opened": elsewhere[opened] == elsewhere[-1],
            "another row on its sites cannot be judged": np.bincount(row, is_treated[site], len(begun)) == 0,
        }
        self.left_out = np.select(list(reasons.values()), list(reasons), "").astype(object)
        # Each site is drawn, and counted, for one scheme: the first that can be judged.
        order = np.lexsort((row, self.left_out[row] != ""))
        owned, first = np.unique(site[order], return_index=True)
        self.owner = np.full(size, -1)
        self.owner[owned] = row[order][first]
        self.left_out[(self.left_out == "") & ~np.isin(np.arange(len(begun)), self.owner[is_treated])] = (
            SHARED
        )
        if not is_treated.any():
            raise InputError(
                f"No scheme can be judged: {'; '.join(self._left_out())}.",
                f"Check their places and dates. The events run from {as_date(self.recorded.first)} to "
                f"{as_date(self.recorded.end - 1)}.",
            )
        self.warnings += [f"Left out: {each}." for each in self._left_out()]
        if shared := int(np.sum(np.bincount(site, minlength=size)[is_treated] > 1)):
            self.warnings.append(
                f"Several schemes share {plural(shared, 'site')}. Each counts once, for the first such row, "
                "with the time from the first start to the last opening left out."
            )

    def _left_out(self) -> list[str]:
        found = []
        for reason in dict.fromkeys(self.left_out[self.left_out != ""]):
            rows = (np.flatnonzero(self.left_out == reason) + 1).tolist()
            more = f" and {len(rows) - 10:,} more" * (len(rows) > 10)
            found.append(f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:10]))}{more} ({reason})")
        return found

    def conclude(self, simulated: Simulated, pace: Pace) -> Results:
        sites, events, design = self.sites, self.events, self.design
        # Classes are put in order by their events, and what happened after any building has no say in that.
        early = events.counts * (events.day < design.begun[design.is_treated].min())
        counts = np.bincount(events.site, early, len(design.begun)).astype(float)
        study = run_study(site_traits(sites.graph, sites.layout, sites.classes, counts), events, design, pace)
        self.misfit = study.misfit()
        by_scheme = study.treated.by(self.owner, len(self.left_out))
        total, is_used = study.treated.total(design.is_treated), self.left_out == ""
        rows = [{"column": None, "value": None, "schemes": int(is_used.sum())} | self._figures(total)[0]]
        for column in self.by:
            texts = np.array([text or "" for text in self.schemes.texts(column)], object)
            values, group = np.unique(texts[is_used], return_inverse=True)
            figures = self._figures(Tally._make(each[is_used] for each in by_scheme).by(group, len(values)))
            rows += [
                {"column": column, "value": value or "(empty)", "schemes": int(size)} | own
                for value, size, own in zip(values, np.bincount(group), figures, strict=True)
            ]
        summary = self._summary(study, total) | {"groups": rows[1:]}
        summary |= {name: value for name, value in rows[0].items() if name not in ("column", "value")}
        self.warnings += cautions(summary, self.connection.rows("findings_of_run", run_id=self.run["id"]))
        table: dict[str, Column] = {
            "position": np.arange(len(rows), dtype=np.int32),
            "by_column": pa.array([row["column"] for row in rows], pa.string()),
            "by_value": pa.array([row["value"] for row in rows], pa.string()),
            "schemes": np.array([row["schemes"] for row in rows], np.int32),
            **_as_columns(rows),
        }
        return Results({"effect": table, "scheme": self._scheme_columns(by_scheme)}, summary)

    def _figures(self, tally: Tally, misfit: Misfit | None = None) -> list[dict[str, Any]]:
        found = effects(tally, self.parameters.significance, misfit or self.misfit)
        verdict = np.select([found.high < 1, found.low > 1], ["fewer", "more"], "unclear")
        columns = {"before": tally.before.round().astype(int), "after": tally.after.round().astype(int)}
        columns |= {"expected": tally.expected, **found._asdict(), "verdict": verdict}
        return [
            {name: None if value != value else value for name, value in zip(columns, row, strict=True)}
            for row in zip(*(each.tolist() for each in columns.values()), strict=True)
        ]

    def _summary(self, study: Study, total: Tally) -> dict[str, Any]:
        design, prior, trial = self.design, study.prior, study.lookalikes
        has_before, is_treated = bool(total.before[0]), design.is_treated
        return {
            "events": round(self.events.counts.sum()),
            "start": as_date(self.recorded.first).isoformat(),
            "end": as_date(self.recorded.end - 1).isoformat(),
            "treated_sites": int(is_treated.sum()),
            "untreated_sites": int(design.is_untreated.sum()),
            "untreated_events": round(recorded_elsewhere(self.events, design.is_untreated)[-1]),
            "left_out": int(np.count_nonzero(self.left_out != "")),
            "days_before": int(np.median(design.begun[is_treated])),
            "days_after": int(np.median(self.events.days - design.opened[is_treated])),
            "trend": float(total.with_trend[0] / total.unchanged[0]) if has_before else None,
            "regression_to_the_mean": float(total.expected[0] / total.with_trend[0]) if has_before else None,
            "check": {"sites": len(trial.after)}
            | self._figures(trial.total(trial.after >= 0), self.misfit._replace(bias=0))[0],
            "misfit": self.misfit._asdict(),
            "model": {
                "overdispersion": study.model.k,
                "spread": [
                    {"share": share, "level": level, "overdispersion": k}
                    for share, level, k in zip(*(each.tolist() for each in prior[1:]), strict=True)
                ],
            },
            "columns": self.schemes.columns,
        }

    def _scheme_columns(self, tally: Tally) -> dict[str, Column]:
        """Return the schemes that have sites of their own, those with the most expected events first."""
        sites, schemes, owned = self.sites, self.schemes, np.flatnonzero(self.owner >= 0)
        row = np.unique(self.owner[owned])
        row = row[np.argsort(-tally.expected[row], kind="stable")]
        position = np.full(len(self.left_out) + 1, -1)
        position[row] = np.arange(len(row))
        members: list[Ints] = np.split(
            owned[np.argsort(position[self.owner[owned]], kind="stable")],
            np.cumsum(np.bincount(position[self.owner[owned]]))[:-1],
        )
        middles = [own[_middle(sites.centres[own])] for own in members]
        given_names, names = schemes.names(), sites.namer.sites()
        streets = [
            list(dict.fromkeys(name for site in own for name in sites.namer.streets[site]))[:5]
            for own in members
        ]
        places = Places(
            position[self.owner],
            ["scheme"] * len(row),
            [given_names[each] or names[site] for each, site in zip(row, middles, strict=True)],
            streets,
            [""] * len(row),
            in_degrees(sites, sites.centres[middles]),
        )
        figures, is_out = self._figures(Tally._make(each[row] for each in tally)), self.left_out[row] != ""
        for each in np.flatnonzero(is_out):
            figures[each] = dict.fromkeys(figures[each]) | {"verdict": "left out"}
        begun, opened = (
            pa.array(each[row].astype(np.int32), mask=each[row] == NO_DAY).cast(pa.date32())
            for each in (schemes.begun, schemes.opened)
        )
        return {
            "rank": np.arange(1, len(row) + 1, dtype=np.int32),
            "source_row": (row + 1).astype(np.int32),
            "begun": begun,
            "opened": opened,
            "sites": np.array([len(own) for own in members], np.int32),
            "length_m": places.total(sites.layout.length),
            "left_out": pa.array(self.left_out[row], pa.string(), mask=~is_out),
            "attributes": Jsonb(pa.array([json.dumps(schemes.properties[each]) for each in row])),
            **_as_columns(figures),
            **{
                name: each
                for name, each in place_columns(sites, places).items()
                if name not in ("site_id", "kind")
            },
        }


def _middle(points: Floats) -> int:
    return int(np.argmin(((points - points.mean(axis=0)) ** 2).sum(axis=1)))


def _as_columns(rows: list[dict[str, Any]]) -> dict[str, Column]:
    kinds = dict.fromkeys(("before", "after"), pa.int64()) | {"verdict": pa.string()}
    kinds |= dict.fromkeys(("expected", "theta", "standard_error", "low", "high", "naive"), pa.float64())
    return {name: pa.array([row[name] for row in rows], kind) for name, kind in kinds.items()}


computation = _Evaluate
