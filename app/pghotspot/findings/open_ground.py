"""The findings of a dataset that has no network: those that its rows show by themselves."""

from typing import NamedTuple

import numpy as np

from pghotspot.findings import coding, periods, rows
from pghotspot.findings.evidence import Calendar, Columns, Records, Source, numbered
from pghotspot.findings.finding import Finding, of_rows, of_spots, part_of
from pghotspot.reporting import plural

AROUND = 10.0
"""A stack holds most of the rows of its square of this many metres."""


class RowEvidence(NamedTuple):
    """All that is read of such a dataset. The edges of its `sample` are patches of ground."""

    sample: Records
    calendar: Calendar
    source: Source
    columns: Columns | None


def find_without_streets(evidence: RowEvidence) -> list[Finding]:
    """Return every finding about a dataset without a network, with those first that harm a result most."""
    sample = evidence.sample
    if not len(sample.edge):
        return []
    lattice = coding.find_lattice(sample, evidence.source)
    found = [
        rows.weights(sample, evidence.source),
        rows.repeats(sample, evidence.columns),
        _rounded(sample, lattice),
        _stack(sample, lattice),
        periods.gap(sample, evidence.calendar),
    ]
    return [each for each in found if each]


def _rounded(sample: Records, lattice: coding.Lattice | None) -> Finding | None:
    if lattice is None:
        return None
    is_on, radius = lattice.holds(sample), float(f"{3 * lattice.metres:.1g}")
    option = f"--min-length {2 * radius:g}"
    return Finding(
        "rounded",
        f"{part_of(sample, is_on.sum())} have coordinates rounded to {lattice.words()}, so they pile up "
        f"on a lattice. Anything smaller than about three of its steps cannot be trusted: use {option}, "
        "with a --max-length above that.",
        option,
        float(is_on.mean()),
        of_rows(sample, is_on),
        {"step_m": round(lattice.metres, 1), "least_radius": radius},
    )


def _stack(sample: Records, lattice: coding.Lattice | None) -> Finding | None:
    size = np.bincount(sample.place)[sample.place]
    square = numbered(*np.floor(sample.xy / AROUND).astype(np.int64).T)
    is_stacked = (size >= coding.STACK) & (2 * size > np.bincount(square)[square])
    if lattice:
        is_stacked &= ~lattice.holds(sample)
    if not is_stacked.any():
        return None
    top, stacks = np.argmax(size * is_stacked), len(np.unique(sample.place[is_stacked]))
    longitude, latitude = sample.degrees[top]
    others = f"{'' if sample.is_whole else 'at least '}{plural(stacks - 1, 'more such place')}"
    more = f"; {others} {'has' if stacks == 2 else 'have'} {coding.STACK} or more" if stacks > 1 else ""
    return Finding(
        "stack",
        f"{size[top]:,} {sample.noun} share one coordinate, at longitude {longitude:.5f}, latitude "
        f"{latitude:.5f}{more}. One point that stands for a whole site, or a geocoder's default, makes a "
        "false cluster: look at the rows there, and correct them or leave them out with --where.",
        "--where",
        float(size[top]),
        of_spots(sample, is_stacked, sample.place),
        {"longitude": round(float(longitude), 7), "latitude": round(float(latitude), 7), "stacks": stacks},
    )
