"""Kernel density as a run."""

import pyarrow as pa

from pghotspot import limits
from pghotspot.analyses.density import Density
from pghotspot.analyses.density.kernels import density
from pghotspot.analyses.shared import lifecycle
from pghotspot.analyses.shared.computation import Computation, Results, Simulated, filled_in
from pghotspot.analyses.shared.geometries import Drawing
from pghotspot.analyses.shared.inputs import read_events, read_streets
from pghotspot.engine.lixels import Stretches, cut, parts_of
from pghotspot.engine.threads import Pace, even_slices
from pghotspot.store.bulk import Column

PAGE = 200_000


class _Density(Computation[Density]):
    def prepare(self, pace: Pace) -> None:
        self.streets = read_streets(self.connection, self.run)
        self.sites = read_events(self.connection, self.run["id"], self.streets).sites
        if not self.sites.before[-1]:
            raise lifecycle.refuse_empty(self.connection, self.run["dataset"])

    def conclude(self, simulated: Simulated, pace: Pace) -> Results:
        graph, total = self.streets.graph, int(self.sites.before[-1])
        parts = parts_of(graph, filled_in(self.parameters.piece_length))
        limits.check_pieces(parts.sum(), "Give a greater --piece-length.")
        pieces = cut(graph, parts)
        mass = density(graph, self.sites, pieces, self.parameters.bandwidth, self.parameters.kernel, pace)
        length, drawing = pieces.high - pieces.low, Drawing(self.connection, self.run)
        shapes = [
            drawing.column(drawing.lines(Stretches(pieces.edge[part], pieces.low[part], pieces.high[part])))
            for part in even_slices(len(mass), PAGE)
        ]
        edge_id, offset = self.streets.stored(pieces.edge, pieces.low)
        table: dict[str, Column] = {
            "edge_id": edge_id,
            "name": pa.array(drawing.names, pa.large_string()).take(pieces.edge),
            "offset_m": offset,
            "length_m": length,
            "events": mass,
            "ratio": mass / length / (total / length.sum()),
            "geom": pa.concat_arrays(shapes),
        }
        summary = {
            "events": total,
            "pieces": len(mass),
            "integral": mass.sum(),
            "max_density": (mass / length).max(),
        }
        return Results({"density": table}, summary)


computation = _Density
