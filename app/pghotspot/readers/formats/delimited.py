"""Read CSV, TSV and their kin. Every cell is read as text, so that nothing is guessed before it must be."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.csv

from pghotspot import limits
from pghotspot.errors import InputError
from pghotspot.readers.formats.encodings import Encoding, find_encoding, read_blocks
from pghotspot.readers.table import Batch, Request, Table
from pghotspot.readers.values.columns import clean_names, find_header, is_header
from pghotspot.readers.values.text_values import tidy_batch

DELIMITERS = ",;\t|"
CHUNK = 6 << 20
MOST_LINES = 1000
"""A row may span this many lines. A quote that is still open after them is taken to be a stray one."""

csv.field_size_limit(max(csv.field_size_limit(), 2 * limits.ROW_BYTES))


class _Layout(NamedTuple):
    delimiter: str
    columns: list[str]
    skipped: int  # lines up to and including the header


class _Record(NamedTuple):
    cells: list[str]
    end: int  # the index of the line after it
    fault: str | None = None


def read_delimited(path: Path, request: Request) -> Table:
    """Open a delimited file, finding its encoding, its delimiter and its header."""
    encoding = find_encoding(path, request.encoding)
    head = next(_chunks(path, encoding, 1 << 18), ("", 0))[0]
    if not head.strip():
        raise InputError("The file is empty.", "It needs a header, and a row for each event or street.")
    layout = _find_layout(_lines(head)[:200], request)
    return Table(layout.columns, lambda: _batches(path, encoding, layout), warnings=list(encoding.doubts))


def _lines(text: str) -> list[str]:
    return io.StringIO(text, newline="\n").readlines()


def _chunks(path: Path, encoding: Encoding, size: int) -> Iterator[tuple[str, float]]:
    """Yield the text in chunks of whole lines, each with the share read so far. Only the last has 1."""
    left, ready = "", None
    for block, share in read_blocks(path, encoding, size):
        whole, end, left = (left + block).rpartition("\n")
        limits.check_row(len(left))
        if end:
            if ready:
                yield ready
            ready = whole + end, min(share, 0.999)
    left = left.rstrip("\x1a")  # the end-of-file mark of DOS
    yield (ready[0] if ready else "") + (left and left + "\n"), 1.0


def _find_layout(lines: list[str], request: Request) -> _Layout:
    """Try each delimiter on the first lines, and keep the one that gives the most convincing header."""
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE)  # Excel's
    start = int(bool(declared))
    best: tuple[tuple[int, ...], str, _Record] | None = None
    head = "".join(lines)
    candidates = declared[1] if declared and declared[1] in DELIMITERS else DELIMITERS
    for delimiter in sorted(candidates, key=lambda each: each not in head):
        if best and all(best[0][:2]) and delimiter not in head:
            continue  # one column cannot beat that, and searching it for a header is slow
        records = list(islice(_records(lines, start, delimiter, True), 100)) or [_Record([], 0)]
        at = find_header([record.cells for record in records], request.columns)
        header = records[at].cells
        rows = [record.cells for record in records[at + 1 :] if any(record.cells)]
        even = sum(len(row) == len(header) for row in rows) >= len(rows) / 2
        merit: tuple[int, ...] = (
            is_header(header, request.columns),
            len(header) > 1 and even,
            -at,
            len(header),
        )
        merit += (-candidates.index(delimiter),)
        if best is None or merit > best[0]:
            best = merit, delimiter, records[at]
    assert best
    return _Layout(best[1], clean_names(best[2].cells or [""]), best[2].end)


def _batches(path: Path, encoding: Encoding, layout: _Layout) -> Iterator[Batch]:
    skip, left = layout.skipped, ""
    for text, share in _chunks(path, encoding, CHUNK):
        if skip:
            text, skip = "".join(text.split("\n", skip)[skip:]), 0
        text, left = left + text, ""
        batch = _plain_rows(text, layout)
        if batch is None:
            lines = _lines(text)
            records = list(_records(lines, 0, layout.delimiter, share == 1))
            batch, left = _fitted(records, layout), "".join(lines[records[-1].end if records else 0 :])
            limits.check_row(len(left))
        yield tidy_batch(batch._replace(share=share))


def _plain_rows(text: str, layout: _Layout) -> Batch | None:
    """Parse a chunk quickly with Arrow, or return None unless each line is one row of the right width."""
    if not text or layout.delimiter + ' "' in text:
        return None
    data = text.encode(errors="replace")
    try:
        cells = pyarrow.csv.read_csv(
            pa.py_buffer(data),
            pyarrow.csv.ReadOptions(column_names=layout.columns, block_size=len(data) + 1, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=layout.delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(layout.columns, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    is_whole = len(cells) == data.count(b"\n") and "\n" not in cells.columns[-1][-1].as_py()
    return Batch(cells) if is_whole else None


def _records(lines: list[str], at: int, delimiter: str, is_last: bool) -> Iterator[_Record]:
    """Parse lines carefully, from line `at`. A stray quote costs its own row, and never those after it."""
    while at < len(lines):
        if '"' not in lines[at]:
            record = _Record(lines[at].rstrip("\n").split(delimiter), at + 1)
        else:
            window = range(at, min(at + MOST_LINES, len(lines)))
            reader = csv.reader(
                map(lines.__getitem__, window), delimiter=delimiter, skipinitialspace=True, strict=True
            )
            try:
                record = _Record(next(reader), at + reader.line_num)
            except csv.Error:
                if not is_last and at + reader.line_num == len(lines):
                    return  # it may close in the next chunk
                record = _lone_line(lines[at].rstrip("\n"), at, delimiter)
        yield record
        at = record.end


def _lone_line(line: str, at: int, delimiter: str) -> _Record:
    if line.count('"') % 2 == 0:
        with suppress(csv.Error):
            return _Record(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)), at + 1)
    return _Record(line.split(delimiter), at + 1, "a quote is never closed")


def _fitted(records: Sequence[_Record], layout: _Layout) -> Batch:
    """Fit records to the header's width.

    Short rows are filled up, as many programs leave out empty last cells. Long rows cannot be trusted, and
    are marked as faults.
    """
    width, rows, faults = len(layout.columns), [], {}
    for i, (cells, _, fault) in enumerate(records):
        if any(cell.strip() for cell in cells[width:]):
            fault = fault or f"too many fields: {len(cells)} for {width} columns"
            cells = [*cells[: width - 1], layout.delimiter.join(cells[width - 1 :])]
        if fault:
            faults[i] = fault
        rows.append(cells[:width] + [""] * (width - len(cells)))
    columns = zip(*rows, strict=True) if rows else [()] * width
    return Batch(
        pa.table([pa.array(column, pa.string()) for column in columns], layout.columns), faults=faults
    )
