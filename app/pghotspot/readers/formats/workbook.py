"""Read the workbooks of Excel (.xlsx and .xls) and of LibreOffice (.ods)."""

import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple
from xml.parsers import expat

import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook

from pghotspot import limits
from pghotspot.errors import InputError
from pghotspot.readers.formats.xls import xls_sheets
from pghotspot.readers.table import Batch, Request, Table, choose_layer, in_batches
from pghotspot.readers.values.columns import clean_names, find_header, is_header
from pghotspot.readers.values.text_values import tidy_batch, value_text


class _Sheet(NamedTuple):
    height: int
    iter_rows: Callable[[], Iterable[Sequence[Any]]]


def workbook_kind(path: Path, members: Sequence[str]) -> str | None:
    """Tell from the members of a zip whether it is a workbook, and of which kind."""
    if "mimetype" in members and "content.xml" in members:
        with zipfile.ZipFile(path) as archive, archive.open("mimetype") as stated:
            return "ods" if b"opendocument.spreadsheet" in stated.read(200) else "OpenDocument text"
    kinds = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsb", "word/document.xml": "Word"}
    return next((kind for member, kind in kinds.items() if member in members), None)


def _sheets(path: Path, kind: str, request: Request) -> dict[str, _Sheet]:
    if kind == "xls":
        return {name: _Sheet(*sheet) for name, sheet in xls_sheets(path, request.encoding).items()}
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
            limits.refuse("The unpacked workbook", limits.WORKBOOK_BYTES, "bytes", "Save it as CSV.")
        (_check_extent if kind == "xlsx" else _check_ods_extent)(archive)
    try:
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as workbook:
            names = [name for name in workbook.sheet_names if name == request.layer] or workbook.sheet_names
            sheets = {name: workbook.get_sheet_by_name(name) for name in names}
    except CalamineError as error:
        raise InputError(
            f"The workbook cannot be read: {error}.", "Save it again, as .xlsx or CSV."
        ) from error
    return {name: _Sheet(sheet.height, sheet.iter_rows) for name, sheet in sheets.items()}


def read_workbook(path: Path, kind: str, request: Request) -> Table:
    """Open the sheet that was asked for, or else the one whose header names a place."""
    sheets = _sheets(path, kind, request)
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

    return Table(
        columns,
        batches,
        is_workbook=True,
        notes=[f"sheet {name!r}"] if len(heads) > 1 or request.layer else [],
    )


def _rows(sheet: _Sheet) -> Iterator[list[str]]:
    return ([value_text(cell) or "" for cell in row] for row in sheet.iter_rows())


def _check_size(width: int, height: int) -> None:
    limits.check_columns(width)
    if width * height > limits.WORKBOOK_CELLS:
        limits.refuse("A sheet", limits.WORKBOOK_CELLS, "cells", "Clear stray cells, or save it as CSV.")


def _check_extent(archive: zipfile.ZipFile) -> None:
    """Refuse a workbook that would exhaust memory.

    The parser makes room for the whole rectangle of a sheet, so one far-off cell could be enough.
    """
    for member in archive.infolist():
        width, height, tail = 0, 0, b""
        with archive.open(member) as part:
            while block := part.read(1 << 20):
                # Cells that only carry a format close at once, and take no room.
                cells = re.findall(rb"""[<:]c [^>]*?\br=["']([A-Za-z]{1,7})(\d{1,10})[^>/]*>""", tail + block)
                width = max([width, *map(_column_number, {letters for letters, _ in cells})])
                height, tail = max([height, *(int(row) for _, row in cells)]), block[-200:]
        _check_size(width, height)


def _check_ods_extent(archive: zipfile.ZipFile) -> None:
    """Do the same for OpenDocument, in which a row or a cell says how often it is repeated."""
    width = rows = columns = cells_before = height = 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal width, rows, columns, cells_before, height
        if name.endswith("table-cell"):
            columns += int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes or "table:formula" in attributes:
                width, height = max(width, columns), rows
                _check_size(width, height + cells_before // width)
        elif name == "table:table-row":
            rows, columns = rows + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif name == "table:table":
            cells_before, width, height, rows = cells_before + width * height, 1, 0, 0

    def refuse_entities(*_: Any) -> None:
        raise ValueError("it defines XML entities")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EntityDeclHandler = start, refuse_entities
    try:
        with archive.open("content.xml") as content:
            parser.ParseFile(content)
    except (expat.ExpatError, ValueError) as error:
        raise InputError(
            f"The workbook cannot be read: {error}.", "Save it again without a password, or as CSV."
        ) from error


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters.upper())))
