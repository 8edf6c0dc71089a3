"""Read a graph that has no coordinates, from a list of its edges and a list of its marked nodes' names."""

import csv
import re
from collections.abc import Iterable
from typing import Any

from pghotspot.errors import InputError
from pghotspot.readers.sources import label_of, open_text
from pghotspot.readers.values.columns import key
from pghotspot.readers.values.text_values import value_text

ENDS = [
    ("source", "target"),
    ("src", "dst"),
    ("from", "to"),
    ("u", "v"),
    ("node1", "node2"),
    ("fromnode", "tonode"),
    ("fromnodeid", "tonodeid"),
]
"""A first row with such a pair of names is a header."""

MOST_TITLES = 20


def _delimiter(line: str) -> str:
    bare = re.sub('"[^"]*"', "", line).strip()
    return next((each for each in "\t;,|" if each in bare), " ")


def _ends(cells: list[str]) -> tuple[int, int] | None:
    """Return the columns of an edge's two ends if these cells are a header, and None otherwise."""
    names = [key(cell) for cell in cells]
    return next(((names.index(a), names.index(b)) for a, b in ENDS if a in names and b in names), None)


def _titles(lines: list[str]) -> int:
    """Count the lines of title above the header. There are none if any of those lines looks like an edge."""
    for at, line in enumerate(lines):
        *above, cells = ([cell.strip() for cell in each.split(_delimiter(line))] for each in lines[: at + 1])
        if _ends(cells):
            return 0 if any(len(list(filter(None, each))) > 1 for each in above) else at
    return 0


def _rows(source: Any, most_titles: int = 0) -> list[tuple[int, list[str]]]:
    """Split a file into rows of cells, each with its line number.

    Blank lines are left out, and so are comments as SNAP and KONECT write them.
    """
    with open_text(source) as text:
        lines = [
            (i, line) for i, line in enumerate(text.split("\n"), 1) if not re.match(r"[\s,;|]*([#%]|$)", line)
        ]
    if lines and re.fullmatch(r'"?sep=."?\s*', lines[0][1], re.IGNORECASE):
        del lines[0]
    if not lines:
        raise InputError(
            f"{label_of(source)} is empty.", "It needs a line for each edge, or each marked node."
        )
    lines = lines[_titles([line for _, line in lines[:most_titles]]) :]
    delimiter, rows = _delimiter(lines[0][1]), []
    for number, line in lines:
        try:
            cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(
                f"Line {number} of {label_of(source)} cannot be read.", "Check its quotes."
            ) from error
        rows.append((number, [cell.strip() for cell in cells]))
    return rows


def _names(values: Iterable[Any]) -> list[str]:
    return [value_text(value) or "" for value in values]


def _is_file(source: Any) -> bool:
    return isinstance(source, str) or hasattr(source, "__fspath__")


def read_graph(edges: Any, marked: Any) -> tuple[list[str], list[str], list[str]]:
    """Return the names of the edges' sources, of their targets, and of the marked nodes.

    `edges` is a file, a DataFrame or pairs of nodes. `marked` is a file or the nodes themselves.
    """
    if _is_file(edges):
        rows = _rows(edges, MOST_TITLES)
    else:
        pairs = [edges.columns, *edges.itertuples(index=False)] if hasattr(edges, "iloc") else edges
        rows = list(enumerate(map(_names, pairs), 1))
    ends = _ends(rows[0][1]) if rows else None
    (a, b), rows = ends or (0, 1), rows[bool(ends) or hasattr(edges, "iloc") :]
    for number, cells in rows:
        if len(cells) <= max(a, b) or not (cells[a] and cells[b]):
            raise InputError(
                f"Line {number} of the edges does not name two nodes.",
                "Write each edge as two names, parted by a comma, a tab or a space.",
            )
    if not rows:
        raise InputError("There are no edges.", "Write each as two names on a line.")
    sources, targets = [cells[a] for _, cells in rows], [cells[b] for _, cells in rows]
    if not _is_file(marked):
        return sources, targets, _names(marked)
    nodes = {*sources, *targets}
    # One name to a line may hold a space.
    names = [" ".join(cells) if " ".join(cells) in nodes else cells[0] for _, cells in _rows(marked)]
    is_header = names[0] not in nodes and key(names[0]) in ("node", "nodes", "nodeid", "id", "marked", "name")
    return sources, targets, names[is_header:]
