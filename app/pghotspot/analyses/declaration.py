"""What an analysis declares of itself.

Its command, Python method, exports, tiles, QGIS layers, web form and grants all follow from one `Analysis`.
A declaration imports nothing heavy, so that `pghotspot --help` answers at once.
"""

import dataclasses
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from importlib import import_module
from types import ModuleType
from typing import Annotated, Any, NamedTuple, TypeAlias, TypedDict, get_args

from pghotspot.styles import LayerStyle

Row: TypeAlias = dict[str, Any]
Moment: TypeAlias = str | date | datetime | None
POINT, LINE, LINES, POLYGONS = "Point", "LineString", "MultiLineString", "MultiPolygon"


@dataclass(frozen=True)
class Option:
    """How one parameter is shown in the shell, in Python's help and on the web map.

    `help` is whole sentences, with the unit. `flag` is needed where it is not --field-name. `choices` are
    only shown, as the database does the refusing. An `argument` is positional in the shell, and a `repeated`
    option is a list. A form shows the parameters that have a `label` first. It never offers a path, which
    must have FILE in its `metavar`. `run_of` is the kind of run whose id the parameter takes. One that
    `has_sliders` bounds aggregates of columns, whose extents `ranges` in the analysis's columns.py gives.

    A parameter that takes shapes with columns has `features` in place of a label. A form offers a layer for
    it, and passes that on as a dict of GeoJSON, never as text. `column_of` names such a parameter, where this
    one is one of its columns. One that `reads_a_file` says how to do so, and is neither in SQL nor on a form.
    """

    help: str
    metavar: str = ""
    flag: str = ""
    choices: tuple[str, ...] = ()
    argument: bool = False
    repeated: bool = False
    label: str = ""
    features: str = ""
    column_of: str = ""
    reads_a_file: bool = False
    run_of: str = ""
    has_sliders: bool = False


class Parameter(NamedTuple):
    """One field of an analysis's parameters. Its `default` is dataclasses.MISSING where it must be given."""

    name: str
    annotation: Any
    default: Any
    option: Option

    @property
    def scalar(self) -> type:
        """The type that a shell or a form reads for it: bool, int, float, or else str."""
        return next((kind for kind in (bool, int, float) if self.annotation in (kind, kind | None)), str)

    @property
    def is_required(self) -> bool:
        return self.default is dataclasses.MISSING


Dataset = Annotated[str, Option("The name of the dataset of events.", "DATASET", argument=True)]
Areas = Annotated[str, Option("The name of the set of areas.", "AREAS", argument=True, label="Areas")]
Significance = Annotated[
    float, Option("The level of the test, as a share from 0.5 to under 1.", "LEVEL", label="Significance")
]
Replicates = Annotated[
    int, Option("How often the null model is simulated, for the p-values.", "N", label="Replicates")
]
FIRST, WHERE, CHANGE, PATTERN, TRUST = (
    "Start here: from your files to a report",
    "Where is it worst, and how many are there?",
    "Is it changing?",
    "What is the pattern, and why?",
    "Can I trust it?",
)
"""The headings of `pghotspot --help` under which an analysis may stand."""

PERIODS = ("month", "quarter", "year")
Seed = Annotated[int, Option("The seed of the random numbers. The same seed gives the same answer.", "S")]


@dataclass(kw_only=True)
class Parameters:
    """What a user asks of an analysis. Each extends this, with the command's help as its docstring."""

    threads: Annotated[int | None, Option("How many threads to use. Default: one a core.", "N")] = None

    @classmethod
    def fields(cls) -> list[Parameter]:
        """Return the analysis's own parameters in their order, and then those that all analyses share."""
        found = [
            Parameter(each.name, get_args(each.type)[0], each.default, get_args(each.type)[1])
            for each in dataclasses.fields(cls)
        ]
        return sorted(found, key=lambda each: (each.name in SHARED) + (each.name == "threads"))

    @classmethod
    def about(cls) -> str:
        """Return the first paragraph of the help, on one line."""
        return " ".join((inspect.getdoc(cls) or "").partition("\n\n")[0].split())

    @property
    def dataset_name(self) -> str | None:
        """The dataset whose events the run uses, if it uses any."""
        return getattr(self, "dataset", None)

    def given(self) -> Row:
        """Return what the database checks and keeps as the run's `parameters`."""
        names = (each.name for each in self.fields() if each.name not in (*SHARED, "dataset"))
        return {name: getattr(self, name) for name in names}

    def request(self) -> tuple[str, Row]:
        """Return the statement that makes the run, and any values of its own.

        An analysis extends this to refuse a slip at once and not in a worker, or to read an input of its own.
        """
        return "new_study", {}


@dataclass(kw_only=True)
class Filtered(Parameters):
    """The filters of every analysis of events. They go to the run's own columns, not to its `parameters`."""

    start: Annotated[
        Moment,
        Option("Use events from this year, month, day or time on, in the dataset's zone.", "DATE", "--from"),
    ] = None
    end: Annotated[
        Moment, Option("Use events up to and including this year, month, day or time.", "DATE", "--to")
    ] = None
    categories: Annotated[
        str | Sequence[str], Option("Use only events of these categories.", "C", "--category", repeated=True)
    ] = ()
    where: Annotated[
        str | None,
        Option(
            "Use only events that meet a condition on their columns, or on year, month, weekday or hour, "
            "such as \"mode = 'cycle' and hour between 7 and 9\".",
            "EXPR",
        ),
    ] = None
    within: Annotated[
        Any,
        Option(
            "Use only the streets and events inside a boundary: a file of polygons, loaded areas, or "
            "one of them as AREAS:ID. In Python it may be a GeoDataFrame.",
            "FILE|AREAS[:ID]",
        ),
    ] = None

    @property
    def is_filtered(self) -> bool:
        return bool(self.start or self.end or self.categories or self.where) or self.within is not None


class Filters(TypedDict, total=False):
    """The same filters, as the keywords of a method that is written by hand."""

    start: Moment
    end: Moment
    categories: str | Sequence[str]
    where: str | None
    within: Any


SHARED = tuple(each.name for each in dataclasses.fields(Filtered))
"""The names of the parameters that are no analysis's own."""


def as_list(given: str | Sequence[str] | None) -> list[str]:
    """Return a repeated option as a list, whether it was given once, several times or not at all."""
    return [given] if isinstance(given, str) else list(() if given is None else given)


@dataclass(frozen=True)
class ResultLayer:
    """A table of results, with shapes unless its `geometry` is None.

    `name` is that of its view in schema hotspot and of its layer in files and tiles. The statement
    layer_NAME reads it for files, and with `tile_fields` the view hotspot_data.tile_NAME does for tiles.
    `tip` is written as `styles.tips` describes. `user_columns` names the statement that lists what its column
    `attributes` holds. With `only_with`, the layer exists where the run has that parameter. A layer that
    has a function hotspot_data.standing_NAME is drawn in its `standing_style` for a standing analysis.
    `fitted_style` gives a finished run's own classes, or None where that run has none.

    In QGIS a place of a layer that `is_ranked` leads to its events. They are those on its shape, from the
    first to the last of its two `day_columns` if it has such, unless an `events_view` lists them by run_id
    and rank.

    A layer that `has_periods` has a row for each place and period, which maps step through. Its columns are
    `period`, from 1, `period_name`, and the days `period_start` and `period_end`, which are both included.
    The run's summary lists its `periods`. A tile holds the layer only when it is asked for one period.
    """

    name: str
    title: str
    geometry: str | None
    style: LayerStyle | None = None
    tip: tuple[str, ...] = ()
    tile_fields: Mapping[str, str] = field(default_factory=dict)
    user_columns: str | None = None
    only_with: str | None = None
    is_ranked: bool = False
    is_exported: bool = True
    standing_style: LayerStyle | None = None
    has_periods: bool = False
    events_view: str = ""
    day_columns: tuple[str, ...] = ()
    fitted_style: Callable[[Row], LayerStyle | None] | None = None

    def style_for(self, run: Row) -> LayerStyle | None:
        """Return the style in which to draw this layer of one finished run."""
        return (self.fitted_style(run) if self.fitted_style else None) or self.style


class Card(NamedTuple):
    """A ranked place in words: a line for a list, the sentences that explain it, and what qualifies them."""

    brief: str
    sentences: Sequence[str]
    caveats: Sequence[str] = ()


class Story(NamedTuple):
    """A run in the plain words of a report, for readers who will never see its command.

    `answer` is the sentences that open the report, `key` those that say how to read its table, and `method`
    its paragraphs on how the result was reached. `table` takes the place of the ranking's own. `validation`
    is sentences and tables on how well the result has held. `checked_by` names the kind of run that tests
    this one, of which the report shows the newest that had the same events.
    """

    title: str = ""
    answer: Sequence[str] = ()
    key: Sequence[str] = ()
    method: Sequence[str] = ()
    table: str = ""
    validation: Sequence[str] = ()
    checked_by: str = ""


@dataclass(frozen=True)
class Ranking:
    """The first rows of a result, as the terminal prints them and as --json gives them under `key`.

    `statement` takes run_id, first_rank and most, and `table` lays its rows out. Places that the web map
    lists also have a `noun`, and a `card` made from a row of the statement `on_map` and the run.
    """

    key: str
    statement: str
    table: Callable[[list[Row]], str]
    noun: str = ""
    on_map: str = ""
    card: Callable[[Row, Row], Card] | None = None


class Standing(NamedTuple):
    """The subcommand of `pghotspot analysis` that makes a standing analysis of this kind, and its help.

    `alerts` names the layer whose new places it tells of, once each, by NOTIFY and to webhooks. The view
    hotspot_data.alerting_LAYER lists them, with the columns that sql/48_alerts.sql describes.
    """

    command: str
    help: str
    alerts: str = ""


def _stored_warnings(run: Row) -> list[str]:
    return list(run["summary"].get("warnings", ()))


def all_but(*codes: str) -> Callable[[Row, Row], bool]:
    """Return the `findings` of an analysis that every finding may mislead, but for those with these codes."""
    return lambda run, finding: finding["code"] not in codes


_USUAL_FINDINGS = all_but("long_edges")


@dataclass(frozen=True)
class Analysis:
    """One kind of run.

    `pghotspot --help` lists it under the heading `topic`, with the user's `question`. The words that ask for
    it are in its asking.py. `kind` names its folder, its runs and the SQL function hotspot_data.checked_KIND.
    `command` and `sql_function` are needed where they differ from it. Analysts may write to its `tables` in
    schema hotspot_data. The first of its `layers` is the default. `describe` puts a finished run into lines
    of which the first is the answer, `label` into a few words for a menu, and `warnings` says what limits it.
    `findings` is given a run and a finding of its dataset, and says whether that may mislead it. Findings
    that the run's area or period rule out are not offered. `uses_exposure` says of a run's parameters whether
    its result depends on the streets' exposure. `story` is given a run, with its `noun`, and the rows of its
    report's table. Without it, a report makes do with `describe` and the command's help.

    With `plot`, the help of --plot, its picture is a curve that its plot.py draws. A `hand_drawn` analysis
    has its own maps, in plot.py, qgis.py and the page. One with its own `first_task` brings its own jobs,
    as TASKS of its compute.py, and `run_here` there in place of a Computation.
    """

    kind: str
    title: str
    parameters: type[Parameters]
    tables: tuple[str, ...]
    layers: tuple[ResultLayer, ...]
    describe: Callable[[Row], list[str]]
    label: Callable[[Row], str]
    topic: str
    question: str
    command: str = ""
    sql_function: str = ""
    ranking: Ranking | None = None
    standing: Standing | None = None
    warnings: Callable[[Row], list[str]] = _stored_warnings
    findings: Callable[[Row, Row], bool] = _USUAL_FINDINGS
    uses_exposure: Callable[[Row], bool] = lambda parameters: False
    story: Callable[[Row, list[Row]], Story] | None = None
    plot: str = ""
    plot_layer: str | None = None
    """The layer that the plot is of, where the picture of the whole run is a map all the same."""
    hand_drawn: bool = False
    first_task: str = "study"
    empty_keys: tuple[str, ...] = ()
    """Keys that --json has always had for this kind, and that hold an empty list."""

    def __post_init__(self) -> None:
        for name in ("command", "sql_function"):
            object.__setattr__(self, name, getattr(self, name) or self.kind)

    def module(self, name: str) -> ModuleType:
        """Import a module of the analysis's folder, which waits until now as it may bring in Numba."""
        return import_module(f"pghotspot.analyses.{self.kind}.{name}")

    @property
    def has_sliders(self) -> bool:
        return any(each.option.has_sliders for each in self.parameters.fields())

    @property
    def map_layer(self) -> ResultLayer | None:
        """The layer that stands for a run on a map: the first that tiles hold."""
        return next((layer for layer in self.layers if layer.tile_fields), None)

    @property
    def period_layer(self) -> ResultLayer | None:
        """The layer with which a map steps through a run's periods, if there is one."""
        return next((layer for layer in self.layers if layer.has_periods), None)

    @property
    def place_layer(self) -> ResultLayer | None:
        """The layer of the places that the ranking's cards describe."""
        if not (self.ranking and self.ranking.card):
            return None
        return next((layer for layer in self.layers if layer.is_ranked), None)
