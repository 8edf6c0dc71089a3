"""Moran's I and Gi* as a run."""

import numpy as np
import pyarrow as pa

from pghotspot.analyses.moran import Moran
from pghotspot.analyses.moran.kernels import statistics
from pghotspot.analyses.moran.kernels.shuffles import permutation_tests
from pghotspot.analyses.moran.kernels.statistics import COLD, HIGH_AMONG_LOW, HOT, LOW_AMONG_HIGH
from pghotspot.analyses.shared.computation import Computation, Results, Simulated
from pghotspot.analyses.shared.site_rows import Places, place_columns, site_places
from pghotspot.analyses.shared.sites import SiteMap, read_site_events
from pghotspot.analyses.shared.wording import too_few_replicates
from pghotspot.engine.forecast.neighbours import site_neighbours
from pghotspot.engine.getis_ord import gi_star
from pghotspot.engine.graph import Floats, Ints
from pghotspot.engine.threads import Pace
from pghotspot.errors import InputError
from pghotspot.store.bulk import Column

FEWEST_SITES = 10


class _Moran(Computation[Moran]):
    def prepare(self, pace: Pace) -> None:
        self.sites = sites = SiteMap(self.connection, self.run)
        layout, spans = sites.layout, sites.layout.spans
        events = read_site_events(self.connection, self.run, sites, self.warnings)
        counts = np.bincount(layout.pieces.site[events.piece], events.counts, len(layout.length))
        size = np.bincount(spans.site, (spans.high - spans.low) * sites.graph.exposure[spans.edge])
        self.counts = np.asarray(counts, float)
        self.compared = statistics.compare(self.counts, np.asarray(size, float), layout.is_junction)
        self.neighbours = site_neighbours(sites.graph, layout, self.parameters.distance)
        degrees = self.neighbours.degrees()
        if np.count_nonzero(degrees) < FEWEST_SITES:
            raise InputError(
                f"Moran's I needs at least {FEWEST_SITES} sites that have neighbours.", "Study more streets."
            )
        if degrees.min() == len(degrees) - 1:
            raise InputError("Every site is a neighbour of every other.", "Give a shorter --distance.")
        if np.ptp(self.compared.value) < 1e-9:
            raise InputError(
                "No site differs from those that are like it.", "Widen the filters, or load more."
            )
        self.alpha = round(1 - self.parameters.significance, 12)
        self.warnings += too_few_replicates(self.parameters.replicates, self.alpha, tails=2)

    def wanted(self, simulated: Simulated) -> list[int]:
        """How often a site is shuffled depends on the shuffles before, so workers do not share them."""
        return []

    def conclude(self, simulated: Simulated, pace: Pace) -> Results:
        given, neighbours, (group, expected, value) = self.parameters, self.neighbours, self.compared
        tests = permutation_tests(neighbours, value, group, given.replicates, given.seed, self.alpha, pace)
        pattern = np.where(tests.q_value <= self.alpha, statistics.patterns(value, tests.is_among_high), "")
        cluster = statistics.hot_clusters(neighbours, pattern == HOT, self.counts - expected)
        z, is_hot = gi_star(neighbours, value), cluster >= 0
        places = site_places(self.sites, np.arange(len(value)))
        named = place_columns(self.sites, places)
        sites: dict[str, Column] = {
            "length_m": self.sites.layout.length,
            "observed": self.counts.astype(np.int64),
            "expected": expected,
            "relative_count": value,
            "neighbours": neighbours.degrees().astype(np.int32),
            "local_i": statistics.local_moran(neighbours, value),
            "gi_star": z,
            "p_value": tests.p_value,
            "q_value": tests.q_value,
            "pattern": pa.array(pattern, mask=pattern == ""),
            "cluster_rank": pa.array(cluster + 1, pa.int32(), mask=~is_hot),
            **{name: named[name] for name in ("site_id", "kind", "name", "streets", "geom")},
        }
        tables = {"moran_site": sites}
        if is_hot.any():
            tables["moran_cluster"] = self._clusters(cluster, places, named["name"], z, tests.q_value)
        moran_i, (low, high) = (
            statistics.global_moran(neighbours, value),
            np.quantile(tests.simulated, [0.025, 0.975]),
        )
        verdict = "clustered" if moran_i > np.median(tests.simulated) else "dispersed"
        summary = {
            "events": int(self.counts.sum()),
            "sites": len(value),
            "moran_i": moran_i,
            "low": low,
            "high": high,
            "p_value": tests.global_p_value,
            "verdict": verdict if tests.global_p_value <= self.alpha else "random",
            "patterns": {
                name: int(np.sum(pattern == name)) for name in (HOT, COLD, HIGH_AMONG_LOW, LOW_AMONG_HIGH)
            },
            "clusters": int(cluster.max()) + 1,
            "hot_event_share": self.counts[is_hot].sum() / self.counts.sum(),
            "hot_length_share": self.sites.layout.length[is_hot].sum() / self.sites.layout.length.sum(),
        }
        return Results(tables, summary)

    def _clusters(
        self, cluster: Ints, sites: Places, names: pa.Array, z: Floats, q_value: Floats
    ) -> dict[str, Column]:
        """Return a row for each cluster, which is centred on its site of the greatest excess."""
        size, spans, excess = cluster.max() + 1, self.sites.layout.spans, self.counts - self.compared.expected

        def first_by(key: Floats) -> Ints:
            order = np.lexsort((key, cluster))
            return np.asarray(order[np.searchsorted(cluster[order], np.arange(size))])

        peak, blank = first_by(-excess), [""] * size
        places = Places(cluster, blank, blank, [[] for _ in blank], blank, sites.centre[peak])
        columns, order = place_columns(self.sites, places), np.argsort(cluster[spans.site], kind="stable")
        own = np.split(order, np.searchsorted(cluster[spans.site[order]], np.arange(size)))[1:]
        streets = (
            self.sites.drawing.street_names(spans.edge[each], spans.high[each] - spans.low[each])
            for each in own
        )
        return {
            "rank": np.arange(1, size + 1, dtype=np.int32),
            "sites": np.bincount(cluster[cluster >= 0]).astype(np.int32),
            "length_m": places.total(self.sites.layout.length),
            "observed": places.total(self.counts).astype(np.int64),
            "expected": places.total(self.compared.expected),
            "gi_star": z[first_by(-z)],
            "q_value": q_value[first_by(q_value)],
            "streets": pa.array(streets, pa.string()),
            "peak": names.take(peak),
            **{name: columns[name] for name in ("edge_ids", "lows", "highs", "geom", "centre")},
        }


computation = _Moran
