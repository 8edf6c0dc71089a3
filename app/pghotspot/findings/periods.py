"""What changes with time: the way in which places are recorded, and months that lack their events."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pghotspot.engine.graph import Flags, Floats
from pghotspot.findings.chance import BLOCKS, SURPRISING, blocks, surprise
from pghotspot.findings.coding import Lattice
from pghotspot.findings.evidence import NO_MONTH, Calendar, Records
from pghotspot.findings.finding import Finding, month_code, month_name, of_rows, percent
from pghotspot.reporting import plural

LEAST_CHANGE = 0.15
NEIGHBOURS = 3
"""A month's usual number of events is judged by so many months on each side."""


class Change(NamedTuple):
    """The share of the events that lie in some `way` is `before` up to a month, and `after` from it on."""

    way: str
    month: int
    before: float
    after: float


def _likelihood(hits: Floats, rows: Floats) -> Floats:
    share = np.clip(hits / rows, 1e-12, 1 - 1e-12)
    return np.asarray(hits * np.log(share) + (rows - hits) * np.log1p(-share))


def _best_change(timed: Records, way: str, is_so: Flags) -> Change | None:
    """Return the month that best parts the rows into two shares, if these differ much and everywhere."""
    months, index = np.unique(timed.month, return_inverse=True)
    rows, hits = np.cumsum(np.bincount(index), dtype=float), np.cumsum(np.bincount(index, is_so), dtype=float)
    cuts = np.flatnonzero((rows >= 20) & (rows[-1] - rows >= 20))
    if not len(cuts):
        return None
    early, late = (hits[cuts], rows[cuts]), (hits[-1] - hits[cuts], rows[-1] - rows[cuts])
    score = _likelihood(*early) + _likelihood(*late) - _likelihood(hits[-1:], rows[-1:])
    best = np.argmax(score)
    before, after = early[0][best] / early[1][best], late[0][best] / late[1][best]
    if score[best] < 1.25 * SURPRISING or abs(after - before) < LEAST_CHANGE:
        return None

    # A new cluster changes the shares too, but only where it lies. The blocks have equally many edges.
    month, votes = int(months[cuts[best] + 1]), 1 / np.bincount(timed.edge)[timed.edge]
    part = 2 * blocks(timed.xy, votes) + (timed.month >= month)
    size, so = (np.bincount(part, each, 2 * BLOCKS).reshape(BLOCKS, 2) for each in (None, is_so))
    has_both = (size > 0).all(axis=1)
    local = np.diff(so[has_both] / size[has_both]) * np.sign(after - before)
    if has_both.sum() < 5 or np.median(local) < max(LEAST_CHANGE, abs(after - before) / 2):
        return None
    return Change(way, month, float(before), float(after))


def find_changes(sample: Records, lattice: Lattice | None) -> list[Change]:
    """Return the changes in how events lie on the streets, with one for each date at which there is any."""
    timed = sample.only(sample.month != NO_MONTH)
    # One change shows in several of these. The first of them says most.
    ways = {
        "on a junction": timed.on_junction,
        **({"at rounded coordinates": lattice.holds(timed)} if lattice else {}),
        "exactly on the centre line of a street": timed.snap <= 0.5,
        "more than 10 m from a street": timed.snap > 10,
    }
    found: list[Change] = []
    for way, is_so in ways.items() if len(timed.edge) else ():
        change = _best_change(timed, way, is_so)
        if change and all(abs(change.month - other.month) > NEIGHBOURS for other in found):
            found.append(change)
    return found


def shift(sample: Records, changes: list[Change]) -> Finding | None:
    """Report changes in the way of geocoding. The rows are those on the shorter side of the first."""
    if not changes:
        return None
    change, months = changes[0], sorted(each.month for each in changes)
    is_after, is_timed = sample.month >= change.month, sample.month != NO_MONTH
    option = f"--to {month_code(months[0] - 1)} or --from {month_code(months[-1])}"
    others = " and ".join(month_name(each.month) for each in changes[1:])
    return Finding(
        "shift",
        f"The way in which places are recorded changes in about {month_name(change.month)}"
        f"{f' (and in {others})' if others else ''}: {percent(change.before)} of the events before then lie "
        f"{change.way}, and {percent(change.after)} of those since. Hotspots then seem to move, come or go: "
        f"study one side, with {option}.",
        option,
        abs(change.after - change.before),
        of_rows(sample, is_after if 2 * is_after.sum() <= is_timed.sum() else is_timed & ~is_after),
        {"changes": [month_code(each.month) for each in changes]},
    )


class Dip(NamedTuple):
    """The months from `begin` up to `end` of a calendar, which have `events` in place of the `usual`."""

    begin: int
    end: int
    events: float
    usual: float
    score: float


def _runs_below(events: Floats, share: float) -> Iterator[tuple[int, int]]:
    """Yield the runs of months that fall to under this share of those before."""
    month, sums = np.arange(1, len(events)), np.append(0, np.cumsum(events))
    earliest, done = np.maximum(month - NEIGHBOURS, 0), 0
    limit = share * (sums[month] - sums[earliest]) / (month - earliest)
    for begin in month[events[1:] < limit].tolist():
        if begin > done:
            end = begin + int(np.argmax(np.append(events[begin:], np.inf) >= limit[begin - 1]))
            yield begin, end
            # What never comes back is a lower level, which may have dips of its own.
            done = end if end < len(events) else begin


def _season(events: Floats, begin: int, end: int) -> float | None:
    """Return how these months compare with their neighbours in other years, if there are any."""
    beside = np.r_[max(begin - NEIGHBOURS, 0) : begin, end : min(end + NEIGHBOURS, len(events))]
    years = 12 * np.arange(-10, 11)
    years = years[(np.abs(years) >= end - begin) & (begin + years >= 0) & (end + years <= len(events))]
    around = (beside + years[:, None]).ravel()
    around = around[(around >= 0) & (around < len(events)) & ((around < begin) | (around >= end))]
    if not len(years) or not events[around].any():
        return None
    return float(events[np.arange(begin, end) + years[:, None]].mean() / events[around].mean())


def _judge(calendar: Calendar, begin: int, end: int, spread: float) -> Dip | None:
    """Return the dip if neither the seasons nor chance explain it."""
    events, is_last = calendar.events, end == len(calendar.events)
    if is_last and end - begin > NEIGHBOURS:
        return None
    sides = [
        events[max(begin - NEIGHBOURS, 0) : begin],
        *([] if is_last else [events[end : end + NEIGHBOURS]]),
    ]
    level, held = min(side.mean() for side in sides), float(events[begin:end].sum())
    # A last month whose events all fall early in it has been cut short, whatever the season.
    is_cut = is_last and events[-1] / spread * -np.log(max(calendar.last_share, 1e-3)) >= SURPRISING / 1.5
    if (season := _season(events, begin, end)) is not None:
        usual, few = level * min(season, 1) * (end - begin), 0.5 if is_cut else 1 / 3
    else:
        # With one year to go by, a winter must not pass for a gap: the fall has to be sheer.
        level = min(level, events[begin - 1], np.inf if is_last else events[end])
        usual, few = level * (end - begin), 0.5 if is_cut and end - begin == 1 else 0.2
    if held >= few * usual:
        return None
    # The neighbours' level is a count too, and as uncertain.
    beside = level * sum(map(len, sides))
    pooled = (held + beside) / (usual + beside)
    score = (surprise(held, pooled * usual) + surprise(beside, pooled * beside)) / spread
    return Dip(begin, end, held, float(usual), float(score)) if score >= SURPRISING - 2 else None


def _find_dips(calendar: Calendar, spread: float) -> list[Dip]:
    """Return the clearest dips that do not overlap. Several depths part a gap from a winter beside it."""
    runs = {run for share in (0.5, 0.25, 0.1, 0.02) for run in _runs_below(calendar.events, share)}
    kept: list[Dip] = []
    for dip in sorted(
        filter(None, (_judge(calendar, *run, spread) for run in runs)), key=lambda dip: -dip.score
    ):
        if all(dip.end <= other.begin or other.end <= dip.begin for other in kept):
            kept.append(dip)
    return sorted(kept)


def gap(sample: Records, calendar: Calendar) -> Finding | None:
    """Find months that have no or few events, and a last month that is incomplete."""
    spread = 1 if sample.is_whole else float(np.average(sample.count, weights=sample.count))
    if not (dips := _find_dips(calendar, spread)):
        return None
    months = [(calendar.first + dip.begin, calendar.first + dip.end - 1) for dip in dips]
    worst, (first, last) = max(
        zip(dips, months, strict=True), key=lambda each: each[0].usual - each[0].events
    )
    period = f"{month_name(first)} to {month_name(last)}" if last > first else month_name(first)
    held = plural(round(worst.events), "event") if worst.events else "no events"
    seen = f"{held}, where about {float(f'{worst.usual:.2g}'):,.0f} would be usual"
    if last - first >= 24:  # more likely a stand-in for an unknown date, such as 1900, than lost records
        seen = f"{held}, so check the dates on either side"
    if len(dips) > 1:
        seen += f"; {plural(len(dips) - 1, 'other period')} {'is' if len(dips) == 2 else 'are'} short too"
    option = f"--to {month_code(first - 1)}"
    if worst.end == len(calendar.events):
        text = (
            f"The records end with {period}, which is incomplete: it has {seen}. That looks like a fall: use"
        )
    else:
        option += f" or --from {month_code(last + 1)}"
        text = f"{period} has {seen}. That distorts rates and trends: load the missing records, or use"
    is_in_gap = np.any([(sample.month >= low) & (sample.month <= high) for low, high in months], axis=0)
    return Finding(
        "gap",
        f"{text} {option}.",
        option,
        float(sum(dip.end - dip.begin for dip in dips)),
        of_rows(sample, is_in_gap),
        {"months": [[month_code(low), month_code(high)] for low, high in months]},
    )
