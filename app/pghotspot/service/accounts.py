"""Runs and loads in words, for the shell, for Python and for QGIS alike."""

from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING

from pghotspot.analyses import analysis_of
from pghotspot.analyses.declaration import Row
from pghotspot.analyses.shared.wording import exposure_of, scope_of
from pghotspot.reporting import Table, plural

if TYPE_CHECKING:  # the command line imports this module at its start
    from pghotspot.service.areas import AreaReport
    from pghotspot.service.loading.events import LoadReport
    from pghotspot.service.networks import NetworkReport
    from pghotspot.store.database import Database

TOP = 10
"""So many rows are shown, unless the run was asked for its `top` ones."""


def of_run(run: Row) -> list[str]:
    """Return a run's state, or what it found and how, in lines of which some may be empty."""
    head = f"Run {run['id']}" + (f" on {run['dataset']!r}" if run["dataset"] else "")
    if run["status"] != "done":
        progress = f" ({run['progress']:.0%})" if run["status"] == "running" else ""
        return [f"{head}, {run['kind']}: {run['status']}{progress}", run["error"] or ""]
    first, *others = analysis_of(run["kind"]).describe(run)
    return [f"{head}: {first}", *others[:1], scope_of(run), exposure_of(run), *others[1:]]


def run_with_table(database: "Database", run_id: int, most: int = 2 * TOP) -> tuple[Row, str]:
    """Return a run's row, and a table of its first rows if it has any, at `most` so many of its `top`."""
    from pghotspot.service.catalog import run_with_top

    run, rows = run_with_top(database, run_id, TOP)
    ranking, rows = analysis_of(run["kind"]).ranking, rows[:most] if "top" in run["parameters"] else rows
    return run, ranking.table(rows) if ranking and rows else ""


def run_in_words(database: "Database", run_id: int, most: int = 2 * TOP) -> list[str]:
    """Return the lines of `of_run`, and last the table of `run_with_table`."""
    run, first_rows = run_with_table(database, run_id, most)
    return list(filter(None, [*of_run(run), first_rows]))


def table_as_html(table: Table) -> str:
    """Return a table as HTML, in which its text stays text."""

    def row(tag: str, cells: Iterable[str]) -> str:
        sides = ("right" if each.is_number else "left" for each in table.columns)
        pairs = zip(sides, map(escape, cells), strict=True)
        return (
            "<tr>"
            + "".join(
                f'<{tag} align="{side}" style="text-align:{side}">{cell}</{tag}>' for side, cell in pairs
            )
            + "</tr>"
        )

    head = row("th", (each.heading for each in table.columns))
    body = "".join(row("td", cells) for cells in zip(*(each.cells for each in table.columns), strict=True))
    return f'<table cellpadding="3"><thead>{head}</thead><tbody>{body}</tbody></table>'


def of_network(made: "NetworkReport") -> str:
    return (
        f"Network {made.name!r}: {plural(made.edges, 'edge')}, {plural(made.nodes, 'node')}, "
        f"{made.length_m:,.0f} m, {plural(made.components, 'component')}"
    )


def of_counts(load: Row) -> str:
    """Say what became of the rows of a load."""
    updated = f" ({load['updated']:,} of them updates)" if load["updated"] else ""
    deleted = f"; {load['deleted']:,} deleted" if load["deleted"] else ""
    return (
        f"{load['read']:,} read, {load['loaded']:,} loaded{updated}, "
        f"{load['unchanged']:,} unchanged, {load['rejected']:,} rejected{deleted}"
    )


def of_load(load: "LoadReport") -> str:
    return f"Dataset {load.dataset!r}: {of_counts(vars(load))}"


def of_areas(made: "AreaReport") -> str:
    columns = ", ".join(made.columns) or "no columns"
    return f"Areas {made.name!r}: {plural(made.areas, 'polygon')}, with {columns}"
