"""Whether the events and the streets cover the same ground."""

import numpy as np
import shapely

from pghotspot.engine.graph import Flags, Floats, Ints
from pghotspot.engine.lixels import cut, parts_of
from pghotspot.findings.chance import BLOCKS, bands, blocks, is_excess
from pghotspot.findings.evidence import Records, Roads
from pghotspot.findings.finding import Finding, metres, of_rows, of_streets, part_of, percent

GRID, WINDOWS = 48, (12, 16, 21, 28, 37, 48)
"""The map is cut into so many columns and rows of equal street length, and searched with these squares."""

STRAYS = 0.03
"""A void may hold this share of the events that its streets would get by chance."""

OFF_STREET, HORIZON = 10.0, 500.0
"""An event is outside if it lies at least so many metres from its street, with no other for so far beyond."""


def _sums(grid: Floats, low: Ints, high: Ints) -> Floats:
    """Return the sum of a grid over each pair of a range of rows and a range of columns."""
    table = np.zeros(np.add(grid.shape, 1))
    table[1:, 1:] = grid.cumsum(axis=0).cumsum(axis=1)
    strips = table[high] - table[low]
    return np.asarray(strips[:, high] - strips[:, low])


def _voids(xy: Floats, share: Floats, rows: Floats) -> Flags:
    """Return which points lie in a square that has a large `share` of the streets and next to no rows."""
    cell = bands(xy[:, 0], share, GRID) * GRID + bands(xy[:, 1], share, GRID)
    streets, events = (np.bincount(cell, each, GRID**2).reshape(GRID, GRID) for each in (share, rows))
    total, is_void = rows.sum(), np.zeros((GRID, GRID), np.bool_)
    for side in WINDOWS:
        # A square may overhang the map, and so be a strip along its side.
        begin = np.arange(1 - side, GRID)
        low, high = np.maximum(begin, 0), np.minimum(begin + side, GRID)
        expected = _sums(np.asarray(streets, float), low, high) * total
        observed = _sums(np.asarray(events, float), low, high)
        is_empty = (expected >= max(0.08 * total, 15)) & (observed <= STRAYS * expected)
        is_void |= _sums(is_empty.astype(float), np.arange(GRID), np.arange(GRID) + side) > 0
    return np.asarray(is_void.ravel()[cell])


def partial_cover(roads: Roads, sample: Records, rows_by_edge: Ints) -> Finding | None:
    """Find that a quarter of the streets or more lie in wide tracts that have next to no events."""
    graph = roads.graph
    pieces = cut(graph, parts_of(graph, max(graph.length.sum() / 5000, 10)))
    length = pieces.high - pieces.low
    rows = rows_by_edge[pieces.edge] * length / graph.length[pieces.edge]
    if sample.is_whole:
        rows = np.bincount(pieces.holding(sample.edge, sample.offset), minlength=len(length)).astype(float)
    xy, share = roads.places(pieces.edge, pieces.low + length / 2), length * graph.exposure[pieces.edge]
    share /= share.sum()
    is_void = _voids(xy, share, rows)
    void, rest = share[is_void].sum(), ~is_void
    if not 0.25 <= void < 1 - 1e-9:
        return None

    # Strong clusters leave the rest thin. So a void must be empty even beside the quiet parts of the rest.
    block = blocks(xy[rest], share[rest])
    by_block = np.bincount(block, rows[rest], BLOCKS), np.bincount(block, share[rest], BLOCKS)
    quiet = np.quantile(by_block[0][by_block[1] > 0] / by_block[1][by_block[1] > 0], 0.25)
    if quiet * void < max(20, 10 * rows[is_void].sum()):
        return None
    bare, held = length[is_void].sum() / length.sum(), rows[rest].sum() / rows.sum()
    events = "All the events" if held > 1 - 1e-9 else f"{percent(held).capitalize()} of the events"
    return Finding(
        "partial_cover",
        f"{events} lie in one part of the network, which has {percent(1 - bare)} of its "
        f"{metres(length.sum())} of streets. Against the empty rest, ordinary places look like hotspots: "
        "give the area that the records cover with --within.",
        "--within",
        float(bare),
        of_streets(roads, np.bincount(pieces.edge, length * is_void) > graph.length / 2, rows_by_edge),
    )


def _faces_out(roads: Roads, records: Records) -> Flags:
    """Return whether no street lies beyond each row, seen from its own. One on a street gets a side."""
    on_street = roads.places(records.edge, records.offset)
    away = (records.xy - on_street) / np.maximum(records.snap, 1e-9)[:, None]
    side = np.random.default_rng(0).choice([-1, 1], len(away))[:, None]
    sideways = roads.heading(records.edge, records.offset)[:, ::-1] * [1, -1] * side
    away = np.where((records.snap < 0.5)[:, None], sideways, away)
    rays = shapely.linestrings(np.stack([records.xy + away, records.xy + HORIZON * away], axis=1))
    return ~np.isin(np.arange(len(rays)), roads.tree.query(rays, "intersects")[0])


def border(roads: Roads, sample: Records) -> Finding | None:
    """Find events that lie further outside the outermost streets than events inside lie from theirs."""
    least = max(8, 0.005 * len(sample.edge))
    if (sample.snap > OFF_STREET).sum() < least:
        return None
    some = sample.thinned(3000)
    is_outward = _faces_out(roads, some)
    if (~is_outward).sum() < 20:
        return None
    usual = max(OFF_STREET, np.quantile(some.snap[~is_outward], 0.95))
    if not is_excess((some.snap[is_outward] > usual).sum(), 0.1 * is_outward.sum(), 3):
        return None
    far = sample.only(sample.snap > usual)
    is_outside = _faces_out(roads, far)
    if is_outside.sum() < least:
        return None
    return Finding(
        "border",
        f"{part_of(sample, is_outside.sum())} lie outside the network, by up to "
        f"{far.snap[is_outside].max():,.0f} m, and have snapped to its rim, where they make false hotspots. "
        "Leave them out with --within, or load streets that reach as far as the events.",
        "--within",
        float(is_outside.sum() / len(sample.edge)),
        of_rows(far, is_outside),
    )
