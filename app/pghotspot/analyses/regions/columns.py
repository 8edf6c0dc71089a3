"""The extents of the areas' columns, for the sliders of the form."""

from contextlib import suppress

import numpy as np

from pghotspot.analyses.shared.area_columns import AreaColumns
from pghotspot.errors import InputError
from pghotspot.store.connection import Connection, Row


def ranges(connection: Connection, given: Row) -> Row:
    """Return how many areas a form has chosen, and the extent of each of their columns of numbers."""
    table, found = AreaColumns(connection, given.get("areas", ""), given.get("counts")), []
    for name in table.names:
        with suppress(InputError):
            values = table.numbers(name)
            if len(values := values[~np.isnan(values)]):
                found.append(
                    {
                        "name": name,
                        "least": float(values.min()),
                        "greatest": float(values.max()),
                        "total": float(values.sum()),
                        "negative_total": float(values[values < 0].sum()),
                        "is_whole": bool((values % 1 == 0).all()),
                    }
                )
    return {"areas": len(table.records), "columns": found}
