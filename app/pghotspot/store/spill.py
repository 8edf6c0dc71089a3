"""Group more rows than fit in memory, by way of a temporary file."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pghotspot.scratch import writing_temporary_files

BUCKETS = 251  # a prime, so that keys of any stride spread evenly
IN_MEMORY = 16 << 20  # bytes


@contextmanager
def writing(file: IO[bytes]) -> Iterator[None]:
    """Flush a temporary file after this block, and say what to do if the disk is full."""
    with writing_temporary_files():
        yield
        file.flush()


class Spill:
    """Rows that wait in a file, sorted into buckets by a key."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._schema = file, pa.schema([])
        self._parts: list[list[tuple[int, int]]] = [[] for _ in range(BUCKETS)]
        self._rows = np.zeros(BUCKETS, np.int64)

    def __len__(self) -> int:
        return int(self._rows.sum())

    def add(self, key: NDArray[np.integer], rows: pa.RecordBatch) -> None:
        """Keep these rows, each with the others that have its key."""
        bucket = (key % BUCKETS).astype(np.uint8)
        sizes = np.bincount(bucket, minlength=BUCKETS)
        rows, begins = rows.take(np.argsort(bucket, kind="stable")), np.cumsum(sizes) - sizes
        self._schema = rows.schema
        self._rows += sizes
        with writing(self._file):
            for each in np.flatnonzero(sizes):
                part = rows.slice(begins[each], sizes[each]).serialize()
                self._parts[each].append((self._file.tell(), len(part)))
                self._file.write(part)

    def groups(
        self, size: int, keep: Callable[[pa.RecordBatch], pa.RecordBatch] = lambda rows: rows
    ) -> Iterator[pa.RecordBatch]:
        """Yield groups of about `size` rows, or more where keys are few. A key's rows stay together.

        `keep` may thin out the rows as they are read, so that a whole group is never in memory.
        """
        buckets = np.flatnonzero(self._rows)
        ends = np.flatnonzero(np.diff(np.cumsum(self._rows[buckets]) // size)) + 1
        for group in np.split(buckets, ends) if len(buckets) else ():
            yield pa.concat_batches([keep(self._read(*part)) for each in group for part in self._parts[each]])

    def _read(self, at: int, size: int) -> pa.RecordBatch:
        self._file.seek(at)
        return pa.ipc.read_record_batch(pa.py_buffer(self._file.read(size)), self._schema)


@contextmanager
def spilling() -> Iterator[Spill]:
    """Give an empty spill, which moves from memory to a nameless temporary file once it is large."""
    with tempfile.SpooledTemporaryFile(IN_MEMORY, prefix="pghotspot-") as file:
        yield Spill(file)
