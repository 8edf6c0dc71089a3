"""A run in a QGIS project: its layers, the way from each ranked place to its events, and its atlas."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from psycopg.sql import Identifier, Literal

from pghotspot.analyses import analysis_of
from pghotspot.analyses.declaration import POINT, POLYGONS, ResultLayer
from pghotspot.analyses.shared.projects import Depth, Placed, Scales, equal, run_layer
from pghotspot.analyses.shared.wording import scope_of
from pghotspot.store.connection import Connection, Row
from pghotspot.styles import qml
from pghotspot.styles.forms import without_fields
from pghotspot.writers.qgis import MapLayer, Period, Places

FEWEST_PAGES, MOST_PAGES = 10, 100
"""An atlas has the places that its run was asked for, within these bounds."""

# QGIS shows a time in UTC or in its machine's zone, so each event also gets that of its dataset's clock.
EVENT = (
    "e.event_id, e.time, to_char(e.time at time zone d.time_zone, 'YYYY-MM-DD HH24:MI'), "
    "e.category, e.count, e.attributes, e.geom"
)
# To open a query, QGIS reads its first row. That is an empty one, which costs nothing and passes no filter.
COLUMNS = (
    "fid",
    "run_id",
    "rank",
    "event_id",
    "time",
    "local_time",
    "category",
    "count",
    "attributes",
    "geom",
)
EMPTY_ROW = "select " + ", ".join(f"null as {name}" for name in COLUMNS)
OF_DATASET = "hotspot.datasets as d where d.name = e.dataset"
LISTED = f"({EMPTY_ROW} union all select e.fid, e.run_id, e.rank, {EVENT} from {{view}} as e, {OF_DATASET})"
ON_SHAPES = (
    f"({EMPTY_ROW} union all select (p.fid::bigint << 32) + e.fid % 4294967296, p.run_id, p.rank, {EVENT} "
    f"from {{view}} as p, hotspot.place_events(p.run_id, p.geom{{days}}) as e, {OF_DATASET})"
)
"""The rows of a place's events, where a view lists them and where they follow from its shape."""


class RunParts(NamedTuple):
    """What a run brings to a project."""

    placed: list[Placed]
    places: Places | None
    period: Period | None


def has_features(connection: Connection, run: Row) -> bool:
    """Return whether a finished run has anything to show on a map."""
    layer = analysis_of(run["kind"]).map_layer
    if layer is None or run.get("events") == 0:
        return False
    query = f"select from {Identifier('hotspot', layer.name).as_string()} where run_id = %s limit 1"
    return connection.raw.execute(query, [run["id"]]).rowcount > 0


def _declared_layers(run: Row, *, everything: bool) -> Iterator[Placed]:
    analysis = analysis_of(run["kind"])
    for layer in analysis.layers:
        is_wanted = everything or layer in (analysis.map_layer, analysis.period_layer)
        if not is_wanted or (layer.only_with and not run["parameters"].get(layer.only_with)):
            continue
        style = (run["analysis"] and layer.standing_style) or layer.style_for(run)
        if layer.geometry and style:
            look = qml.declared(
                layer.geometry, style, layer.tip, ranked=layer.is_ranked, periods=layer.has_periods
            )
            shown = run_layer(run, layer.title, layer.name, layer.geometry, look)
            depth = Depth.POLYGONS if layer.geometry == POLYGONS else Depth.TOP
            yield depth, shown._replace(visible=layer is analysis.map_layer)
        elif not layer.geometry:
            # QGIS needs a key, which a plain table of results does not have.
            rows = f"hotspot.{layer.name} as r where {equal(run_id=run['id'])}"
            query = f"(select row_number() over (order by r) as row_number, r.* from {rows})"
            yield Depth.TABLES, MapLayer(layer.title, "", query, "row_number", None, "", qml.NO_STYLE)


def _place_events(run: Row, ranked: ResultLayer) -> MapLayer:
    """Return the layer that has a row for each place and event. A standing analysis's has all its runs."""
    own = equal(run_id=run["id"])
    if run["analysis"]:
        runs = (
            f"select run_id from hotspot.runs where analysis = {Literal(run['analysis']).as_string().strip()}"
        )
        own = f'"run_id" in ({runs})'
    view = Identifier("hotspot", ranked.events_view or ranked.name).as_string()
    days = "".join(f", p.{Identifier(column).as_string()}" for column in ranked.day_columns)
    query = LISTED.format(view=view) if ranked.events_view else ON_SHAPES.format(view=view, days=days)
    style = qml.Style("Point", [*qml.events().parts, without_fields("fid", "run_id", "rank", "time")])
    return MapLayer(f"Events at {ranked.title.lower()}", "", query, "fid", POINT, own, style, visible=False)


def _period(run: Row) -> Period | None:
    periods = run["summary"].get("periods")
    if not (periods and analysis_of(run["kind"]).period_layer):
        return None
    first, last = date.fromisoformat(periods[0]["start"]), date.fromisoformat(periods[-1]["end"])
    months = max(round(((last - first).days + 1) / 30.44 / len(periods)), 1)
    return Period(first, last, months, insists=True)


def run_parts(connection: Connection, run: Row, scales: Scales | None, *, everything: bool) -> RunParts:
    """Return a run's part of a project: its map, or with `everything` all its layers and tables.

    If its `analysis` is named, the layers are that standing analysis's, and follow its newest run.
    """
    analysis = analysis_of(run["kind"])
    if analysis.hand_drawn:
        placed = list(analysis.module("qgis").project_layers(connection, run, scales))
    else:
        placed = list(_declared_layers(run, everything=everything))
    ranked = next((layer for layer in analysis.layers if layer.is_ranked), None)
    shown = (
        layer for _, layer in placed if ranked and isinstance(layer, MapLayer) and layer.title == ranked.title
    )
    if not (ranked and run["dataset"] and (parent := next(shown, None))):
        return RunParts(placed, None, _period(run))
    events = _place_events(run, ranked)
    pages = min(max(run["parameters"].get("top") or 0, FEWEST_PAGES), MOST_PAGES)
    whose = run["analysis"] or f"run {run['id']}"
    footer = f"Dataset {run['dataset']}, {whose}. {'' if run['analysis'] else _headline(run)} {scope_of(run)}"
    places = Places(
        f"{ranked.title} of {whose}",
        parent,
        events,
        ranked.tip,
        pages,
        footer,
        is_standing=bool(run["analysis"]),
    )
    return RunParts([*placed, (Depth.POINTS, events)], places, _period(run))


def _headline(run: Row) -> str:
    first, *others = analysis_of(run["kind"]).describe(run)
    return (
        " ".join([first[:1].upper() + first[1:], *(line for line in others[:1] if line.startswith("("))])
        + "."
    )
