"""Read the per-edge ordering. Its arrays come in PostgreSQL's binary form, and no value becomes an object."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pghotspot.jit import kernel
from pghotspot.store.bulk import EPOCH, Fields, Points
from pghotspot.store.connection import Connection, Row

Ints = NDArray[np.int64]
ARRAY_HEAD = 20  # bytes before the first element of a one-dimensional array


class Placed(NamedTuple):
    """The rows of some edges, in order of edge and then of offset."""

    edge_id: Ints
    rows: Ints  # by edge
    offset: NDArray[np.float64]
    weight: NDArray[np.int32]  # each row's count


class Described(NamedTuple):
    """All that a result says of those rows."""

    placed: Placed
    event_id: Fields
    time: Fields
    category: Fields
    geom: Points


class DatasetRows(NamedTuple):
    """The rows of some edges of a dataset as it is now, with their ids and times as Arrow arrays."""

    placed: Placed
    event_id: pa.Array
    time: pa.Array
    geom: Points


class Sightings(NamedTuple):
    """Rows in any order. Times and categories are None unless they were asked for."""

    geom: Points
    weight: NDArray[np.int32]
    time: pa.Array
    category: pa.Array


def _elements(arrays: Sequence[bytes]) -> bytes:
    return b"".join(memoryview(array)[ARRAY_HEAD:] for array in arrays)


def _numbers(arrays: Sequence[bytes], kind: str) -> NDArray[Any]:
    return np.frombuffer(_elements(arrays), [("length", ">i4"), ("value", ">" + kind)])["value"].astype(kind)


@kernel
def _find_fields(data: NDArray[np.uint8], offsets: Ints) -> None:
    for i in range(len(offsets) - 1):
        at, length = offsets[i], np.int64(0)
        if data[at] < 128:  # a null has the length -1
            for byte in data[at : at + 4]:
                length = 256 * length + np.int64(byte)
        offsets[i + 1] = at + 4 + length


def _fields(arrays: Sequence[bytes], size: int) -> Fields:
    """An array's elements are laid out just as COPY wants its fields."""
    data, offsets = _elements(arrays), np.zeros(size + 1, np.int64)
    _find_fields(np.frombuffer(data, np.uint8), offsets)
    return Fields(
        pa.Array.from_buffers(pa.large_binary(), size, [None, pa.py_buffer(offsets), pa.py_buffer(data)])
    )


def as_placed(found: dict[str, tuple[Any, ...]]) -> Placed:
    """Return the rows in a statement's columns edge_id, offsets and counts. Null counts are all 1."""
    rows = np.array([(len(offsets) - ARRAY_HEAD) // 12 for offsets in found["offsets"]], np.int64)
    is_counted = np.array([counts is not None for counts in found["counts"]], bool)
    weight = np.ones(rows.sum(), np.int32)
    weight[np.repeat(is_counted, rows)] = _numbers(list(filter(None, found["counts"])), "i4")
    return Placed(np.array(found["edge_id"], np.int64), rows, _numbers(found["offsets"], "f8"), weight)


def _groups(edge_ids: Ints, size: int) -> Iterator[list[int]]:
    for begin in range(0, max(len(edge_ids), 1), size):
        yield edge_ids[begin : begin + size].tolist()


def read_places(connection: Connection, run_id: int, edge_ids: Ints) -> Placed:
    """The events of a run on these edges, whose ids must rise."""
    parts = [
        as_placed(connection.columns("run_places", run_id=run_id, edges=edges))
        for edges in _groups(edge_ids, 4000)
    ]
    return joined(parts)


def joined(parts: Sequence[Placed]) -> Placed:
    """Return the rows of several groups of edges, one group after another."""
    return Placed(*map(np.concatenate, zip(*parts, strict=True)))


def read_latest_places(connection: Connection, dataset: str) -> Placed:
    return as_placed(connection.columns("dataset_places", dataset=dataset))


def _size(arrays: Sequence[bytes]) -> int:
    return sum(int.from_bytes(array[12:16], "big") for array in arrays)


def _texts(arrays: Sequence[bytes]) -> pa.Array:
    """For a column with few distinct values."""
    coded = _fields(arrays, _size(arrays)).values.dictionary_encode()
    texts = [None if field[0] > 127 else field[4:].decode() for field in coded.dictionary.to_pylist()]
    return pa.array(texts, pa.string()).take(coded.indices)


def sightings(found: dict[str, tuple[Any, ...]]) -> Sightings:
    return Sightings(
        Points(_numbers(found["longitudes"], "f8"), _numbers(found["latitudes"], "f8")),
        _numbers(found["counts"], "i4"),
        _times(found["times"]) if all(found["times"]) else None,
        _texts(found["categories"]) if all(found["categories"]) else None,
    )


def _times(arrays: Sequence[bytes]) -> pa.Array:
    size = _size(arrays)
    _, offsets, data = _fields(arrays, size).values.buffers()
    ends = np.frombuffer(offsets, np.int64)
    micros, is_known = np.zeros(size, np.int64), np.diff(ends) > 4
    if is_known.any():
        at_any_byte = np.ndarray(len(data) - 7, ">i8", data, strides=(1,))
        micros[is_known] = at_any_byte[ends[1:][is_known] - 8] + EPOCH
    return pa.array(micros, pa.timestamp("us", "UTC"), mask=~is_known)


def read_times(connection: Connection, run_id: int, edge_ids: Ints) -> pa.Array:
    """Of the rows that `read_places` gives."""
    found = (connection.columns("run_times", run_id=run_id, edges=edges) for edges in _groups(edge_ids, 4000))
    return pa.concat_arrays([_times(part["times"]) for part in found])


class History(NamedTuple):
    """Where and when the rows of some edges happened, and of what kind they were."""

    placed: Placed
    time: pa.Array
    category: Ints  # a place among `categories`
    categories: list[str | None]


def read_history(connection: Connection, run_id: int, edge_ids: Ints) -> History | None:
    """Return the events of a run on these edges, whose ids must rise, or None if they have none."""
    found = connection.columns("run_history", run_id=run_id, edges=edge_ids.tolist())
    if not found["edge_id"]:
        return None
    coded = _fields(found["categories"], _size(found["categories"])).values.dictionary_encode()
    names = [None if field[0] > 127 else field[4:].decode() for field in coded.dictionary.to_pylist()]
    return History(as_placed(found), _times(found["times"]), coded.indices.to_numpy(), names)


def read_points(connection: Connection, run_id: int, edge_ids: Ints) -> Points:
    """Of the same rows."""
    found = connection.columns("run_points", run_id=run_id, edges=edge_ids.tolist())
    return Points(_numbers(found["longitudes"], "f8"), _numbers(found["latitudes"], "f8"))


def read_dataset_rows(connection: Connection, dataset_id: int, edge_ids: Ints, most: int) -> DatasetRows:
    """Read the rows of a dataset on these edges, but no more than `most` of each."""
    found = connection.columns("dataset_rows", dataset_id=dataset_id, edges=edge_ids.tolist(), most=most)
    places = Points(_numbers(found["longitudes"], "f8"), _numbers(found["latitudes"], "f8"))
    return DatasetRows(as_placed(found), decode_texts(found["event_ids"]), _times(found["times"]), places)


def read_descriptions(connection: Connection, run_id: int, edge_ids: Ints) -> Described:
    found = connection.columns("run_descriptions", run_id=run_id, edges=edge_ids.tolist())
    places = Points(_numbers(found["longitudes"], "f8"), _numbers(found["latitudes"], "f8"))
    size = len(places.longitude)
    return Described(
        as_placed(found),
        _fields(found["event_ids"], size),
        _fields(found["times"], size),
        _fields(found["categories"], size),
        places,
    )


def _strings(data: bytes, size: int) -> pa.Array:
    fields = _fields([bytes(ARRAY_HEAD) + data], size).values
    return pc.if_else(pc.starts_with(fields, b"\xff"), None, pc.binary_slice(fields, 4, 2**31)).cast(
        pa.string()
    )


def decode_texts(arrays: Sequence[bytes]) -> pa.Array:
    """Return the elements of some arrays of text, one array after another."""
    return _strings(_elements(arrays), _size(arrays))


def decode_events(found: dict[str, tuple[Any, ...]], names: Sequence[str]) -> pa.RecordBatch:
    """Return the rows that the statement events_on_edges has packed. `names` are those of its cells."""
    columns = {
        "edge_id": _numbers(found["edge_ids"], "i4"),
        "offset_m": _numbers(found["offsets"], "f8"),
        "count": _numbers(found["counts"], "i4"),
        "time": _times(found["times"]),
        "category": decode_texts(found["categories"]),
        "event_id": decode_texts(found["event_ids"]),
        "longitude": _numbers(found["longitudes"], "f8"),
        "latitude": _numbers(found["latitudes"], "f8"),
    }
    if names:
        size = len(columns["edge_id"])
        cells = _strings(
            found["cells"][0][ARRAY_HEAD + 8 :], size * len(names)
        )  # a second dimension takes 8 bytes
        columns |= {name: cells[i :: len(names)] for i, name in enumerate(names)}
    return pa.record_batch(columns)


class Records(NamedTuple):
    """Rows of a run's dataset as it is now. Ids and places are None unless they were asked for."""

    placed: Placed
    is_chosen: NDArray[np.bool_]  # by the run's condition and boundary
    time: pa.Array
    category: pa.DictionaryArray
    event_id: pa.Array | None
    geom: Points | None


def read_records(connection: Connection, run: Row, edge_ids: Ints, *, in_full: bool) -> Records:
    """Read the rows on some edges, for a finished run. Any user who may read can do this."""
    found = connection.columns("events_on", run_id=run["id"], edges=edge_ids.tolist(), in_full=in_full)
    placed, places, event_id = as_placed(found), None, None
    is_chosen = np.ones(len(placed.offset), bool)
    if all(found["event_ids"]):
        event_id = decode_texts(found["event_ids"])
    if in_full:
        places = Points(_numbers(found["longitudes"], "f8"), _numbers(found["latitudes"], "f8"))
    if run["condition"] or run["within"]:
        chosen = decode_texts(list(filter(None, found["chosen"])))
        is_chosen = pc.is_in(event_id, chosen).to_numpy(zero_copy_only=False)
    category = _texts(found["categories"]).dictionary_encode()
    return Records(placed, is_chosen, _times(found["times"]), category, event_id, places)
