"""Excel workbooks, written row by row. Text stays text: it never becomes a formula, a number or a link."""

import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from itertools import count
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

ROWS, CHARACTERS, NAME_CHARACTERS = 1_048_576, 32_767, 31
"""What Excel allows in a sheet, in a cell and in the name of a sheet."""

EXACT = 10**15
"""Excel would round a whole number of this size, so that it is written as text."""

WIDEST, MEASURED_ROWS = 60, 1000
HEADING = {"bold": True, "bottom": 1, "bg_color": "#eeeeee"}


class Book:
    """A workbook that is being written. `raw` is XlsxWriter's."""

    def __init__(self, path: Path) -> None:
        options = {"constant_memory": True, "tmpdir": str(path.parent), "use_zip64": True}
        self.raw = xlsxwriter.Workbook(
            path, options | {"strings_to_formulas": False, "strings_to_urls": False}
        )
        self._styles: dict[tuple[Any, ...], Any] = {}

    def sheet(self, name: str) -> "Sheet":
        """Add a sheet, under the nearest name that Excel allows and that no other has."""
        return Sheet(self, name)

    def style(self, **properties: Any) -> Any:
        """Return the format of a cell that has these properties, as XlsxWriter names them."""
        key = tuple(sorted(properties.items()))
        if key not in self._styles:
            self._styles[key] = self.raw.add_format(properties)
        return self._styles[key]

    def new_worksheet(self, name: str) -> Any:
        """Add one of XlsxWriter's own sheets, named as `sheet` does."""
        name = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", name).strip() or "Sheet"
        taken = {"history", *(each.name.lower() for each in self.raw.worksheets())}
        ends = (f" ({number})" * (number > 1) for number in count(1))
        names = (name[: NAME_CHARACTERS - len(end)] + end for end in ends)
        return self.raw.add_worksheet(next(each for each in names if each.lower() not in taken))


class Sheet:
    """A sheet that is filled from the top down. `raw` is XlsxWriter's, and `row` is its next free row."""

    def __init__(self, book: Book, name: str) -> None:
        self.book, self.name = book, name
        self._begin()

    def title(self, text: str) -> None:
        """Add a line in large, bold type."""
        self._line([text], [self.book.style(bold=True, font_size=14)])

    def text(self, text: str = "") -> None:
        """Add a line of text, or an empty one."""
        self._line([text], [None])

    def line(self, values: Sequence[Any], style: Any = None) -> None:
        """Add one row of values, all in one of the book's styles."""
        self._line(values, [style] * len(values))

    def picture(self, png: bytes, rows: int = 30, scale: float = 1) -> None:
        """Add a picture, and leave so many rows free for it."""
        options = {"image_data": io.BytesIO(png), "x_scale": scale, "y_scale": scale}
        self.raw.insert_image(self.row, 0, "picture.png", options)
        self.row += rows

    def table(
        self, headings: Sequence[str], rows: Iterable[Sequence[Any]], formats: Mapping[str, str] | None = None
    ) -> None:
        """Add a table, which goes on in further sheets if it is too long for this one.

        `formats` gives Excel's number format, such as "0.0%", for some of the headings. A time with a zone is
        written as the clock showed it there. The first table of a sheet gets a filter.
        """
        styles = [
            self.book.style(num_format=formats[each]) if each in (formats or {}) and formats else None
            for each in headings
        ]
        top = self._open_table(headings)
        for row in rows:
            if self.row == ROWS:
                self._close_table(top, len(headings))
                self._begin()
                top = self._open_table(headings)
            if self.row - top < MEASURED_ROWS:
                self._widen(map(_width, row))
            self._line(row, styles)
        self._close_table(top, len(headings))

    def _begin(self) -> None:
        self.raw, self.row = self.book.new_worksheet(self.name), 0
        self._widths: dict[int, int] = {}

    def _open_table(self, headings: Sequence[str]) -> int:
        self._widen(len(each) + 2 for each in headings)  # with room for the filter's button
        self._line(headings, [self.book.style(**HEADING)] * len(headings))
        return self.row - 1

    def _close_table(self, top: int, columns: int) -> None:
        if columns and not self.raw.autofilter_area:
            self.raw.autofilter(top, 0, self.row - 1, columns - 1)
            if top < 5:  # more frozen rows would fill a small screen
                self.raw.freeze_panes(top + 1, 0)
        for column, width in self._widths.items():
            self.raw.set_column(column, column, min(width + 2, WIDEST))

    def _widen(self, widths: Iterable[int]) -> None:
        for column, width in enumerate(widths):
            self._widths[column] = max(width, self._widths.get(column, 0))

    def _line(self, values: Sequence[Any], styles: Sequence[Any]) -> None:
        for column, (value, style) in enumerate(zip(values, styles, strict=True)):
            if value is not None and value == value:  # NaN is an empty cell
                self._cell(column, value.item() if hasattr(value, "dtype") else value, style)
        self.row += 1

    def _cell(self, column: int, value: Any, style: Any) -> None:
        if isinstance(value, bool):
            self.raw.write_boolean(self.row, column, value, style)
        elif (isinstance(value, float) and math.isfinite(value)) or (
            isinstance(value, int) and abs(value) < EXACT
        ):
            self.raw.write_number(self.row, column, value, style)
        elif isinstance(value, date) and value.year > 1900:  # Excel has no earlier ones
            form = "yyyy-mm-dd"
            if isinstance(value, datetime):
                value, form = value.replace(tzinfo=None), "yyyy-mm-dd hh:mm:ss"
            self.raw.write_datetime(self.row, column, value, style or self.book.style(num_format=form))
        elif text := str(value):
            self._text(column, text if len(text) <= CHARACTERS else text[: CHARACTERS - 1] + "…", style)

    def _text(self, column: int, text: str, style: Any) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for its own markup, and leave it unescaped. In pieces it is text.
            self.raw.write_rich_string(self.row, column, text[0], text[1], text[2:], *filter(None, [style]))
        else:
            self.raw.write_string(self.row, column, text, style)


def _width(value: Any) -> int:
    if isinstance(value, float):
        return min(len(f"{value:.6g}"), 11)
    return 19 if isinstance(value, datetime) else 0 if value is None else len(str(value))


@contextmanager
def open_workbook(path: Path) -> Iterator[Book]:
    """Yield a new workbook, which is saved when the block ends. Give it the draft of `files.whole_file`."""
    book = Book(path)
    try:
        yield book
    except BaseException:
        for sheet in book.raw.worksheets():
            sheet.row_data_fh.close()
        raise
    try:
        book.raw.close()
    except FileCreateError as error:
        raise error.args[0] from error
