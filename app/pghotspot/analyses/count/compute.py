"""Events and hotspots per polygon, as a run.

The cells that lie inside a polygon answer for all their events. Only those of the finest cells on a border
are tested one by one. Where the cells cannot answer, as for a period in days, every event is placed by
itself.
"""

from collections.abc import Callable, Iterator
from contextlib import closing
from datetime import datetime
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from pghotspot.analyses.count import Count
from pghotspot.analyses.shared import lifecycle, periods
from pghotspot.analyses.shared.areas import read_area_set
from pghotspot.analyses.shared.computation import Computation, Results, Simulated, filled_in
from pghotspot.engine.classes import count_breaks
from pghotspot.engine.graph import Ints
from pghotspot.engine.polygons import Polygons
from pghotspot.engine.threads import Pace, even_slices
from pghotspot.engine.xyz_grid import FINEST, LEVELS, cell_boxes, cells_of, packed, unpacked
from pghotspot.store.bulk import Column
from pghotspot.store.ordering import Sightings, sightings
from pghotspot.store.prefetch import ahead

BATCH = 400_000
TALLY = pa.schema(
    {
        "area": pa.int64(),
        "category": pa.string(),
        "period": pa.date32(),
        "events": pa.int64(),
        "hotspots": pa.int64(),
    }
)
KEYS = ["area", "category", "period"]


class _Descent(NamedTuple):
    inside: dict[str, list[int]]  # level, x, y, area and total of each cell in a polygon
    border: Ints  # the keys of the finest cells on a border, rising


def _batches(edge_id: Ints, events: Ints) -> list[Ints]:
    return np.split(edge_id, np.flatnonzero(np.diff(np.cumsum(events) // BATCH)) + 1)


class _Count(Computation[Count]):
    def prepare(self, pace: Pace) -> None:
        self.areas = read_area_set(self.connection, self.parameters.areas)
        self.polygons = Polygons(self.areas.shapes)
        self.by_category = "category" in self.parameters.by
        self.unit = next((each for each in self.parameters.by if each != "category"), None)
        self.is_timed = bool(self.unit or self.run["since"] or self.run["before"])
        self.is_split = any(
            [self.is_timed, self.by_category, self.run["categories"], self.run["is_selected"]]
        )
        self.tested = 0

    def conclude(self, simulated: Simulated, pace: Pace) -> Results:
        with self.connection.transaction():
            self.connection.run("one_snapshot")  # so that the cells and the events agree
            parts = [
                *self._events(pace),
                *(self._hotspots(pace) if self.parameters.hotspots is not None else ()),
            ]
        tally = (
            pa.concat_tables([TALLY.empty_table(), *parts])
            .group_by(KEYS)
            .aggregate([("events", "sum"), ("hotspots", "sum")])
        )
        tally = tally.sort_by([(key, "ascending") for key in KEYS])
        area, size = tally["area"].to_numpy(), len(self.areas.area_id)
        names = ["events", "hotspots"] if self.parameters.hotspots is not None else ["events"]
        counts = {name: tally[f"{name}_sum"].fill_null(0).to_numpy() for name in names}
        totals = {name: np.bincount(area, each, size).astype(np.int64) for name, each in counts.items()}
        ratio = totals["events"] / (totals["events"].mean() or 1)
        tables: dict[str, dict[str, Column]] = {"area_result": self.areas.table() | totals | {"ratio": ratio}}
        if self.parameters.by:
            tables["area_tally"] = {
                "area_id": pa.array(self.areas.area_id).take(area),
                **{key: tally[key].combine_chunks() for key in KEYS[1:]},
                **counts,
            }
        if not totals["events"].any():
            self.warnings.append("No event is in any area. Check the filters, and the CRS of the areas.")
        summary = {name: int(each.sum()) for name, each in totals.items()} | {"tested": self.tested}
        breaks = count_breaks(totals["events"])
        return Results(tables, self.areas.summary() | summary | {"breaks": breaks})

    def _descend(self, statement: str, **values: Any) -> _Descent:
        """From the coarsest cells that hold anything, into those on a border."""
        inside: dict[str, list[int]] = {name: [] for name in ("levels", "xs", "ys", "areas", "totals")}
        x, y = np.divmod(np.arange(16), 4)  # all cells two levels above the coarsest
        for level in LEVELS:
            found = self.connection.columns(statement, level=level, xs=x.tolist(), ys=y.tolist(), **values)
            x, y, total = (np.array(column, np.int64) for column in found.values())
            cell, area, on_border = self.polygons.cover(level, x, y)
            cell, area = cell[~on_border[cell]], area[~on_border[cell]]
            for column, more in zip(
                inside.values(), (0 * cell + level, x[cell], y[cell], area, total[cell]), strict=True
            ):
                column += more.tolist()
            x, y = x[on_border], y[on_border]
        return _Descent(inside, np.sort(packed(x, y)))

    def _months(self) -> dict[str, int | None] | None:
        """The period as the cells count months, or None if they cannot tell it."""
        months: dict[str, int | None] = {}
        for name in ("since", "before"):
            at: datetime | None = self.run[name] and self.run[name].astimezone(
                ZoneInfo(self.run["time_zone"])
            )
            if at and at.replace(tzinfo=None) != datetime(at.year, at.month, 1):
                return None
            months[f"{name}_month"] = 12 * at.year + at.month - 1 if at else None
        return None if self.unit in ("week", "day") else months

    def _events(self, pace: Pace) -> Iterator[pa.Table]:
        dataset, border = {"dataset_id": self.run["dataset_id"]}, None
        reach = self.areas.shapes
        if self.run["is_selected"]:
            found = self.connection.columns("selected_edges", run_id=self.run["id"])
            batches = _batches(*(np.array(column, np.int64) for column in found.values()))
            yield from self._points(
                "events", None, pace, batches, lambda edges: dataset | {"edges": edges.tolist()}
            )
            return
        if (months := self._months()) is not None:
            inside, border = self._descend("event_cells_within", **dataset)
            reach = shapely.box(*cell_boxes(FINEST, *unpacked(border)))
            if self.is_split:
                asked = {
                    "categories": self.run["categories"],
                    "by_category": self.by_category,
                    "by_month": bool(self.unit),
                }
                found = self.connection.columns("counts_of_cells", **dataset, **inside, **months, **asked)
                days = pa.array(found["month"], pa.date32())
                yield self._tally(
                    "events", found["area"], found["events"], pa.array(found["category"], pa.string()), days
                )
            else:
                yield self._tally("events", inside["areas"], inside["totals"])
        edge_id, events, *sides = map(np.array, self.connection.columns("edge_extents", **dataset).values())
        near = (
            np.unique(shapely.STRtree(shapely.box(*sides)).query(reach)[1])
            if len(edge_id)
            else np.zeros(0, int)
        )
        batches = _batches(edge_id[near], events[near])
        yield from self._points(
            "events", border, pace, batches, lambda edges: dataset | {"edges": edges.tolist()}
        )

    def _hotspots(self, pace: Pace) -> Iterator[pa.Table]:
        """A run's cells know no categories or months."""
        run, border = {"run_id": filled_in(self.parameters.hotspots)}, None
        lifecycle.find_run(self.connection, run["run_id"])  # it may have been removed since
        first, last = self.connection.row("result_span", **run).values()
        if not self.is_split:
            inside, border = self._descend("hotspot_cells_within", **run)
            yield self._tally("hotspots", inside["areas"], inside["totals"])
        parts = even_slices(last + 1 - first, BATCH) if first else []
        yield from self._points(
            "hotspots",
            border,
            pace,
            parts,
            lambda part: run | {"low": first + part.start, "high": first + part.stop},
        )

    def _points(
        self,
        name: str,
        cells: Ints | None,
        pace: Pace,
        batches: list[Any],
        values: Callable[[Any], dict[str, Any]],
    ) -> Iterator[pa.Table]:
        """Place those in `cells`, or all, one by one."""
        wanted = {
            "selection": self.run["id"] if self.run["is_selected"] else None,
            "with_times": self.is_timed,
            "with_categories": self.by_category or bool(self.run["categories"]),
        }
        read = (
            sightings(self.connection.columns(f"sighted_{name}", **values(each), **wanted))
            for each in batches
        )
        with closing(ahead(read)) as coming:
            for done, seen in enumerate(coming, 1):
                kept = self._passing(seen)
                if cells is not None:
                    kept &= pc.is_in(cells_of(*seen.geom), pa.array(cells)).to_numpy(zero_copy_only=False)
                rows = np.flatnonzero(kept)
                point, area = self.polygons.locate(seen.geom.longitude[rows], seen.geom.latitude[rows])
                self.tested, rows = self.tested + len(rows), rows[point]
                category = seen.category.take(rows) if self.by_category else None
                days = periods.local_dates(seen.time.take(rows), self.run["time_zone"]) if self.unit else None
                yield self._tally(name, area, seen.weight[rows], category, days)
                pace.report(done / len(batches))

    def _passing(self, seen: Sightings) -> Any:
        kept, tests = np.ones(len(seen.weight), bool), []
        if self.run["categories"]:
            tests.append(
                pc.is_in(seen.category, pa.array(self.run["categories"], pa.string()), skip_nulls=True)
            )
        for name, compare in (("since", pc.greater_equal), ("before", pc.less)):
            if self.run[name]:
                tests.append(compare(seen.time, pa.scalar(self.run[name], seen.time.type)))
        for test in tests:
            kept &= test.fill_null(False).to_numpy(zero_copy_only=False)
        return kept

    def _tally(
        self, name: str, area: Any, count: Any, category: pa.Array = None, days: pa.Array = None
    ) -> pa.Table:
        columns = {field.name: pa.nulls(len(area), field.type) for field in TALLY}
        columns |= {"area": pa.array(area, pa.int64()), name: pa.array(count, pa.int64())}
        if self.by_category:
            columns["category"] = category
        if self.unit:
            columns["period"] = pc.floor_temporal(days, unit=self.unit)
        summed = pa.table(columns).group_by(KEYS).aggregate([("events", "sum"), ("hotspots", "sum")])
        return summed.select([*KEYS, "events_sum", "hotspots_sum"]).rename_columns(TALLY.names)


computation = _Count
