"""Parquet and GeoParquet, and frames that are in memory already."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import shapely

from pghotspot.crs import WGS84, declared_crs
from pghotspot.errors import InputError
from pghotspot.readers.table import BATCH_ROWS, Batch, Table
from pghotspot.readers.values.columns import clean_names
from pghotspot.readers.values.text_values import tidy_batch, value_text


def read_parquet(path: Path, *, with_fields: bool = False) -> Table:
    """Read a file. `with_fields` adds a column for each field of a struct, such as `names.primary`."""
    # An open file, since Arrow would take a path for a URL or a folder of files.
    with path.open("rb") as file:
        opened = pq.ParquetFile(file)
        schema, total = opened.schema_arrow, opened.metadata.num_rows
    try:
        geo = json.loads((schema.metadata or {}).get(b"geo", b"{}"))
        primary = geo.get("primary_column")
        described = geo["columns"][schema.field(primary).name] if primary else {}
        encoding = described.get("encoding", "WKB").lower()
        box = described.get("covering", {}).get("bbox", {}).get("xmin", [None])[0]
    except (ValueError, LookupError, AttributeError, TypeError) as error:
        raise InputError("Its description of the geometry is damaged.", "Save or fetch it again.") from error
    if encoding not in ("wkb", "point"):
        raise InputError(
            f"Its geometry is encoded as {encoding!r}.", "Write the GeoParquet with WKB geometry."
        )
    kept = [i for i, name in enumerate(schema.names) if name not in (primary, box, "__index_level_0__")]
    fields = [
        (i, field.name)
        for i in kept
        if with_fields and pa.types.is_struct(schema.types[i])
        for field in schema.types[i]
        if not pa.types.is_nested(field.type)
    ]
    columns = clean_names(
        [*(schema.names[i] for i in kept), *(f"{schema.names[i]}.{name}" for i, name in fields)]
    )

    def batches() -> Iterator[Batch]:
        done = 0
        with path.open("rb") as file:
            for rows in pq.ParquetFile(file, pre_buffer=False, buffer_size=1 << 20).iter_batches(BATCH_ROWS):
                done += len(rows)
                inner = [pc.struct_field(rows.column(i), [name]) for i, name in fields]
                cells = pa.table([*(rows.column(i) for i in kept), *inner], columns)
                yield tidy_batch(
                    Batch(cells, _shapes(rows.column(primary)) if primary else None, share=done / total)
                )

    return Table(
        columns, batches, bool(primary), declared_crs(described.get("crs", WGS84)) if primary else None
    )


def _shapes(column: pa.Array) -> pa.Array:
    column = getattr(column, "storage", column)
    if not pa.types.is_struct(column.type):
        return column
    x, y = (np.asarray(axis.to_numpy(zero_copy_only=False)) for axis in column.flatten()[:2])
    return pa.array(shapely.to_wkb(shapely.points(x, y)), pa.binary())


def read_frame(frame: Any) -> Table:
    """Read a pandas DataFrame or a GeoDataFrame."""
    geometry = getattr(frame, "active_geometry_name", None)
    kept = [i for i, name in enumerate(frame.columns) if name != geometry]
    columns = clean_names(frame.columns[i] for i in kept)

    def batches() -> Iterator[Batch]:
        for begin in range(0, len(frame), BATCH_ROWS):
            rows = frame.iloc[begin : begin + BATCH_ROWS]
            cells = pa.table([_from_series(rows.iloc[:, i]) for i in kept], columns)
            shapes = pa.array(shapely.to_wkb(np.asarray(rows.geometry)), pa.binary()) if geometry else None
            yield tidy_batch(Batch(cells, shapes, share=(begin + len(rows)) / len(frame)))

    return Table(columns, batches, bool(geometry), declared_crs(frame.crs) if geometry else None)


def _from_series(series: Any) -> pa.Array:
    try:
        return pa.array(series, from_pandas=True)
    except (pa.ArrowException, TypeError):
        return pa.array([value_text(value) for value in series], pa.string())
