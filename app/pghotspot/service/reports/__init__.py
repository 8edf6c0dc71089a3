"""A run's report, whole or one place of it. What takes long to import waits until one is made."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from pghotspot.errors import InputError
from pghotspot.service.reports.options import MEDIA_TYPES, PAPERS, ReportOptions, read_logo

if TYPE_CHECKING:
    from pghotspot.store.database import Database
    from pghotspot.writers.report.document import Document

__all__ = [
    "MEDIA_TYPES",
    "PAPERS",
    "ReportOptions",
    "Written",
    "check_path",
    "make_report",
    "place_page",
    "read_logo",
    "report_bytes",
    "write_report",
]

USUAL = ReportOptions()


class Written(NamedTuple):
    """A report that has been made: its run, what it holds, and the bytes of its file."""

    run_id: int
    document: "Document"
    content: bytes


def check_path(path: Path) -> str:
    """Refuse a path that no report can be written to, and return its format."""
    from pghotspot.writers.files import check_target

    check_target(path, [f".{form}" for form in MEDIA_TYPES])
    return path.suffix.lower()[1:]


def make_report(
    database: "Database",
    run: int | str,
    form: str,
    options: ReportOptions = USUAL,
    *,
    place: int | None = None,
    withheld: Sequence[str] = (),
) -> Written:
    """Make the report of a run, or of a standing analysis's newest, or only the page of one `place`.

    Events whose ids begin with any of `withheld` are counted, but neither listed nor drawn.
    """
    if form not in MEDIA_TYPES:
        raise InputError(
            f"There is no report in the format {form!r}.", f"Use one of: {', '.join(MEDIA_TYPES)}."
        )
    from pghotspot.service.outputs import layers
    from pghotspot.service.reports.content import Composer
    from pghotspot.service.sources import guarded_run
    from pghotspot.writers.report import html, pdf, xlsx

    with layers.reading(database) as connection:
        found = guarded_run(layers.run_named(connection, run), withheld)
        composer = Composer(connection, found, form, options, withheld, database.reporter)
        document = composer.whole() if place is None else composer.one_place(place)
    database.reporter.progress("Setting the report")
    write = {"pdf": pdf.as_pdf, "html": html.as_html, "xlsx": xlsx.as_xlsx}[form]
    return Written(found["id"], document, write(document))


def report_bytes(
    database: "Database",
    run: int | str,
    form: str,
    options: ReportOptions = USUAL,
    *,
    place: int | None = None,
    withheld: Sequence[str] = (),
) -> bytes:
    """Return the bytes of the file that `make_report` makes."""
    return make_report(database, run, form, options, place=place, withheld=withheld).content


def write_report(database: "Database", run: int | str, path: Path, options: ReportOptions = USUAL) -> Written:
    """Write a report in the format that its path ends in. The file appears whole or not at all."""
    from pghotspot.writers.files import whole_file

    written = make_report(database, run, check_path(path), options)
    with whole_file(path) as draft:
        draft.write_bytes(written.content)
    return written


def place_page(
    database: "Database", run_id: int, rank: int, *, withheld: Sequence[str] = ()
) -> dict[str, Any]:
    """Return what a report says of one place, but for its map, as data that JSON can hold."""
    from pghotspot.service.outputs import layers
    from pghotspot.service.reports.places import PlacePages, one_place
    from pghotspot.writers.report.layout import in_words, listing_title

    with layers.reading(database) as connection:
        run = layers.finished_run(connection, run_id)
        run["noun"] = USUAL.noun_for(run["dataset"])
        row = one_place(connection, run, rank)
        pages = PlacePages(connection, run, [row], 100, withheld)
        page, points = pages.page(row), pages.points(row, 2000)
    events = page.listing and {
        "title": listing_title(page.listing),
        "headings": page.listing.headings,
        "rows": [[in_words(value, page.listing.has_clock) for value in each] for each in page.listing.rows],
        "note": page.listing.note,
    }
    words = {key: getattr(page, key) for key in ("rank", "name", "sentences", "unusual")}
    words |= {"caveats": page.caveats + page.doubts, "points": points}
    return words | {"charts": [each._asdict() for each in page.charts], "events": events}
