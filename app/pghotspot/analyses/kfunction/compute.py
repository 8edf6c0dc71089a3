"""The global K-function, cross-K or space-time K-function of a dataset, with its envelope."""

import numpy as np
import pyarrow as pa

from pghotspot.analyses.kfunction import KFunction
from pghotspot.analyses.kfunction.kernels import global_k, random_pairs, simulated_k
from pghotspot.analyses.shared import lifecycle
from pghotspot.analyses.shared.calendars import as_date
from pghotspot.analyses.shared.computation import WHOLE, Computation, Results, Simulated
from pghotspot.analyses.shared.dated_events import coarse_dates, read_dated_rows
from pghotspot.analyses.shared.inputs import events_on, read_events, read_streets
from pghotspot.analyses.shared.selection import StudyArea, chosen_events
from pghotspot.engine.close_pairs import Bands, close_pairs, excess_of, shuffled_pairs
from pghotspot.engine.graph import Floats, Sites, total_length
from pghotspot.engine.threads import Pace
from pghotspot.errors import InputError
from pghotspot.store.connection import Connection, Row
from pghotspot.store.ordering import Placed, read_latest_places


def computation(connection: Connection, run: Row, asked: KFunction, pace: Pace) -> Computation[KFunction]:
    return (_SpaceTimeK if asked.days else _KFunction)(connection, run, asked, pace)


def _envelope(curves: Floats) -> dict[str, Floats]:
    return {"expected": curves.mean(axis=0), "low": curves.min(axis=0), "high": curves.max(axis=0)}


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
            columns |= _envelope(simulated[WHOLE])
        return Results({"k_value": columns}, {"events": int(self.events.before[-1])})


class _SpaceTimeK(Computation[KFunction]):
    def prepare(self, pace: Pace) -> None:
        streets, given = read_streets(self.connection, self.run), self.parameters
        rows = read_dated_rows(self.connection, self.run, streets, self.warnings)
        self.warnings += coarse_dates(rows.recorded)
        self.graph, self.events = streets.graph, rows.singly(streets.graph)
        self.period = range(rows.recorded.first, rows.recorded.end)
        self.bands = Bands(np.array(given.radii, float), np.array(given.days, np.int64))

    @property
    def replicates(self) -> int:
        return self.parameters.simulations

    def simulate(self, part: int, numbers: range, pace: Pace) -> Floats:
        graph, seed = self.graph, self.parameters.seed
        if self.parameters.null_model == "poisson":
            return random_pairs(graph, len(self.events.day), self.period, self.bands, seed, numbers, pace)
        pairs = shuffled_pairs(graph, self.events, self.bands, seed, numbers, pace)
        return pairs.reshape(len(numbers), -1).astype(float)

    def conclude(self, simulated: Simulated, pace: Pace) -> Results:
        n, (radii, days) = len(self.events.day), self.bands
        pairs = close_pairs(self.graph, self.events, self.bands, pace).ravel()
        scale = total_length(self.graph) * len(self.period) * 2 / (n * (n - 1))
        columns: Row = {
            "radius": np.repeat(radii, len(days)),
            "days": np.tile(days, len(radii)).astype(np.int32),
            "k": scale * pairs,
        }
        summary: Row = {
            "events": n,
            "start": as_date(self.period[0]).isoformat(),
            "end": as_date(self.period[-1]).isoformat(),
        }
        if simulated:
            columns |= _envelope(scale * simulated[WHOLE])
            p_values = excess_of(pairs, simulated[WHOLE]).adjusted
            ratio = np.divide(
                columns["k"], columns["expected"], out=np.zeros(len(pairs)), where=columns["expected"] > 0
            )
            at = np.lexsort((-ratio, p_values))[0]
            surest = {name: columns[name][at].item() for name in ("radius", "days")}
            summary |= {"p_value": p_values[at], "surest": surest | {"ratio": ratio[at] or None}}
        return Results({"k_value": columns}, summary)
