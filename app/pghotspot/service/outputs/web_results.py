"""A finished run as the web map shows it, by its declaration: its styles, tables, plot and report."""

import threading
from pathlib import Path
from typing import Any

from pghotspot.analyses import analysis_of
from pghotspot.analyses.declaration import ResultLayer
from pghotspot.errors import InputError
from pghotspot.reporting import Table
from pghotspot.service import reports, sources
from pghotspot.service.outputs import layers
from pghotspot.store.connection import Row
from pghotspot.store.database import Database
from pghotspot.styles import Categorical, maplibre
from pghotspot.styles.tips import Value, parse_line

MOST_ROWS = 100
DRAWING = threading.Lock()
"""Matplotlib's fonts and caches are not made for several threads at once."""


def _drawn(layer: ResultLayer | None, run: Row) -> Row | None:
    if not (layer and layer.geometry and (style := layer.style_for(run))):
        return None
    heading = [part.column for line in layer.tip[:1] for part in parse_line(line) if isinstance(part, Value)]
    parts = maplibre.map_layers(layer.geometry, style, is_ranked=layer.is_ranked or layer.has_periods)
    return {name: part | {"source-layer": layer.name} for name, part in parts.items()} | {
        "title": layer.title,
        "legend": maplibre.legend(style),
        "ranks_by": style.column if layer.is_ranked and isinstance(style, Categorical) else None,
        "named_by": heading[0] if heading and layer.geometry.endswith("Polygon") else None,
        "tip": maplibre.tip(layer.tip),
    }


def as_table(text: str) -> dict[str, Any]:
    """Return a table's columns and rows for the page, or its text if it has none."""
    if not isinstance(text, Table):
        return {"text": text.strip("\n")}
    return {
        "columns": [{"heading": each.heading, "is_number": each.is_number} for each in text.columns],
        "rows": list(zip(*(each.cells for each in text.columns), strict=True)),
    }


def _plot_title(run: Row) -> str | None:
    """Return what a run's plot is of, if it has one. A plot of a layer needs the run to have that layer."""
    analysis = analysis_of(run["kind"])
    if not analysis.plot:
        return None
    layer = next((each for each in analysis.layers if each.name == analysis.plot_layer), None)
    if layer is None:
        return analysis.title
    return layer.title if layer.only_with is None or run["parameters"].get(layer.only_with) else None


def result_of(database: Database, run_id: int) -> Row:
    """Return how to draw a run and its periods, its tables, and the title of its plot."""
    with database.pooled() as connection:
        run = layers.finished_run(connection, run_id)
        analysis = analysis_of(run["kind"])
        tables = [line for line in analysis.describe(run) if "\n" in line.strip("\n")]
        # Places that have cards are listed, and need no table.
        if (ranking := analysis.ranking) and not ranking.card:
            rows = connection.rows(ranking.statement, run_id=run_id, first_rank=1, most=MOST_ROWS)
            tables += [ranking.table(rows)] if rows else []
    return {
        "layer": _drawn(analysis.map_layer, run),
        "period_layer": _drawn(analysis.period_layer, run),
        "periods": run["summary"].get("periods", []) if analysis.period_layer else [],
        "tables": list(map(as_table, tables)),
        "plot": _plot_title(run),
    }


def draw_plot(database: Database, run_id: int, path: Path) -> None:
    """Draw the curve or the table that a run's analysis draws for itself."""
    from pghotspot.service.outputs.pictures import draw  # Matplotlib is slow to import

    with DRAWING, layers.reading(database) as connection:
        run = layers.finished_run(connection, run_id)
        analysis = analysis_of(run["kind"])
        if not _plot_title(run):
            raise InputError(f"Run {run_id} has no plot.", "Its picture is the map.")
        run = sources.guarded_run(run, sources.withheld(connection, run["dataset"]))
        draw(connection, run, path, analysis.plot_layer)


def _withheld(database: Database, run_id: int) -> list[str]:
    with database.pooled() as connection:
        return sources.withheld(connection, layers.finished_run(connection, run_id)["dataset"])


def place_page(database: Database, run_id: int, rank: int) -> Row:
    """Return what a report says of one place, without the events that their terms keep off the web."""
    withheld = _withheld(database, run_id)
    with DRAWING:
        return reports.place_page(database, run_id, rank, withheld=withheld)


def report(
    database: Database, run_id: int, form: str, options: reports.ReportOptions, place: int | None
) -> bytes:
    """Return a run's report, or one place's page of it, under the same terms."""
    withheld = _withheld(database, run_id)
    with DRAWING:
        return reports.report_bytes(database, run_id, form, options, place=place, withheld=withheld)
