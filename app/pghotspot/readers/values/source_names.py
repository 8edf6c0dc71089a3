"""An event's source stands in its id, as a name and a colon before the source's own id."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

SOURCE = "source_name"
"""The column that a dataset with sources has besides. It is empty for an event without a source."""


def source_names(ids: pa.Array, sources: Sequence[str]) -> pa.Array:
    """Return the source of each event, whose name and a colon begin its id, or null where it has none."""
    prefix = pc.replace_substring_regex(ids, r"(?s):.*", ":", max_replacements=1)
    found = pc.index_in(prefix, pa.array([f"{name}:" for name in sources], pa.string()))
    return pa.array(sources, pa.string()).take(found)
