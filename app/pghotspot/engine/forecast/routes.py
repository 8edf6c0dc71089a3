"""Routes: whole streets as rows of sites. A street goes on by its name, or else by the straightest way."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pghotspot.engine.forecast.layout import Layout, split_names
from pghotspot.engine.graph import Floats, Ints, sites_on, starts
from pghotspot.engine.junctions import NO_JUNCTION, SHARP_TURN

HAIRPIN = np.radians(120)
"""A street that turns by more than this is its own other carriageway, and does not go on that way."""


class Routes(NamedTuple):
    """The stops of all routes, route after route. A stop is a site, and a crossroads is on two routes."""

    route: Ints
    site: Ints
    metres: Floats  # how far the route runs within the site
    first_part: Ints  # the part of the layout by which the route enters the site
    last_part: Ints  # and that by which it leaves

    def measure(self, gap: float) -> Floats:
        """Return where each stop begins on one line that has all routes, with a gap of so many metres."""
        return np.asarray(np.cumsum(self.metres) - self.metres + gap * self.route)


def trace_routes(layout: Layout, names: Sequence[str | None], bearings: Floats) -> Routes:
    """Join the legs into routes.

    `names` has each edge's street name. `bearings` has two rows, with the angle in radians at which each edge
    leaves its source, and that at which it leaves its target.
    """
    parts = layout.parts
    # Legs that lie within one junction lead nowhere, and are left out unless it has no others.
    lowest, highest = (each.reduceat(parts.site, parts.first[:-1]) for each in (np.minimum, np.maximum))
    is_inner = lowest == highest
    is_inner &= np.isin(lowest, parts.site[~is_inner[parts.leg]])
    entered, route = _walk(_pair_ends(layout, names, bearings, np.flatnonzero(~is_inner)), is_inner.tolist())
    leg, is_backward = entered // 2, entered % 2 == 1
    sizes = np.diff(parts.first)[leg]
    part = sites_on(parts.first, leg)
    mirrored = np.repeat(parts.first[leg] + parts.first[leg + 1] - 1, sizes) - part
    part, route = np.where(np.repeat(is_backward, sizes), mirrored, part), np.repeat(route, sizes)
    opens = np.flatnonzero(np.append(True, (np.diff(parts.site[part]) != 0) | (np.diff(route) != 0)))
    metres = np.add.reduceat((parts.high - parts.low)[part], opens)
    closes = np.append(opens[1:], len(part)) - 1
    return Routes(route[opens], parts.site[part[opens]], metres, part[opens], part[closes])


def _pair_ends(layout: Layout, names: Sequence[str | None], bearings: Floats, usable: Ints) -> list[int]:
    """Return for each end of a leg the end that carries it on, or -1. Leg i has the ends 2i and 2i + 1."""
    legs = layout.legs
    place = np.column_stack([legs.first[:-1], legs.first[1:] - 1]).ravel()
    edge, node = legs.edge[place], np.column_stack([legs.start, legs.end]).ravel()
    bearing = bearings[(legs.forward[place] == np.arange(len(place)) % 2).astype(int), edge]
    ends = np.column_stack([2 * usable, 2 * usable + 1]).ravel()
    ends = ends[node[ends] != NO_JUNCTION]
    ends = ends[np.argsort(layout.of_node[node[ends]], kind="stable")]
    junction = layout.of_node[node[ends]]
    first = starts(np.bincount(junction))
    one, other = np.repeat(ends, np.diff(first)[junction]), ends[sites_on(first, junction)]
    turn = np.abs((bearing[one] - bearing[other]) % (2 * np.pi) - np.pi)
    is_possible = (one < other) & (turn <= HAIRPIN)
    one, other, turn = one[is_possible], other[is_possible], turn[is_possible]

    sets = {name: frozenset(split_names(name)) for name in set(names)}
    named = [sets[names[each]] for each in edge.tolist()]
    pairs = list(zip(one.tolist(), other.tolist(), strict=True))
    is_same = np.array([not named[a].isdisjoint(named[b]) for a, b in pairs], bool)
    order = np.lexsort((turn.round(6), ~is_same))
    partner = [-1] * len(place)
    for pair in order[(is_same | (turn <= SHARP_TURN))[order]].tolist():
        a, b = pairs[pair]
        if partner[a] < 0 and partner[b] < 0:
            partner[a], partner[b] = b, a
    return partner


def _walk(partner: list[int], is_done: list[bool]) -> tuple[Ints, Ints]:
    """Return the end at which each leg is entered, in the order of the routes, and each one's route."""
    entered, route, number = [], [], 0
    # Routes begin at free ends. What is left after those are rings, which may begin anywhere.
    for end in sorted(range(len(partner)), key=lambda end: partner[end] >= 0):
        is_new = not is_done[end // 2]
        while end >= 0 and not is_done[end // 2]:
            is_done[end // 2] = True
            entered.append(end)
            route.append(number)
            end = partner[end ^ 1]
        number += is_new
    return np.array(entered, np.int64), np.array(route, np.int64)
