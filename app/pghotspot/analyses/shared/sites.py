"""A run's streets as sites, and its events as the input of forecasts on them."""

from contextlib import closing
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pghotspot import limits
from pghotspot.analyses.shared import lifecycle
from pghotspot.analyses.shared.calendars import Recorded, days_of, recorded_days
from pghotspot.analyses.shared.event_columns import read_column
from pghotspot.analyses.shared.geometries import Drawing
from pghotspot.analyses.shared.inputs import read_streets, streets_of
from pghotspot.analyses.shared.junctions import end_bearings
from pghotspot.engine.forecast import methods
from pghotspot.engine.forecast.layout import PIECE, lay_out
from pghotspot.engine.forecast.methods import Blend, Forecast, Forecaster, Kernels
from pghotspot.engine.forecast.names import Namer
from pghotspot.engine.forecast.routes import Routes, trace_routes
from pghotspot.engine.forecast.safety_model import site_traits
from pghotspot.engine.graph import Flags, Floats, Ints
from pghotspot.engine.threads import Pace, even_slices
from pghotspot.errors import InputError
from pghotspot.readers.table import listed
from pghotspot.reporting import plural
from pghotspot.store.connection import Connection, Row
from pghotspot.store.ordering import read_history
from pghotspot.store.prefetch import in_order

EDGES_AT_ONCE = 2000
NO_TIME = np.iinfo(np.int64).min
HEAVIEST = 1e15
NUMBER = r"^\+?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"


class SiteMap:
    """The sites of a run's streets."""

    def __init__(self, connection: Connection, run: Row) -> None:
        self.streets, self.drawing = read_streets(connection, run), Drawing(connection, run)
        self.graph = self.streets.graph
        limits.check_pieces(self.graph.length.sum() / PIECE, "Study a part of it, with --within.")
        self.classes: tuple[str | None, ...] = connection.columns("edge_classes", **streets_of(run))[
            "street_class"
        ]
        self.layout = lay_out(self.graph, self.drawing.names)

    @cached_property
    def routes(self) -> Routes:
        """The whole streets, as rows of sites."""
        return trace_routes(self.layout, self.drawing.names, end_bearings(self.graph, self.drawing))

    @cached_property
    def centres(self) -> Floats:
        """The x and y of each site: the middle of a stretch, and the mean of a junction's nodes."""
        graph, layout, edge = self.graph, self.layout, np.arange(len(self.graph.length))
        nodes, centres = np.empty((len(layout.of_node), 2)), np.empty((len(layout.length), 2))
        nodes[graph.source] = self.drawing.places(edge, np.zeros(len(edge)))
        nodes[graph.target] = self.drawing.places(edge, graph.length)
        centres[layout.parts.site] = self.drawing.places(*layout.middles())
        site, nodes = layout.of_node[layout.of_node >= 0], nodes[layout.of_node >= 0]
        for axis in (0, 1):
            centres[layout.is_junction, axis] = np.bincount(site, nodes[:, axis]) / np.bincount(site)
        return centres

    @cached_property
    def namer(self) -> Namer:
        """What names the sites, and the corridors along the routes."""
        names = [self.drawing.names[edge] for edge in self.layout.middles()[0].tolist()]
        return Namer(self.layout, self.routes, names, self.centres)

    def lacks(self) -> list[str]:
        """Return what the streets could have had to improve a ranking, and have not."""
        has = {
            "street names": any(self.drawing.names),
            "street classes": any(self.classes),
            "exposure": np.ptp(self.graph.exposure) > 0,
        }
        return [name for name, is_there in has.items() if not is_there]


class SiteEvents(NamedTuple):
    """Rows of events, in the order of edge and offset."""

    piece: Ints  # of the layout
    offset: Floats  # along the edge
    counts: Ints  # how many events each row stands for
    time: Ints  # microseconds since 1970, or NO_TIME
    category: Ints  # a place among `categories`
    harm: Floats | None  # the weight of each of the row's events, if the run weighs them
    categories: list[str | None]

    def only(self, kept: Flags) -> "SiteEvents":
        """Return the rows that are flagged."""
        harm = None if self.harm is None else self.harm[kept]
        rows = (self.piece, self.offset, self.counts, self.time, self.category)
        return SiteEvents._make([*(each[kept] for each in rows), harm, self.categories])


def read_site_events(connection: Connection, run: Row, sites: SiteMap, warnings: list[str]) -> SiteEvents:
    """Read a run's events, with the harm that its parameters `weight` or `weights` give them."""
    streets, parts, codes = sites.streets, [], dict[str | None, int]()
    groups = (streets.edge_id[part] for part in even_slices(len(streets.edge_id), EDGES_AT_ONCE))
    # Two threads take turns on the connection, so that one decodes while the other waits for the server.
    with closing(in_order(partial(read_history, connection, run["id"]), groups, 2)) as histories:
        for placed, time, category, names in filter(None, histories):
            edge = np.repeat(streets.numbers(placed.edge_id), placed.rows)
            piece = sites.layout.pieces.holding(edge, placed.offset).astype(np.int32)
            code = np.array([codes.setdefault(name, len(codes)) for name in names], np.int32)
            micros = time.cast(pa.int64()).fill_null(NO_TIME).to_numpy()
            parts.append((piece, placed.offset, placed.weight, micros, code[category]))
    if not parts:
        raise lifecycle.refuse_empty(connection, run["dataset"])
    events = SiteEvents._make([*map(np.concatenate, zip(*parts, strict=True)), None, list(codes)])
    given = run["parameters"]
    if "weights" in given:
        _check_categories(connection, run, [name for name in given["weights"] if name not in codes])
        harm = np.array([given["weights"].get(name, 1) for name in codes], float)[events.category]
        return events._replace(harm=harm)
    if "weight" in given:
        texts = read_column(connection, run, given["weight"], "--weight")
        return events._replace(harm=_as_weights(texts, given["weight"], warnings))
    return events


def read_dated_events(
    connection: Connection, run: Row, sites: SiteMap, warnings: list[str]
) -> tuple[Ints, Ints, Floats, Recorded]:
    """Return the site, the day since 1970 and the count of a run's rows, and the days that were recorded."""
    events = read_site_events(connection, run, sites, warnings)
    is_timed = events.time != NO_TIME
    if not is_timed.any():
        raise InputError(
            f"The events of {run['dataset']!r} have no times.", "Load them again with --time of `events add`."
        )
    if untimed := int(events.counts[~is_timed].sum()):
        warnings.append(f"Left out, for lack of a time: {plural(untimed, 'event')}.")
    piece, counts, day = events.piece[is_timed], events.counts[is_timed], days_of(run, events.time[is_timed])
    del events
    recorded = recorded_days(run, day, counts, warnings)
    kept = recorded.holds(day)
    return sites.layout.pieces.site[piece[kept]], day[kept], counts[kept].astype(float), recorded


def _check_categories(connection: Connection, run: Row, unseen: list[str]) -> None:
    """Refuse a weight for a category that the dataset lacks. A standing analysis may wait for it to come."""
    if unseen and run["analysis_id"] is None:
        known = connection.value("known_categories", dataset=run["dataset"])
        if unknown := [name for name in unseen if name not in known]:
            raise InputError(
                f"--weights names {listed(unknown)}, which is no category of {run['dataset']!r}.",
                f"Choose from: {listed(known)}." if known else "It has none: see --category of `events add`.",
            )


def _as_weights(texts: pa.Array, column: str, warnings: list[str]) -> Floats:
    coded = texts.fill_null("").dictionary_encode()
    values, number = pc.utf8_trim_whitespace(coded.dictionary), coded.indices.to_numpy()
    is_number = pc.match_substring_regex(values, NUMBER)
    weights = pc.if_else(is_number, values, None).cast(pa.float64()).to_numpy(zero_copy_only=False)
    is_blank = pc.equal(values, "").to_numpy(zero_copy_only=False)
    if len(wrong := np.flatnonzero(~(weights <= HEAVIEST) & ~is_blank)):
        raise InputError(
            f"--weight {column!r} holds {values[wrong[0]].as_py()[:80]!r}, which is no weight.",
            "Name a column of numbers from 0 up. To weigh categories, use --weights fatal=10,serious=5.",
        )
    if blanks := int(is_blank[number].sum()):
        warnings.append(
            f"{column!r} is empty in {plural(blanks, 'row')} of events, whose weight is taken as 0."
        )
    return np.asarray(np.nan_to_num(weights)[number])


class Forecasts:
    """The forecasts that some events give, of their number and of their harm. They see no other events."""

    def __init__(self, sites: SiteMap, events: SiteEvents, seed: int, pace: Pace) -> None:
        self._sites, self._pace = sites, pace
        if events.harm is not None and not events.harm.any():
            raise InputError("Every event weighs 0, so there is no harm to rank by.", "Check the weights.")
        fold = methods.assign_folds(events.time if (events.time != NO_TIME).all() else None, seed)
        self.has_folds_of_time = fold is not None
        weights = [None] if events.harm is None else [None, events.harm]
        tallies = methods.tally(sites.layout, events.piece, events.counts, fold, weights, seed)
        counts = np.bincount(tallies[0].site, tallies[0].folds.sum(axis=1), len(sites.layout.length))
        traits = site_traits(sites.graph, sites.layout, sites.classes, np.asarray(counts, float))
        self.events = Forecaster(traits, tallies[0])
        self.harm = self.events if events.harm is None else Forecaster(traits, tallies[1])
        """The forecaster of what a ranking goes by, which is that of the events unless they are weighted."""

    @cached_property
    def kernels(self) -> Kernels:
        """The kernels around the events."""
        sites = self._sites
        return methods.make_kernels(
            sites.graph, sites.layout, sites.routes, self.events.events.held, self._pace
        )

    def by(self, method: str) -> tuple[Forecast, Forecast]:
        """Return the forecasts of events and of harm by the method "blend", "eb" or "count"."""
        if method == "blend":
            blend = Blend(self.events, self.kernels)
            events = blend.forecast()
            return events, events if self.harm is self.events else Blend(
                self.harm, self.kernels
            ).borrowing_from(blend)
        forecast = Forecaster.empirical_bayes if method == "eb" else Forecaster.count
        return forecast(self.events), forecast(self.harm)
