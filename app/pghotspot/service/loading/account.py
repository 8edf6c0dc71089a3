"""What a load has to say of its rows: those that it set aside, and those that it did not take as written."""

from collections.abc import Iterable

from pghotspot.errors import InputError
from pghotspot.readers.event_plan import Reading
from pghotspot.readers.events import Events, corrected_ids
from pghotspot.readers.remarks import Tally, quoted
from pghotspot.readers.table import Table
from pghotspot.readers.values.categories import Spellings
from pghotspot.readers.values.nested import cells_of
from pghotspot.reporting import Reporter, plural
from pghotspot.service.loading.far_rows import FAR, FarRows
from pghotspot.store.connection import Row

REMEDIES = {
    "count is not a whole number from 1": "If that column holds weights, leave --count out, and give it to "
    "`rank --weight`.",
    "unreadable time": "Check --time and --clock. A date in parts is --time YEAR,MONTH,DAY.",
    "id is rounded": "A spreadsheet has done that. Load the file as it was published.",
    "no id": "Name another column with --id, or load without it.",
}
"""What to do if a reason holds for every row."""


class Warnings(Reporter):
    """Pass on all that a load reports, and keep its warnings."""

    def __init__(self, reporter: Reporter) -> None:
        self._reporter = reporter
        self.said: list[str] = []

    def progress(self, stage: str, share: float | None = None) -> None:
        self._reporter.progress(stage, share)

    def note(self, text: str) -> None:
        self._reporter.note(text)

    def warn(self, text: str) -> None:
        self.said.append(text.replace("\0", ""))
        self._reporter.warn(text)

    def warn_of_each(self, texts: Iterable[str]) -> None:
        """Give each of these warnings."""
        for text in texts:
            self.warn(text)


class Account:
    """Follow the batches of a load, and say at its end what became of their rows."""

    def __init__(self, table: Table, reading: Reading, dataset: Row, categories: Iterable[str]) -> None:
        """`categories` are some that the dataset has already."""
        self.read = 0
        self.corrected: list[int] = []  # the rows set aside earlier that have come again
        self._table, self._dataset = table, dataset
        self._tally, self._far = Tally(), FarRows(reading.placing, dataset["max_snap"])
        self._spellings = None if reading.is_export else Spellings(categories)
        self._cells: dict[str, str] = {}
        self._columns = {
            "unreadable place": reading.placing.place.columns if reading.placing.place else (),
            "unreadable time": (*reading.timing.date, *reading.timing.clock),
            "count is not a whole number from 1": reading.roles.get("count", ()),
        }

    def add(self, events: Events) -> None:
        """Count a batch whose faults are all known."""
        self.read += len(events.x)
        self.corrected += corrected_ids(events.batch)
        self._tally.add(events.remarks, events.row_number, events.faults)
        self._far.add(events)
        if self._spellings:
            self._spellings.add(events.category)
        for kind in (self._columns.keys() - self._cells.keys()) & set(events.faults.values()):
            row = min(row for row, reason in events.faults.items() if reason == kind)
            self._cells[kind] = quoted((cells_of(events.batch, name) for name in self._columns[kind]), row)

    def _example(self, reason: Row) -> str:
        cells = self._cells.get(reason["kind"])
        return f"{self._table.row_name(reason['first_row'])}: {reason['example']}" + f" ({cells})" * bool(
            cells
        )

    def check_something_loads(self, reasons: list[Row]) -> None:
        """Refuse a load without a usable row, which would leave a new dataset empty or empty a full one."""
        if self.read > sum(reason["count"] for reason in reasons):
            return
        if not self.read:
            raise InputError("The source has a header, and no rows.", "Check that it is the right file.")
        kind, remedy = reasons[0]["kind"], ["Check columns and CRS."]
        if self._dataset["network_id"] is not None:
            remedy.append(f"Events may lie {self._dataset['max_snap']:g} m from a street (--max-snap).")
        told = (
            list(self._far.sentences()) if kind in FAR else list(self._tally.sentences(self._table.row_name))
        )
        raise InputError(
            " ".join(
                [
                    f"None of its {plural(self.read, 'row')} can be used. R{self._example(reasons[0])[1:]}.",
                    *told,
                ]
            ),
            REMEDIES.get(kind, " ".join(remedy)),
        )

    def warnings(self, reasons: list[Row]) -> Iterable[str]:
        """Yield the warnings, given the `reasons` for which rows were set aside, the commonest first."""
        yield from self._tally.sentences(self._table.row_name)
        yield from self._spellings.doubts() if self._spellings else ()
        far = next((reason for reason in reasons if reason["kind"] in FAR), None)
        for reason in reasons:
            said = f"Set aside {plural(reason['count'], 'row')}, such as {self._example(reason)}."
            yield " ".join([said, *(self._far.sentences() if reason is far else ())])
