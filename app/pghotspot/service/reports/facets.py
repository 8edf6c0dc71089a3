"""A place's events by year, month, weekday, hour and category, and in words what is unusual about them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pghotspot.analyses.shared.wording import MONTHS, Noun, percent, series
from pghotspot.engine import profiles
from pghotspot.engine.graph import Flags, Floats, Ints
from pghotspot.service.reports.events import NO_TIME, Events
from pghotspot.writers.report.document import Chart

HOUR, DAY = 3_600_000_000, 86_400_000_000
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MOST_CATEGORIES, SHOWN_CATEGORIES = 50, 8
ONE_VALUE = 0.9
"""Where this share of the rows have the same time of day, that was not recorded. So too for day and month."""


class Facet(NamedTuple):
    """One way to sort events, with the words for its levels and for a trait."""

    name: str
    labels: Sequence[str]
    ticks: Sequence[str]
    traits: Flags
    phrase: Callable[[Flags], str]
    note: str = ""


def _span(levels: Flags) -> tuple[int, int]:
    """Return the first and last of a run of levels, which may go round from the end to the beginning."""
    return int(np.argmax(levels & ~np.roll(levels, 1))), int(np.argmax(levels & ~np.roll(levels, -1)))


def _run_of(names: Sequence[str], word: str) -> Callable[[Flags], str]:
    def phrase(levels: Flags) -> str:
        first, last = (names[each] for each in _span(levels))
        if levels.sum() > 2:
            return f"happened from {first} to {last}"
        return f"happened {word} {first}" + f" or {last}" * (first != last)

    return phrase


def _hours(levels: Flags) -> str:
    first, last = _span(levels)
    return f"happened between {first:02d}:00 and {last + 1:02d}:00"


CLOCK = (
    Facet(
        "month",
        MONTHS,
        [each[0] for each in MONTHS],
        profiles.windows(12, (1, 2, 3, 4, 6)),
        _run_of(MONTHS, "in"),
    ),
    Facet(
        "weekday",
        WEEKDAYS,
        [each[:3] for each in WEEKDAYS],
        profiles.windows(7, (1, 2, 3, 5)),
        _run_of(WEEKDAYS, "on a"),
    ),
    Facet(
        "hour",
        [f"{hour:02d}:00" for hour in range(24)],
        [str(hour) for hour in range(24)],
        profiles.windows(24, (1, 2, 3, 5, 8)),
        _hours,
    ),
)


def _calendar(events: Events) -> dict[str, Ints]:
    """Return each row's year, month, weekday and hour, or -1 where it has no time."""
    is_timed = events.clock != NO_TIME
    clock = np.where(is_timed, events.clock, 0)
    days = clock // DAY
    month = days.astype("M8[D]").astype("M8[M]").astype(np.int64)
    found = {
        "year": month // 12 + 1970,
        "month": month % 12,
        "weekday": (days + 3) % 7,
        "hour": clock % DAY // HOUR,
    }
    return {name: np.where(is_timed, each, -1) for name, each in found.items()}


def _recorded(clock: Ints) -> dict[str, bool]:
    """Say which parts of a time the source has recorded, and has not merely filled in."""
    days = (clock // DAY).astype("M8[D]")
    parts = {
        "minute": clock % HOUR,
        "hour": clock % DAY,
        "weekday": days - days.astype("M8[M]"),
        "month": days - days.astype("M8[Y]"),
    }
    return {
        name: len(clock) > 0 and np.unique(each, return_counts=True)[1].max() < ONE_VALUE * len(clock)
        for name, each in parts.items()
    }


class Comparison:
    """Holds the events of places against all those of their run."""

    def __init__(self, everything: Events, noun: Noun) -> None:
        self._all, self._noun, self._calendar = everything, noun, _calendar(everything)
        self._clock = everything.clock[everything.clock != NO_TIME]
        self.recorded = _recorded(self._clock)
        self._years = np.unique(self._calendar["year"][self._calendar["year"] >= 0])
        totals = profiles.tally(everything.category, everything.count, len(everything.categories))[0]
        by_size = sorted(
            (-total, name) for total, name in zip(totals, everything.categories, strict=True) if total
        )
        self._categories = [name for _, name in by_size[:MOST_CATEGORIES]]
        self._wholes: dict[tuple[str, ...], profiles.Whole] = {}

    def _year_facet(self, years: Ints) -> Facet:
        names, ticks, note = [str(each) for each in years], [str(each) for each in years], ""
        if len(self._clock) and self.recorded["month"]:
            for at, end in ((0, self._clock.min()), (-1, self._clock.max())):
                month = np.datetime64(int(end), "us").astype("M8[M]").astype(int) % 12
                if month != (11 if at else 0) and years[at] == self._years[at]:
                    ticks[at], note = names[at] + "*", " (* part of it)"
        ticks = [f"\u2019{each[2:]}" for each in ticks] if len(years) > 7 else ticks
        return Facet("year", names, ticks, profiles.ends(len(years)), _run_of(names, "in"), note)

    def _category_levels(self, events: Events) -> Ints:
        known = {name: level for level, name in enumerate(self._categories)}
        return np.array([*(known.get(name, len(known)) for name in events.categories), len(known)])[
            events.category
        ]

    def _facets(self, events: Events) -> list[tuple[Facet, Ints, Callable[[], Ints]]]:
        """Return each facet that the data has, with the levels of these events and a way to those of all."""
        calendar, found = _calendar(events), list[tuple[Facet, Ints, Callable[[], Ints]]]()
        years = np.union1d(self._years, calendar["year"][calendar["year"] >= 0])
        if len(years):
            years = np.arange(years[0], years[-1] + 1) if years[-1] - years[0] < 30 else years

            def levels(year: Ints) -> Ints:
                return np.where(year < 0, -1, np.searchsorted(years, year))

            found.append(
                (self._year_facet(years), levels(calendar["year"]), lambda: levels(self._calendar["year"]))
            )
        for facet in CLOCK:
            if self.recorded[facet.name]:
                found.append((facet, calendar[facet.name], self._calendar[facet.name].view))
        if names := self._categories:
            traits = np.eye(len(names), len(names) + 1, dtype=bool)
            facet = Facet(
                "category",
                [*names, "(all others)"],
                [],
                traits,
                lambda its: f"were “{names[int(np.argmax(its))]}”",
            )
            found.append((facet, self._category_levels(events), lambda: self._category_levels(self._all)))
        return found

    def profile(self, events: Events, is_repeat: Flags) -> tuple[list[Chart], list[str]]:
        """Return a place's charts, and the sentences that say what is unusual there, or that nothing is.

        Rows that repeat another are in the figures, but are no evidence.
        """
        charts, found, facets = [], [], self._facets(events)
        for facet, level, of_all in facets:
            if (key := (facet.name, *facet.labels)) not in self._wholes:
                self._wholes[key] = profiles.whole_of(
                    of_all(), self._all.count, facet.traits, self._all.cluster
                )
            whole, counts = self._wholes[key], profiles.tally(level, events.count, len(facet.labels))[0]
            evidence = profiles.tally(level[~is_repeat], events.count[~is_repeat], len(facet.labels))
            rest = whole.counts if whole.is_sample else np.maximum(whole.counts - counts, 0)
            most = 1 if facet.ticks else 3
            remarks = profiles.remarks(*evidence, rest, whole, profiles.LEVEL / len(facets), most)
            marked = np.any([np.zeros(len(counts), bool), *(each.levels for each in remarks)], axis=0)
            usual = whole.counts * counts.sum() / max(whole.counts.sum(), 1)
            charts.append(_chart(facet, counts, usual, marked))
            found += [(each.p_value, self._sentence(facet, counts, each)) for each in remarks]
        if found or not facets:
            return charts, [sentence for _, sentence in sorted(found)]
        names = series([facet.name for facet, *_ in facets], "or")
        nothing = (
            f"Nothing. No {names} has a larger share of its {self._noun.many} than elsewhere, beyond what "
            "chance explains."
        )
        return charts, [
            nothing + " With so few, only a great difference would show." * int(events.count.sum() < 30)
        ]

    def _sentence(self, facet: Facet, counts: Floats, remark: profiles.Remark) -> str:
        events, total = round(counts[remark.levels].sum()), round(counts.sum())
        elsewhere = percent(remark.elsewhere) if remark.elsewhere else "none"
        return (
            f"{events:,} of {self._noun.of(total)} ({percent(events / total)}) "
            f"{facet.phrase(remark.levels)}, against {elsewhere} elsewhere."
        )


def _chart(facet: Facet, counts: Floats, usual: Floats, marked: Flags) -> Chart:
    """Of many categories, the unusual and the commonest get a bar each, and the others share one."""
    labels = list(facet.labels)
    if not facet.ticks:
        named = np.lexsort((-usual[:-1], -counts[:-1], ~marked[:-1]))[: SHOWN_CATEGORIES - 1]
        named = named[np.lexsort((-usual[named], -counts[named]))]
        counts, usual = (np.append(each[named], np.delete(each, named).sum()) for each in (counts, usual))
        labels, marked = [*(labels[each] for each in named), labels[-1]], np.append(marked[named], False)
        if not (counts[-1] or usual[-1]):
            labels, counts, usual, marked = labels[:-1], counts[:-1], usual[:-1], marked[:-1]
    figures = counts.round().astype(int).tolist(), usual.round(1).tolist()
    return Chart(f"By {facet.name}{facet.note}", labels, list(facet.ticks), *figures, marked.tolist())
