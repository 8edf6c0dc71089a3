"""The columns of a set of areas, as numbers."""

import json

import numpy as np
import pyarrow as pa

from pghotspot.analyses.shared.areas import read_area_set
from pghotspot.engine.graph import Floats
from pghotspot.errors import InputError
from pghotspot.readers.options import MARKS
from pghotspot.readers.values.numbers import is_blank, parse_numbers
from pghotspot.readers.values.text_values import value_text
from pghotspot.store.connection import Connection, Row


class AreaColumns:
    """A set of areas with its columns. Those of a run of `count` take the place of any with their names."""

    def __init__(self, connection: Connection, areas: str, counts: int | None) -> None:
        self.areas = read_area_set(connection, areas)
        self.records = self.areas.records()
        names = [*self.areas.about["columns"], *(name for record in self.records for name in record)]
        self.names = list(
            dict.fromkeys([*names, *([] if counts is None else self._take(connection, counts))])
        )

    def _take(self, connection: Connection, run_id: int) -> list[str]:
        counts: dict[str, Row] = {
            row["area_id"]: row["counts"] for row in connection.rows("counts_as_columns", run_id=run_id)
        }
        names = sorted({name for each in counts.values() for name in each})
        for area_id, record in zip(self.areas.area_id, self.records, strict=True):
            if area_id not in counts:
                raise InputError(f"Run {run_id} did not count area {area_id!r}.", "Count again.")
            record.update(dict.fromkeys(names, 0) | counts[area_id])
        self.areas = self.areas._replace(attributes=[json.dumps(record) for record in self.records])
        return names

    def numbers(self, name: str) -> Floats:
        """Return a column, with NaN where there is no value. Refuse one that holds anything else."""
        cells = [record.get(name) for record in self.records]
        if all(
            isinstance(cell, float | None) or (isinstance(cell, int) and abs(cell) < 1e100) for cell in cells
        ):
            values = np.array(cells, float)
            texts = pa.array(values, mask=np.isnan(values))
        else:
            texts = pa.array(map(value_text, cells), pa.string())
            values = parse_numbers(texts, MARKS.get(self.areas.about["decimal_mark"]), name)
        for area in np.flatnonzero(~(np.abs(values) < 1e100) & ~is_blank(texts)).tolist():
            raise InputError(
                f"Area {self.areas.area_id[area]!r} has {str(cells[area])[:60]!r} for {name}, which is no "
                "number.",
                "Choose a column of numbers, or mend that value.",
            )
        return values
