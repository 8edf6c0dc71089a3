"""Regions as a run."""

import hashlib
import json
import re
from collections import Counter
from itertools import count
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from pghotspot.analyses.declaration import as_list
from pghotspot.analyses.regions import Regions
from pghotspot.analyses.regions.expressions import parse_constraints
from pghotspot.analyses.regions.feasibility import feasible, left_over
from pghotspot.analyses.regions.kernels import search
from pghotspot.analyses.regions.kernels.constraints import FREE, heterogeneity
from pghotspot.analyses.shared.area_columns import AreaColumns
from pghotspot.analyses.shared.computation import Computation, Results, Simulated, filled_in
from pghotspot.analyses.shared.geometries import as_column
from pghotspot.engine.graph import Ints
from pghotspot.engine.polygons import NEAR, contiguity
from pghotspot.engine.threads import Pace
from pghotspot.errors import InputError
from pghotspot.readers.values.columns import find_column
from pghotspot.reporting import plural
from pghotspot.store.bulk import Column, Jsonb

AGGREGATES: dict[str, Any] = {"min": np.min, "max": np.max, "avg": np.mean, "sum": np.sum, "var": np.var}


class _Regions(Computation[Regions]):
    def prepare(self, pace: Pace) -> None:
        asked = parse_constraints(as_list(self.parameters.constraints))
        table = AreaColumns(self.connection, self.parameters.areas, self.parameters.counts)
        self.areas, self.names = table.areas, table.names
        self.trait = find_column(self.names, filled_in(self.parameters.dissimilarity), "--dissimilarity")
        self.constraints = [
            each._replace(column=each.column and find_column(self.names, each.column, "--where"))
            for each in asked
        ]
        used = dict.fromkeys([self.trait, *(each.column for each in self.constraints if each.column)])
        self.columns = {name: table.numbers(name) for name in used}
        self.graph = contiguity(self.areas.shapes, queen=self.parameters.contiguity == "queen")
        self.found = feasible(self.graph, self.constraints, self.columns, self.trait, self.parameters.regions)
        self.warnings += self.found.warnings

    def conclude(self, simulated: Simulated, pace: Pace) -> Results:
        values = np.column_stack(list(self.columns.values()))
        prints = [
            hashlib.sha256(shape + row.tobytes()).digest()[:16]
            for shape, row in zip(self.areas.ewkb, values, strict=True)
        ]
        label, summary = (
            self._update(prints, pace) if self.parameters.update is not None else (self._solve(pace), {})
        )
        if label is None or label.max() == FREE:
            wanted = (
                plural(self.parameters.regions, "region")
                if self.parameters.regions is not None
                else "a region"
            )
            raise InputError(
                f"The search found no way to make {wanted} that meet{'s' * (wanted[-1] != 's')} all of: "
                f"{'; '.join(each.text for each in self.constraints)}. None of those is impossible by "
                "itself.",
                "Loosen one, or try another --seed.",
            )
        numbers, compact = np.unique(np.append(FREE, label), return_inverse=True)
        reasons = left_over(self.found, self.constraints, compact[1:] - 1)
        region = np.full(len(prints), FREE)
        region[self.found.areas] = compact[1:] - 1
        unlike = heterogeneity(self.columns[self.trait], region)
        members = np.split(
            np.argsort(region, kind="stable")[len(reasons) :], np.cumsum(np.bincount(region + 1)[1:])[:-1]
        )
        shades = self._shades(region)
        areas = self.areas.table() | {
            "region": pa.array(numbers[region + 1].astype(np.int32), mask=region == FREE),
            "shade": pa.array(shades[region], mask=region == FREE),
            "reason": pa.array([reasons.get(area) for area in range(len(region))], pa.string()),
            "fingerprint": pa.array(prints, pa.binary()),
        }
        wholes: dict[str, Column] = {
            "region": numbers[1:].astype(np.int32),
            "areas": np.array(list(map(len, members)), np.int32),
            "heterogeneity": unlike,
            "shade": shades,
            "aggregates": Jsonb(pa.array([json.dumps(self._aggregates(each)) for each in members])),
            "geom": as_column(
                [
                    shapely.multipolygons(shapely.get_parts(shapely.union_all(self.areas.shapes[each])))
                    for each in members
                ]
            ),
        }
        summary |= {
            "columns": self.names,
            "regions": len(members),
            "heterogeneity": float(unlike.sum()),
            "left_out": len(reasons),
            "reasons": dict(
                Counter(re.sub(r": it has .*| of [\d,]+ areas?", "", reason) for reason in reasons.values())
            ),
        }
        return Results({"area_result": areas, "region": wholes}, self.areas.summary() | summary)

    def _solve(self, pace: Pace) -> Ints | None:
        label = search.solve(
            self.found.problem, filled_in(self.parameters.seed), self.parameters.regions, pace
        )
        return None if label is None else _numbered(label, 0)

    def _update(self, prints: list[bytes], pace: Pace) -> tuple[Ints | None, dict[str, Any]]:
        """An area has changed if its shape has, or a value that the run uses."""
        before = {
            row["area_id"]: row
            for row in self.connection.rows("earlier_areas", run_id=self.parameters.update)
        }
        if not before:
            raise InputError(
                f"Run {self.parameters.update} has been removed.", "Start anew, without --update."
            )
        rows = [before.pop(area_id, {}) for area_id in self.areas.area_id]
        earlier = np.array([row.get("region") or FREE for row in rows])
        changed = np.array([row.get("fingerprint") != own for row, own in zip(rows, prints, strict=True)])
        touched = [*earlier[changed].tolist(), *(row["region"] for row in before.values())]
        stale = changed | np.isin(earlier, [region for region in touched if region not in (None, FREE)])
        areas = self.found.areas
        # What has become unfit for any region still unsettles those around it.
        lost = np.delete(np.arange(len(rows)), areas)
        stale[self.graph.neighbour[np.isin(self.graph.tails(), lost[stale[lost]])]] = True
        if before:
            gone = self.connection.columns("earlier_shapes", run_id=self.parameters.update, ids=list(before))[
                "shape"
            ]
            near = shapely.STRtree(self.areas.shapes).query(
                shapely.from_wkb(np.array(gone, object)), "dwithin", NEAR
            )
            stale[near[1]] = True
        if self.parameters.regions is not None and not stale[areas].any():
            # Where an island has gone with its regions, the others must make up their number.
            stale[:] = len(set(earlier[areas].tolist()) - {FREE}) < self.parameters.regions
        done = search.update(
            self.found.problem,
            earlier[areas],
            stale[areas],
            filled_in(self.parameters.seed),
            self.parameters.regions,
            pace,
        )
        if done is None:
            return None, {}
        summary = {"changed": int(changed.sum()) + len(before), "rebuilt": int(done[1].sum())}
        return _numbered(done[0], int(earlier[areas].max(initial=0)) + 1), summary

    def _aggregates(self, areas: Ints) -> dict[str, float]:
        return {
            f"{each.function}_{each.column}": float(
                AGGREGATES[each.function](self.columns[each.column][areas])
            )
            for each in self.constraints
            if each.column
        }

    def _shades(self, region: Ints) -> Any:
        """By region: a colour for maps, from 0, that its neighbours do not have."""
        near: list[set[int]] = [set() for _ in range(region.max() + 2)]
        for a, b in zip(
            region[self.graph.tails()].tolist(), region[self.graph.neighbour].tolist(), strict=True
        ):
            near[a].add(b)
        shades: dict[int, int] = {}
        for own in sorted(range(region.max() + 1), key=lambda each: -len(near[each])):
            taken = {shades.get(other) for other in near[own]}
            shades[own] = next(shade for shade in count() if shade not in taken)
        return np.array([shades[own] for own in range(len(shades))], np.int32)


def _numbered(label: Ints, first_new: int) -> Ints:
    """Labels from `first_new` on take the lowest free numbers from 1, in order of their first areas."""
    kept = set(label[label < first_new].tolist())
    free = (number for number in count(1) if number not in kept)
    numbers = {each: each if each < first_new else next(free) for each in dict.fromkeys(label.tolist())}
    return np.array([numbers[each] for each in label.tolist()])


computation = _Regions
