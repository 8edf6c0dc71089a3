"""Read Excel workbooks (.xlsx)."""

import re
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import pyarrow as pa
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from pghotspot import limits
from pghotspot.errors import InputError
from pghotspot.readers.table import Batch, Request, Table, choose_layer, in_batches
from pghotspot.readers.values.columns import clean_names, find_header, is_header
from pghotspot.readers.values.text_values import tidy_batch, value_text


def read_workbook(path: Path, request: Request) -> Table:
    """Open the sheet that was asked for, or else the one whose header names a place."""
    _check_extent(path)
    try:
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as workbook:
            sheets = {name: workbook.get_sheet_by_name(name) for name in workbook.sheet_names}
    except CalamineError as error:
        raise InputError(
            f"The workbook cannot be read: {error}.", "Save it again, as .xlsx or CSV."
        ) from error
    heads = {name: list(islice(_rows(sheet), 100)) for name, sheet in sheets.items() if sheet.height}
    headers = {name: find_header(rows, request.columns) for name, rows in heads.items()}
    fitting = [name for name, at in headers.items() if is_header(heads[name][at], request.columns)]
    name = choose_layer(list(heads), fitting, request)
    sheet, at = sheets[name], headers[name]
    # Columns left of the table are margin.
    margin = min(next((i for i, cell in enumerate(row) if cell), len(row)) for row in heads[name][at:])
    columns = clean_names(heads[name][at][margin:])

    def batches() -> Iterator[Batch]:
        done = 0
        for rows in in_batches(islice(_rows(sheet), at + 1, None)):
            done += len(rows)
            cells = [pa.array(column, pa.string()) for column in list(zip(*rows, strict=True))[margin:]]
            yield tidy_batch(Batch(pa.table(cells, columns), share=min(done / sheet.height, 1)))

    return Table(columns, batches, notes=[f"sheet {name!r}"] if len(heads) > 1 else [])


def _rows(sheet: CalamineSheet) -> Iterator[list[str]]:
    return ([value_text(cell) or "" for cell in row] for row in sheet.iter_rows())


def _check_extent(path: Path) -> None:
    """Refuse a workbook that would exhaust memory.

    The parser makes room for the whole rectangle of a sheet, so one far-off cell could be enough.
    """
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
            limits.refuse("The unpacked workbook", limits.WORKBOOK_BYTES, "bytes", "Save it as CSV.")
        for member in archive.infolist():
            width, height, tail = 0, 0, b""
            with archive.open(member) as part:
                while block := part.read(1 << 20):
                    # Cells that only carry a format close at once, and take no room.
                    cells = re.findall(
                        rb"""[<:]c [^>]*?\br=["']([A-Za-z]{1,7})(\d{1,10})[^>/]*>""", tail + block
                    )
                    width = max([width, *map(_column_number, {letters for letters, _ in cells})])
                    height, tail = max([height, *(int(row) for _, row in cells)]), block[-200:]
            limits.check_columns(width)
            if width * height > limits.WORKBOOK_CELLS:
                limits.refuse(
                    "A sheet", limits.WORKBOOK_CELLS, "cells", "Clear stray cells, or save it as CSV."
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters.upper())))
