"""The global K-function or cross-K of a dataset, with its envelope."""

import numpy as np
import pyarrow as pa

from pghotspot.analyses.kfunction import KFunction
from pghotspot.analyses.kfunction.kernels import global_k, simulated_k
from pghotspot.analyses.shared import lifecycle
from pghotspot.analyses.shared.computation import WHOLE, Computation, Results, Simulated
from pghotspot.analyses.shared.inputs import events_on, read_events, read_streets
from pghotspot.analyses.shared.selection import StudyArea, chosen_events
from pghotspot.engine.graph import Floats, Sites
from pghotspot.engine.threads import Pace
from pghotspot.errors import InputError
from pghotspot.store.ordering import Placed, read_latest_places


class _KFunction(Computation[KFunction]):
    def prepare(self, pace: Pace) -> None:
        streets, other = read_streets(self.connection, self.run), self.parameters.other
        self.graph, self.radii = streets.graph, np.array(self.parameters.radii, float)
        self.events = read_events(self.connection, self.run["id"], streets).sites
        self.others: Sites | None = None
        if not self.events.before[-1]:
            raise lifecycle.refuse_empty(self.connection, self.run["dataset"])
        if other:
            self.others = events_on(streets, self._others(other)).sites
            if not self.others.before[-1]:
                raise lifecycle.refuse_empty(self.connection, other)
        elif self.events.before[-1] < 2:
            raise InputError("K needs at least two events.", "Widen the filters, or load more.")

    def _others(self, dataset: str) -> Placed:
        """Read the second dataset as it is now. Of the run's filters, only its boundary applies to it."""
        if not self.run["within"]:
            return read_latest_places(self.connection, dataset)
        unfiltered = (
            self.run | dict.fromkeys(("since", "before", "categories", "condition")) | {"dataset": dataset}
        )
        batches = list(chosen_events(self.connection, unfiltered, StudyArea(self.connection, self.run)))
        if not batches:
            raise lifecycle.refuse_empty(self.connection, dataset)
        rows = pa.concat_batches(batches).sort_by([("edge_id", "ascending"), ("offset_m", "ascending")])
        edge_id, sizes = np.unique(rows["edge_id"].to_numpy(), return_counts=True)
        return Placed(edge_id, sizes, rows["offset_m"].to_numpy().copy(), rows["count"].to_numpy())

    @property
    def replicates(self) -> int:
        return self.parameters.simulations

    def simulate(self, part: int, numbers: range, pace: Pace) -> Floats:
        return simulated_k(
            self.graph, self.events, self.radii, self.others, numbers, self.parameters.seed, pace
        )

    def conclude(self, simulated: Simulated, pace: Pace) -> Results:
        columns = {
            "radius": self.radii,
            "k": global_k(self.graph, self.events, self.radii, self.others, pace),
        }
        if simulated:
            curves = simulated[WHOLE]
            columns |= {
                "expected": curves.mean(axis=0),
                "low": curves.min(axis=0),
                "high": curves.max(axis=0),
            }
        return Results({"k_value": columns}, {"events": int(self.events.before[-1])})


computation = _KFunction
