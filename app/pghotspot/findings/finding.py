"""A finding, the places that it concerns, and the words for its figures."""

import shlex
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pghotspot.engine.graph import Flags, Floats, Ints
from pghotspot.findings.evidence import Records, Roads

MOST_PLACES = 20_000
"""A finding lists at most this many places, which are spread evenly over all that it has."""

MONTHS = "January February March April May June July August September October November December"


class Places(NamedTuple):
    """Points in the plane. Each is one row, one spot that holds rows, or the middle of a whole street."""

    xy: Floats
    edge: Ints
    rows: Ints
    event_id: NDArray[Any] | None = None
    are_streets: bool = False


class Finding(NamedTuple):
    """One way in which data may mislead.

    The `message` gives the `figure` behind it, what it does to a result, and the `option` that deals with it.
    `details` are further values that a program may want, all of which JSON can hold.
    """

    code: str
    message: str
    option: str
    figure: float
    places: Places
    details: Mapping[str, Any] = {}


def listed(chosen: Flags | Ints) -> Ints:
    """Return the indices of the chosen, thinned evenly to as many as a finding lists."""
    index = np.flatnonzero(chosen) if chosen.dtype == np.bool_ else np.asarray(chosen, np.int64)
    kept = min(len(index), MOST_PLACES)
    return index[np.arange(kept) * len(index) // max(kept, 1)]


def of_rows(records: Records, chosen: Flags | Ints) -> Places:
    """Return the places of these rows, each with its id."""
    row = listed(chosen)
    return Places(records.xy[row], records.edge[row], np.ones(len(row), np.int64), records.event_id[row])


def of_spots(records: Records, chosen: Flags, spot: Ints) -> Places:
    """Return one place for each distinct `spot` of these rows, the fullest first."""
    row = np.flatnonzero(chosen)
    _, first, size = np.unique(spot[row], return_index=True, return_counts=True)
    order = np.argsort(-size, kind="stable")[:MOST_PLACES]
    return Places(records.xy[row[first[order]]], records.edge[row[first[order]]], size[order])


def of_streets(roads: Roads, chosen: Flags | Ints, rows_by_edge: Ints) -> Places:
    """Return these edges as places."""
    edge = listed(chosen)
    middle = roads.places(edge, roads.graph.length[edge] / 2)
    return Places(middle, edge, rows_by_edge[edge], are_streets=True)


def percent(share: float) -> str:
    """Write a share as a whole percentage, but never round it to none or to all."""
    return "under 1%" if 0 < share < 0.01 else "over 99%" if 0.99 < share < 1 else f"{share:.0%}"


def part_of(records: Records, size: int, noun: str = "") -> str:
    """Say how large a part of the dataset so many of these rows are, at the start of a sentence."""
    total, noun = len(records.edge), noun or records.noun
    if not records.is_whole:
        share = percent(size / total)
        return f"{share.capitalize() if share[0].isalpha() else 'About ' + share} of the {noun}"
    if size == total:
        return f"All {total:,} {noun}"
    return f"{size:,} of {total:,} {noun} ({percent(size / total)})"


def metres(length: float) -> str:
    """Write a length in metres, or from 10 km in kilometres."""
    return f"{length:,.0f} m" if length < 10_000 else f"{length / 1000:,.0f} km"


def month_name(month: int) -> str:
    """Write a month as people do: March 2015."""
    return f"{MONTHS.split()[month % 12]} {month // 12}"


def month_code(month: int) -> str:
    """Write a month as --from and --to take it: 2015-03."""
    return f"{month // 12:04d}-{month % 12 + 1:02d}"


def with_column(option: str, column: str) -> str:
    """Write an option with a user's column, quoted so that it can be pasted into a shell."""
    return f"{option} {shlex.quote(column)}"
