"""The Knox test as a run."""

import numpy as np

from pghotspot.analyses.declaration import Row
from pghotspot.analyses.knox import Knox
from pghotspot.analyses.knox.kernels import NearRepeats, later_days, strongest, tested
from pghotspot.analyses.shared.calendars import as_date
from pghotspot.analyses.shared.computation import WHOLE, Computation, Results, Simulated
from pghotspot.analyses.shared.dated_events import coarse_dates, read_dated_rows
from pghotspot.analyses.shared.inputs import read_streets
from pghotspot.analyses.shared.wording import too_few_replicates
from pghotspot.engine.close_pairs import Bands
from pghotspot.engine.graph import Floats
from pghotspot.engine.threads import Pace


class _Knox(Computation[Knox]):
    def prepare(self, pace: Pace) -> None:
        streets, given = read_streets(self.connection, self.run), self.parameters
        self.rows = read_dated_rows(self.connection, self.run, streets, self.warnings)
        self.bands = Bands(np.array(given.distances, float), np.array(given.days, np.int64))
        self.test = NearRepeats(streets.graph, self.rows.singly(streets.graph), self.bands)
        self.alpha = round(1 - given.significance, 12)
        self.warnings += coarse_dates(self.rows.recorded) + too_few_replicates(given.replicates, self.alpha)

    def simulate(self, part: int, numbers: range, pace: Pace) -> Floats:
        return self.test.simulate(self.parameters.seed, numbers, pace)

    def conclude(self, simulated: Simulated, pace: Pace) -> Results:
        counts, same_day, later = self.test.count(pace)
        table, (metres, days) = tested(counts, simulated[WHOLE]), self.bands
        cells: Row = {
            "from_m": np.repeat(np.append(0, metres[:-1]), len(days)),
            "to_m": np.repeat(metres, len(days)),
            "from_days": np.tile(np.append(0, days[:-1] + 1), len(metres)).astype(np.int32),
            "to_days": np.tile(days, len(metres)).astype(np.int32),
            **{name: values.ravel() for name, values in table._asdict().items()},
            "is_significant": table.adjusted_p_value.ravel() <= self.alpha,
            "is_significant_alone": table.p_value.ravel() <= self.alpha,
        }
        found = cells["is_significant"]
        summary: Row = {
            "events": int(self.rows.counts.sum()),
            "start": as_date(self.rows.day.min()).isoformat(),
            "end": as_date(self.rows.day.max()).isoformat(),
            "p_value": table.adjusted_p_value.min(),
            "cells": len(found),
            "significant": int(found.sum()),
            "reach_m": cells["to_m"][found].max().item() if found.any() else None,
            "reach_days": cells["to_days"][found].max().item() if found.any() else None,
        }
        at, later_ratio, is_lasting, is_same_day = strongest(counts, same_day, later, found)
        cell = {name: values[at].item() for name, values in cells.items()}
        after, until = later_days(int(days[-1]))
        summary |= {
            "strongest": cell | {"ratio": cell["observed"] / cell["expected"]} if cell["expected"] else None,
            "later": {"from_days": after + 1, "to_days": until, "ratio": later_ratio},
            "is_lasting": is_lasting,
            "is_same_day": is_same_day,
        }
        return Results({"knox_cell": cells}, summary)


computation = _Knox
