"""A report as a workbook: its answer, its table, a sheet for each place, their events, and its last parts."""

import io
import re
from collections.abc import Iterator, Sequence

from pghotspot.reporting import Table, harmless
from pghotspot.scratch import scratch_folder
from pghotspot.styles import BLUES, PLACE
from pghotspot.writers.report.document import Block, Chart, Command, Document, Picture, PlacePage, Points
from pghotspot.writers.report.pdf import as_pngs
from pghotspot.writers.workbook import Book, Sheet, open_workbook

PAPERS = {"letter": 1, "legal": 5, "a3": 8, "a4": 9, "a5": 11}
PPI, ROW_PIXELS, COLUMNS, LINE_LETTERS = 144, 20, 10, 100
CHART_ROWS = 11


def as_xlsx(document: Document) -> bytes:
    """Return a report as an Excel workbook. Figures are numbers, and no text is a formula or a link."""
    blocks = [document.picture, *(block for each in document.sections for block in each.blocks)]
    svgs = [
        each.svg
        for each in (*blocks, *(page.close_map for page in document.places))
        if isinstance(each, Picture)
    ]
    pngs = dict(zip(svgs, as_pngs(svgs, PPI), strict=True))
    with scratch_folder() as folder:
        with open_workbook(path := folder / "report.xlsx") as book:
            book.raw.set_properties({"title": harmless(document.title)[:250]})
            _Workbook(book, document, pngs).write()
        return path.read_bytes()


def _excel_format(form: str) -> str | None:
    """Return Excel's way to write a number as one of Python's formats does, if it has one."""
    found = re.fullmatch(r"(\+?)z?(,?)(?:\.(\d+)([f%]))?", form)
    if not (found and form):
        return None
    sign, comma, decimals, kind = found.groups("")
    digits = "#,##" * len(comma) + "0" + ("." + "0" * int(decimals or 0)).rstrip(".") + kind.strip("f")
    return f"+{digits};-{digits};{digits}" if sign else digits


class _Workbook:
    def __init__(self, book: Book, document: Document, pngs: dict[str, bytes]) -> None:
        self.book, self.document, self.pngs = book, document, pngs

    def write(self) -> None:
        document = self.document
        if document.answer:
            sheet = self._sheet("Summary", document.title)
            self._blocks(sheet, [document.subtitle, *document.answer, *document.cautions, document.picture])
            self._blocks(sheet, [document.footer])
        if document.table:
            sheet = self._sheet("Places" if document.places else "Results")
            self._blocks(
                sheet, [document.table if isinstance(document.table, Table) else Command(document.table)]
            )
            self._blocks(sheet, document.key)
        for name, headings, rows in document.sheets:
            self._sheet(name).table(headings, rows)
        for page in document.places:
            self._place(page)
        for section in document.sections:
            self._blocks(self._sheet(section.title, section.title), section.blocks)

    def _sheet(self, name: str, title: str = "") -> Sheet:
        sheet = self.book.sheet(name)
        sheet.raw.set_paper(PAPERS[self.document.paper])
        sheet.raw.fit_to_pages(1, 0)
        if title:
            sheet.raw.hide_gridlines(2)
            if self.document.logo and len(self.book.raw.worksheets()) == 1:
                self._picture(sheet, self.document.logo, "Logo")
            sheet.title(title)
        return sheet

    def _blocks(self, sheet: Sheet, blocks: Sequence[Block | None]) -> None:
        for block in filter(None, blocks):
            if isinstance(block, Table):
                headings = [each.heading for each in block.columns]
                formats = {each.heading: form for each in block.columns if (form := _excel_format(each.form))}
                sheet.table(headings, zip(*(each.values for each in block.columns), strict=True), formats)
                sheet.text()
            elif isinstance(block, Picture):
                self._picture(sheet, self.pngs[block.svg], block.description)
            elif isinstance(block, Command):
                for line in block.text.splitlines():
                    sheet.text(line)
            else:
                for text in block.items if isinstance(block, Points) else [block]:
                    self._paragraph(sheet, text)

    def _paragraph(self, sheet: Sheet, text: str) -> None:
        wrapped = self.book.style(text_wrap=True, valign="top")
        sheet.raw.set_row(sheet.row, min(15 * (len(text) // LINE_LETTERS + 1) + 4, 400))
        sheet.raw.merge_range(sheet.row, 0, sheet.row, COLUMNS - 1, "", wrapped)
        sheet.line([text], wrapped)

    def _picture(self, sheet: Sheet, png: bytes, description: str) -> None:
        width, height = (int.from_bytes(png[at : at + 4], "big") for at in (16, 20))
        scale = min(96 / PPI, 680 / width) if description != "Logo" else 60 / height
        options = {
            "x_scale": scale,
            "y_scale": scale,
            "object_position": 3,
            "description": harmless(description),
        }
        sheet.raw.insert_image(sheet.row, 0, "picture.png", {"image_data": io.BytesIO(png)} | options)
        sheet.row += round(height * scale / ROW_PIXELS) + 1

    def _place(self, page: PlacePage) -> None:
        sheet = self._sheet(f"Place {page.rank}", f"{page.rank}. {page.name}")
        sheet.raw.set_column(0, 0, 20)
        self._blocks(
            sheet, [*page.sentences, *page.caveats, *page.unusual, *page.doubts, page.close_map, page.map_key]
        )
        self._blocks(sheet, [page.chart_key])
        for chart in page.charts:
            top = sheet.row = sheet.row + 1
            sheet.line([chart.title, "Here", "Usual", "Unusual"], self.book.style(bold=True, bottom=1))
            for row in _chart_rows(chart):
                sheet.line(row)
            sheet.raw.insert_chart(
                top, 4, self._chart(sheet.raw.name, top + 1, chart), {"description": chart.title}
            )
            sheet.row = max(sheet.row, top + CHART_ROWS)

    def _chart(self, name: str, first: int, chart: Chart) -> object:
        def cells(column: int) -> list[object]:
            return [name, first, column, first + len(chart.counts) - 1, column]

        bars, strokes = (self.book.raw.add_chart({"type": kind}) for kind in ("column", "line"))
        colours = [{"fill": {"color": PLACE if is_marked else BLUES[2]}} for is_marked in chart.marked]
        series = {"categories": cells(0), "categories_data": chart.labels}
        bars.add_series(
            series
            | {"name": "Here", "values": cells(1), "values_data": chart.counts, "gap": 30}
            | {"fill": {"color": BLUES[2]}, "points": colours}
        )
        marker = {"type": "long_dash", "size": 8, "fill": {"color": "black"}, "border": {"none": True}}
        strokes.add_series(
            series
            | {"name": "Usual", "values": cells(2), "values_data": chart.usual}
            | {"line": {"none": True}, "marker": marker}
        )
        bars.combine(strokes)
        bars.set_size({"width": 400, "height": CHART_ROWS * ROW_PIXELS - 10})
        bars.set_title({"name": chart.title, "name_font": {"size": 10}})
        bars.set_y_axis({"major_gridlines": {"visible": False}})
        return bars


def _chart_rows(chart: Chart) -> Iterator[list[object]]:
    for label, count, usual, is_marked in zip(
        chart.labels, chart.counts, chart.usual, chart.marked, strict=True
    ):
        yield [label, count, usual, "yes" if is_marked else None]
