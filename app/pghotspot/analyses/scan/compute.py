"""Scans as runs: NetScan, and NN-scan with the likelihood-ratio scan of its windows."""

import heapq
from collections.abc import Iterator
from functools import cached_property
from itertools import islice, tee
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from pghotspot import limits
from pghotspot.analyses.scan import Scan
from pghotspot.analyses.scan.kernels.cylinders import WEEK
from pghotspot.analyses.scan.kernels.likelihood import Cluster, relative_risk, worth_listing
from pghotspot.analyses.scan.kernels.netscan import NetScan, Timing
from pghotspot.analyses.scan.kernels.nnscan import Bounds, SizedScan, critical_count, dila_bounds
from pghotspot.analyses.scan.kernels.sized_windows import Circles, Streets
from pghotspot.analyses.scan.kernels.windows import PIECES_A_STEP, Extent, Layout, lay_out, listed_pieces
from pghotspot.analyses.shared import lifecycle, periods
from pghotspot.analyses.shared.computation import WHOLE, Computation, Results, Simulated, filled_in
from pghotspot.analyses.shared.geometries import Drawing
from pghotspot.analyses.shared.inputs import read_events, read_streets
from pghotspot.engine.graph import Floats, Ints, edges_of
from pghotspot.engine.lixels import Stretches
from pghotspot.engine.replicates import p_value
from pghotspot.engine.threads import Pace
from pghotspot.errors import InputError
from pghotspot.reporting import plural
from pghotspot.store.bulk import Column
from pghotspot.store.connection import Connection, Row
from pghotspot.store.ordering import read_points, read_times


def computation(connection: Connection, run: Row, parameters: Scan, pace: Pace) -> Computation[Scan]:
    if run["network_id"] is None:
        from pghotspot.analyses.scan.planar import PlanarScan  # it builds on this module

        return PlanarScan(connection, run, parameters, pace)
    return (_NetScan if parameters.method == "netscan" else SizedWindowScan)(
        connection, run, parameters, pace
    )


class _Scan(Computation[Scan]):
    layout: Layout

    def prepare(self, pace: Pace) -> None:
        self.extent = Extent(*(float(getattr(self.parameters, name)) for name in Extent._fields))
        self.alpha = round(1 - self.parameters.significance, 12)
        self.total = self.read()
        # A standing analysis just has nothing to report.
        if not self.total and self.run["analysis_id"] is None:
            raise lifecycle.refuse_empty(self.connection, self.run["dataset"])
        if (1 + self.parameters.replicates) * self.alpha < 1:
            self.warnings.append(
                f"With {plural(self.replicates, 'replicate')} no p-value can reach {self.alpha:g}. "
                "Give more with --replicates."
            )

    def read(self) -> int:
        """Read the events, and return how many there are."""
        self.events = read_events(self.connection, self.run["id"], read_streets(self.connection, self.run))
        return int(self.events.sites.before[-1])

    def wanted(self, simulated: Simulated) -> list[int]:
        return super().wanted(simulated) if self.total else []

    @cached_property
    def drawing(self) -> Drawing:
        return Drawing(self.connection, self.run)

    def _lay_out(self, pace: Pace) -> Ints:
        """Gives the piece of each row."""
        graph, sites = self.events.streets.graph, self.events.sites
        limits.check_pieces(
            PIECES_A_STEP * graph.length.sum() / self.extent.spacing, "Give a wider --spacing."
        )
        limits.check_windows(listed_pieces(graph, self.extent))
        self.layout = lay_out(graph, self.extent, pace)
        if not len(self.layout.windows.piece):
            raise InputError(
                f"No window is from {self.extent.min_length:g} to {self.extent.max_length:g} m long.",
                "Give a smaller --min-length or --spacing, or a greater --max-length.",
            )
        edge = edges_of(sites)
        if unexposed := int(np.diff(sites.before)[graph.exposure[edge] == 0].sum()):
            self.warnings.append(
                f"Streets of no exposure, where the null model puts none, hold {plural(unexposed, 'event')}."
            )
        return self.layout.lixels.holding(edge, sites.offset)[self.events.site_of_row]

    def _on_streets(self, centres: list[int], sizes: list[int]) -> dict[str, Column]:
        """The columns that say where windows of so many pieces are."""
        layout, drawing = self.layout, self.drawing
        each = [
            layout.lixels.joined(layout.windows.pieces(*window))
            for window in zip(centres, sizes, strict=True)
        ]
        lines = drawing.lines(Stretches(*map(np.concatenate, zip(*each, strict=True))))
        owner = np.repeat(np.arange(len(each)), [len(part.edge) for part in each])
        return {
            "streets": pa.array(
                [drawing.street_names(part.edge, part.high - part.low) for part in each], pa.string()
            ),
            "length_m": np.array([(part.high - part.low).sum() for part in each]),
            "centre": drawing.column(
                shapely.points(drawing.places(layout.edge[centres], layout.offset[centres]))
            ),
            "geom": drawing.column(shapely.multilinestrings(lines, indices=owner)),
        }

    def _results(self, found: list[Cluster], columns: dict[str, Any], summary: dict[str, Any]) -> Results:
        """`columns` are those that depend on the method."""
        if len(found) == self.parameters.max_clusters > 1:
            self.warnings.append(f"The list stops at {len(found):,} clusters. See --max-clusters.")
        significant = int(np.count_nonzero(columns.get("is_significant", ())))
        summary = {"events": self.total, "clusters": len(found), "significant": significant} | summary
        table = {
            "rank": np.arange(1, len(found) + 1, dtype=np.int32),
            "observed": np.array([cluster.observed for cluster in found], np.int64),
            "expected": np.array([cluster.expected for cluster in found]),
            "relative_risk": np.array(
                [relative_risk(each.observed, each.expected, self.total) for each in found]
            ),
            "score": np.array([cluster.score for cluster in found]),
            "is_overlapping": np.zeros(len(found), bool),
        }
        return Results({"cluster": table | columns} if found else {}, summary)

    def _tested(self, found: list[Cluster], maxima: Floats) -> dict[str, Any]:
        p_values = np.array([p_value(cluster.score, maxima) for cluster in found])
        return {"p_value": p_values, "is_significant": p_values <= self.alpha}


class _NetScan(_Scan):
    def prepare(self, pace: Pace) -> None:
        super().prepare(pace)
        if not self.total:
            return
        piece, count = self._lay_out(pace), self.events.weight.astype(np.int64)
        if self.parameters.max_days is None:
            self.scan = NetScan(self.layout, piece, count)
            return
        limits.check_scanned(self.total)
        times = read_times(self.connection, self.run["id"], self.events.streets.edge_id)
        timed = times.is_valid().to_numpy(zero_copy_only=False)
        if not timed.any():
            raise InputError(
                f"The events of {self.run['dataset']!r} have no times.",
                "Load them with --time, or leave out --max-days to scan space alone.",
            )
        if not timed.all():
            self.warnings.append(f"Left out {plural(int(count[~timed].sum()), 'event')} with no time.")
        days, self.total = (
            periods.local_days(times.drop_null(), self.run["time_zone"]),
            int(count[timed].sum()),
        )
        self.period = periods.study_period(self.run, days)
        permutation = self.parameters.null_model == "permutation"
        if not permutation and (warning := periods.idle_stretch(self.period, days)):
            self.warnings.append(warning)
        prospective = self.parameters.prospective
        timing = Timing(
            self.period.days,
            self.parameters.max_days,
            filled_in(self.parameters.interval_days),
            permutation,
            prospective,
            self.parameters.adjust_weekdays,
        )
        if timing.by_weekday and timing.days < 4 * WEEK:
            self.warnings.append(
                "The period is under four weeks long, so a cluster can pass for its weekday's habit. "
                "Lengthen it, or leave out --adjust-weekdays."
            )
        self.scan = NetScan(self.layout, piece[timed], count[timed], days - self.period.first, timing)

    def simulate(self, part: int, numbers: range, pace: Pace) -> Floats:
        return self.scan.simulate(self.parameters.seed, numbers, pace)

    def _listed(self, scores: Floats) -> Iterator[tuple[Cluster, bool]]:
        """Each cluster, and whether it is listed only because overlapping ones were asked for."""
        each = self.scan.of_each_point(scores) if self.parameters.overlapping else ()
        seen = set()
        # Where one ties with a cluster that stands apart, rounding must not put it first.
        for cluster, overlaps in heapq.merge(
            ((cluster, False) for cluster in self.scan.apart(scores)),
            ((cluster, True) for cluster in each),
            key=lambda pair: -pair[0].score * (1 - 1e-8 * pair[1]),
        ):
            if (ground := self.scan.ground(cluster)) not in seen:
                seen.add(ground)
                yield cluster, overlaps

    def conclude(self, simulated: Simulated, pace: Pace) -> Results:
        if not self.total:
            return self._results([], {}, {})
        maxima, (listed, flags) = simulated[WHOLE][:, 0], tee(self._listed(self.scan.scores(pace)))
        worth = worth_listing((cluster for cluster, _ in listed), maxima, self.alpha)
        found = list(islice(worth, self.parameters.max_clusters))
        columns = self._tested(found, maxima)
        columns["is_overlapping"] = np.array([overlaps for _, overlaps in islice(flags, len(found))], bool)
        if found:
            columns |= self._on_streets([each.centre for each in found], [each.size for each in found])
        summary: dict[str, Any] = {"reference_points": len(self.layout.edge)}
        if timing := self.scan.timing:
            bounds, day = timing.bounds().tolist(), self.period.day
            summary |= {"start": str(day(0)), "end": str(day(timing.days - 1))}
            columns["first_day"] = pa.array([day(bounds[each.first]) for each in found], pa.date32())
            columns["last_day"] = pa.array([day(bounds[each.last + 1] - 1) for each in found], pa.date32())
            if timing.prospective:
                columns["recurrence_days"] = timing.interval_days / columns["p_value"]
        return self._results(found, columns, summary)


class SizedWindowScan(_Scan):
    """NN-scan, or the likelihood ratio on its windows."""

    family: Streets | Circles

    def prepare(self, pace: Pace) -> None:
        super().prepare(pace)
        if self.total:
            self.scan = self.sized_scan(pace)

    def sized_scan(self, pace: Pace) -> SizedScan:
        """Make the family of windows, and count the events in each."""
        events: Any
        if self.parameters.windows == "circles":
            events = self._draw_circles()
        else:
            events = np.bincount(self._lay_out(pace), self.events.weight, len(self.layout.share)).astype(
                np.int64
            )
            self.family = Streets(self.layout, self.extent, filled_in(self.parameters.sizes))
        return SizedScan(self.family, events, self.total)

    def _draw_circles(self) -> Floats:
        """The study area is the convex hull of the streets and the events. Gives the place of each event."""
        limits.check_scanned(self.total)
        xy = self.drawing.from_degrees(
            *read_points(self.connection, self.run["id"], self.events.streets.edge_id)
        )
        area = shapely.convex_hull(shapely.linestrings(np.vstack([self.drawing.vertices, xy])))
        if area.area < self.extent.spacing**2:
            raise InputError(
                "The streets span next to no area.", "Use network windows, or a smaller --spacing."
            )
        # A count and a share for each size take the room of four pieces.
        limits.check_windows(
            4 * filled_in(self.parameters.sizes) * area.envelope.area / self.extent.spacing**2
        )
        self.family = Circles(area, self.extent, filled_in(self.parameters.sizes))
        self.warnings.append(
            "Circles take all ground for equally likely, so they also find where there is simply more street."
        )
        return np.repeat(xy, self.events.weight, axis=0)

    def _bounds(self, simulated: Simulated) -> Bounds:
        if WHOLE in simulated:
            return Bounds(*[critical_count(simulated[WHOLE], self.alpha)] * 2)
        known = {size: float(critical_count(maxima, self.alpha)[0]) for size, maxima in simulated.items()}
        return dila_bounds(self.family.sizes, known)

    def wanted(self, simulated: Simulated) -> list[int]:
        if not (self.parameters.dila and self.total):
            return super().wanted(simulated)
        if not simulated:
            return self.scan.first_sizes()
        size = self.scan.by_index(self._bounds(simulated), self.parameters.max_clusters)[1]
        return [] if size is None else [size]

    def simulate(self, part: int, numbers: range, pace: Pace) -> Floats:
        if self.parameters.method == "lr":
            return self.scan.simulate_ratios(self.parameters.seed, numbers, pace)
        chosen = self.scan.every_size if part == WHOLE else np.array([part])
        return self.scan.simulate_counts(chosen, self.parameters.seed, numbers, pace)

    def conclude(self, simulated: Simulated, pace: Pace) -> Results:
        if not self.total:
            return self._results([], {}, {})
        most, summary = (
            self.parameters.max_clusters,
            {"reference_points": int(self.family.share.any(axis=1).sum())},
        )
        if self.parameters.method == "lr":
            found = list(
                islice(worth_listing(self.scan.by_ratio(), simulated[WHOLE][:, 0], self.alpha), most)
            )
            columns = self._tested(found, simulated[WHOLE][:, 0])
        else:
            found = self.scan.by_index(self._bounds(simulated), most)[0]
            by_size = dict(enumerate(simulated[WHOLE].T)) if WHOLE in simulated else simulated
            summary["simulated_sizes"] = len(by_size)
            own = [
                p_value(each.observed, by_size[each.size]) if each.size in by_size else np.nan
                for each in found
            ]
            columns = {
                "size_p_value": np.array(own),
                "is_significant": np.array([each.score > 1 for each in found]),
            }
            if WHOLE in simulated:
                columns["p_value"] = np.array(self.scan.overall_p_values(found, simulated[WHOLE], self.alpha))
        centres, sizes = [each.centre for each in found], [each.size for each in found]
        if found and isinstance(self.family, Circles):
            columns |= self._in_circles(self.family.xy[centres], self.family.radii[sizes])
        elif found and isinstance(self.family, Streets):
            columns |= self._on_streets(centres, self.family.pieces[centres, sizes].tolist())
        return self._results(found, columns, summary)

    def _in_circles(self, xy: Floats, radius: Floats) -> dict[str, Column]:
        """A circle is drawn as its outline, and then the streets within it."""
        length, centres = self.events.streets.graph.length, shapely.points(xy)
        streets = self.drawing.lines(Stretches(np.arange(len(length)), np.zeros(len(length)), length))
        tree, names, metres, shapes = shapely.STRtree(streets), [], [], []
        for disc in shapely.buffer(centres, radius, quad_segs=16):
            edge = np.sort(tree.query(disc, "intersects"))
            within = shapely.intersection(streets[edge], disc)
            names.append(self.drawing.street_names(edge, shapely.length(within)))
            metres.append(shapely.length(within).sum())
            shapes.append(
                shapely.MultiLineString([disc.boundary, *(p for p in shapely.get_parts(within) if p.length)])
            )
        return {
            "streets": pa.array(names, pa.string()),
            "length_m": np.array(metres),
            "radius": radius,
            "centre": self.drawing.column(centres),
            "geom": self.drawing.column(np.array(shapes, object)),
        }
