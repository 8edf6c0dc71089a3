"""What goes into the report of a run, from the declaration of its analysis."""

import inspect
from collections.abc import Iterator, Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

from pghotspot.analyses import analysis_of
from pghotspot.analyses.declaration import POINT, Story
from pghotspot.analyses.shared.wording import day_in_words, exposure_of, scope_of
from pghotspot.reporting import Reporter
from pghotspot.service.outputs import layers
from pghotspot.service.outputs.captions import caption_of
from pghotspot.service.outputs.pictures import bare_figure
from pghotspot.service.outputs.places import ranked_places
from pghotspot.service.reports import notes
from pghotspot.service.reports.commands import report_command, run_command
from pghotspot.service.reports.options import ReportOptions
from pghotspot.service.reports.places import PlacePages, one_place
from pghotspot.store.connection import Connection, Row
from pghotspot.version import __version__
from pghotspot.writers import pictures
from pghotspot.writers.files import Layer
from pghotspot.writers.report.document import (
    Block,
    Command,
    Document,
    Picture,
    Section,
    Sheet,
)
from pghotspot.writers.report.pdf import logo_as_png

USUAL_PLACES, USUAL_ROWS, MOST_NUMBERED = 10, 25, 100
MAP_WIDTH, MAP_HEIGHTS = 6.9, {"a4": 4.8, "letter": 4.2, "legal": 6.0, "a3": 4.8, "a5": 4.4}
"""The first map's size in inches, with which ten places still fit on the first page."""

LISTED = {"pdf": (72, 10**9), "html": (1000, 10_000), "xlsx": (10_000, 20_000)}
"""For each format, the most rows of events that are listed by default: for one place, and for all."""

MOST_SHEET_ROWS = 50_000


def _story(run: Row, rows: list[Row]) -> Story:
    """Return a run's story, with what the terminal and the help say where its analysis tells none."""
    analysis = analysis_of(run["kind"])
    told = analysis.story(run, rows) if analysis.story else Story()
    lines = [line for line in analysis.describe(run) if line]
    settings = [line for line in lines[1:2] if line.startswith("(")]
    tables = [line.strip("\n") for line in lines if "\n" in line]
    words = [notes.sentence(line) for line in lines if line not in settings and "\n" not in line]
    helped = [" ".join(each.split()) for each in (inspect.getdoc(analysis.parameters) or "").split("\n\n")]
    ranked = analysis.ranking.table(rows) if analysis.ranking and rows else ""
    return told._replace(
        title=told.title or analysis.title,
        answer=[each for each in told.answer or words if each],
        method=[*filter(None, told.method or helped), *(f"Settings: {each[1:-1]}." for each in settings)],
        table=told.table or ranked or "\n\n".join(tables),
    )


def _sheet(title: str, layer: Layer, hidden: Sequence[str]) -> Sheet | None:
    """Return a layer as a sheet, unless it is so long that it belongs in a file of its own."""
    rows, names = list[Sequence[object]](), []
    for page in layer.pages:
        names = [name for name in page.cells.column_names if name not in hidden]
        if len(rows) + len(page.cells) > MOST_SHEET_ROWS:
            return None
        rows += zip(*(page.cells[name].to_pylist() for name in names), strict=True)
    return Sheet(title, names, rows)


class Composer:
    """Gathers the report of one run. Its connection holds one snapshot of the database."""

    def __init__(
        self,
        connection: Connection,
        run: Row,
        form: str,
        options: ReportOptions,
        withheld: Sequence[str],
        reporter: Reporter,
    ) -> None:
        self.connection, self.form, self.options = connection, form, options
        self.withheld, self.reporter = withheld, reporter
        self.noun, self.analysis = options.noun_for(run["dataset"]), analysis_of(run["kind"])
        self.run: Row = run | {"noun": self.noun}
        self.dataset: Row = next(
            iter(connection.rows("report_dataset", dataset=run["dataset"])), {"time_zone": "UTC"}
        )
        self.logo = None if options.logo is None else logo_as_png(options.logo)

    def whole(self) -> Document:
        """Return the whole report."""
        run, most = self.run, self._length()
        places = ranked_places(self.connection, run, 1, most) if self.analysis.place_layer else []
        story = _story(run, self._rows(run, most, places))
        document = self._begun(story.title)
        document.answer, document.key, document.table = (
            list(story.answer),
            list(filter(None, story.key)),
            story.table,
        )
        pages = self._add_pages(document, places)
        document.answer += notes.common_categories(document.places)
        document.cautions = notes.cautions(run, self.dataset, pages.stacked if pages else [])
        self.reporter.progress("Drawing the report")
        document.picture = self._picture(run, story, min(len(places), MOST_NUMBERED))
        if self.form == "xlsx":
            document.sheets += self._layer_sheets(has_places=bool(places))
        sections = (
            Section("The data", list(notes.about_the_data(run, self.dataset))),
            Section("Validation", list(self._validation(story))),
            Section(
                "Method",
                [*story.method, exposure_of(run).replace("It", "The analysis", 1), *self._page_method(pages)],
            ),
            Section("To make it again", self._again()),
        )
        document.sections = [each for each in sections if each.blocks]
        return document

    def in_brief(self) -> Story:
        """Return the words and the table with which the report opens."""
        most = self._length()
        places = ranked_places(self.connection, self.run, 1, most) if self.analysis.place_layer else []
        return _story(self.run, self._rows(self.run, most, places))

    def one_place(self, rank: int) -> Document:
        """Return the page of one place by itself."""
        place = one_place(self.connection, self.run, rank)
        document = self._begun(place["name"])
        self._add_pages(document, [place])
        document.footer = f"{document.subtitle} {document.footer}"
        return document

    def _length(self) -> int:
        """Return how many rows the table has: those asked for, or else the run's own list."""
        own = self.run["parameters"].get("top") or (USUAL_PLACES if self.analysis.place_layer else USUAL_ROWS)
        if "budget" in self.run["parameters"]:
            own = min(self.run["summary"].get("listed", own), USUAL_ROWS)
        return int(self.options.top or min(own, MOST_NUMBERED))

    def _rows(self, run: Row, most: int, places: list[Row]) -> list[Row]:
        ranking, named = analysis_of(run["kind"]).ranking, {each["rank"]: each for each in places}
        rows = (
            self.connection.rows(ranking.statement, run_id=run["id"], first_rank=1, most=most)
            if ranking
            else []
        )
        return [row | named.get(row.get("rank"), {}) for row in rows]

    def _day(self, moment: datetime) -> str:
        return day_in_words(moment.astimezone(ZoneInfo(self.dataset["time_zone"])).date())

    def _begun(self, own_title: str) -> Document:
        run, title = self.run, self.options.title or own_title
        subtitle = " ".join(filter(None, [caption_of(self.connection, run), scope_of(run)]))
        source = f" on “{run['dataset']}”" if run["dataset"] else ""
        footer = (
            f"Run {run['id']}{source}, {self._day(run['finished_at'])}. Made with pghotspot {__version__}."
        )
        return Document(
            title, subtitle, footer, self.options.paper, self.logo, fills_pages=self.options.events is None
        )

    def _add_pages(self, document: Document, places: list[Row]) -> PlacePages | None:
        if not places:
            return None
        for_one, for_all = LISTED[self.form]
        most = min(for_one, for_all // len(places)) if self.options.events is None else self.options.events
        pages = PlacePages(self.connection, self.run, places, most, self.withheld)
        for done, place in enumerate(places):
            self.reporter.progress("Looking at each place", done / len(places))
            document.places.append(pages.page(place))
        if self.form == "xlsx" and most and self.run["dataset"]:
            document.sheets.append(pages.events_sheet())
            if not all(page.listing.is_whole for page in document.places if page.listing):
                document.key.append(
                    f"The sheet Events has at most the latest {most:,} rows of a place. See --events."
                )
        return pages

    def _picture(self, run: Row, story: Story, numbered: int) -> Picture | None:
        with pictures.drawing():
            figure = bare_figure(self.connection, run, numbered=numbered)
            if figure is None:
                return None
            what = "A map" if pictures.marks_of(figure) else "A chart"
            return Picture(
                pictures.as_svg(figure, (MAP_WIDTH, MAP_HEIGHTS[self.options.paper])),
                f"{what} of the result. {story.answer[0]}",
            )

    def _layer_sheets(self, *, has_places: bool) -> Iterator[Sheet]:
        """Yield the run's own tables. Those of single events grow with the dataset, so they are left out."""
        found = layers.run_layers(self.connection, self.run, everything=False)
        hidden = ["event_id"] * bool(self.withheld)
        for layer in self.analysis.layers:
            is_wanted = layer is self.analysis.place_layer if has_places else layer.geometry != POINT
            if (
                is_wanted
                and layer.name in found
                and (sheet := _sheet(layer.title, found[layer.name], hidden))
            ):
                yield sheet

    def _validation(self, story: Story) -> Iterator[Block]:
        yield from filter(None, story.validation)
        if not story.checked_by:
            return
        for found in self.connection.rows("checking_run", run_id=self.run["id"], kind=story.checked_by):
            run: Row = found | {"noun": self.noun}
            told = _story(run, self._rows(run, USUAL_ROWS, []))
            yield " ".join([f"From run {run['id']}, of {self._day(run['finished_at'])}:", *told.answer])
            yield from filter(None, [self._picture(run, told, 0), told.table, " ".join(told.key)])

    def _page_method(self, pages: PlacePages | None) -> Iterator[str]:
        if pages is None:
            return
        many = self.noun.many
        whole = f"all the other {many} that the run used"
        if pages.sample_size:
            whole = f"the {self.noun.of(pages.sample_size)} on streets drawn at random, which stand for all"
        yield (
            f"“What stands out” holds a place's {many} against {whole}. It tries each category, and runs of "
            "years, months, weekdays and hours, by Fisher's exact test, and allows for trying so many. Of "
            "places that are like the rest, fewer than 1 in 20 get any remark. A remark says how the "
            f"{many} differ, and not why."
        )

    def _again(self) -> list[Block]:
        first = run_command(self.run, self.dataset["time_zone"])
        return [
            "The first command does the analysis again, on the data as it is then, and prints the number "
            "of a new run. The second writes this report, or with that number the new one.",
            Command(f"{first}\n{report_command(self.run, self.form, self.options)}"),
        ]
