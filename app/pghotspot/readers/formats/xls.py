"""Read Excel 97 to 2003 (.xls) with xlrd, which holds a sheet to that format's size, however damaged."""

import io
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from pghotspot import limits
from pghotspot.errors import InputError

DATE, TRUTH, ERROR = 3, 4, 5  # xlrd's types of cell


def xls_sheets(path: Path, encoding: str | None) -> dict[str, tuple[int, Callable[[], Iterator[list[Any]]]]]:
    """Give each sheet's number of rows, and a function that yields them."""
    import xlrd

    if path.stat().st_size > limits.WORKBOOK_BYTES:
        limits.refuse("The workbook", limits.WORKBOOK_BYTES, "bytes", "Save it as CSV.")
    content = path.read_bytes()
    try:
        book = xlrd.open_workbook(
            file_contents=content, logfile=io.StringIO(), encoding_override=encoding, ragged_rows=True
        )
    except Exception as error:  # xlrd meets damage with whatever error its parsing happens to raise
        if "encrypted" in str(error) or "EncryptedPackage".encode("utf-16-le") in content:
            raise InputError("The workbook has a password.", "Save it again without one.") from error
        if "WordDocument".encode("utf-16-le") in content:
            raise InputError("This is a Word document.", "Save its table as CSV or .xlsx.") from error
        raise InputError(
            "The workbook is damaged or incomplete.", "Fetch it again, or save it as .xlsx or CSV."
        ) from error

    def value(kind: int, cell: Any) -> Any:
        if kind == DATE:
            with suppress(OverflowError, ValueError):
                moment = xlrd.xldate_as_datetime(round(cell * 86_400) / 86_400, book.datemode)
                return moment.time() if 0 <= cell < 1 else moment.date() if cell % 1 == 0 else moment
        return bool(cell) if kind == TRUTH else None if kind == ERROR else cell

    def rows(sheet: Any) -> Iterator[list[Any]]:
        for at in range(sheet.nrows):
            cells = list(map(value, sheet.row_types(at), sheet.row_values(at)))
            yield cells + [None] * (sheet.ncols - len(cells))

    return {sheet.name: (sheet.nrows, partial(rows, sheet)) for sheet in book.sheets()}
