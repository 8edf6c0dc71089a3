"""What in the data may mislead at one place. A reader of its page may never turn to the findings."""

from datetime import date

import numpy as np

from pghotspot.analyses.shared.wording import month_in_words, noun_of, series
from pghotspot.engine.graph import Flags, Floats
from pghotspot.service.reports.events import NO_TIME, Events
from pghotspot.store.connection import Row

SAME_SPOT = 2e-6
"""Coordinates that differ by no more degrees than this, about 20 cm, are one."""

STACKED_SHARE, REPEATED_SHARE = 0.2, 0.04
"""A stack, or rows that repeat others, are worth a word where they are such a share of a place's rows."""


def repeated_rows(events: Events) -> Flags:
    """Flag the rows that have the very time and coordinate of an earlier one."""
    assert events.degrees is not None
    order = np.lexsort((*events.degrees.T, events.clock))
    clock, degrees, is_repeat = events.clock[order], events.degrees[order], np.zeros(len(order), bool)
    is_same = (clock[1:] == clock[:-1]) & (degrees[1:] == degrees[:-1]).all(axis=1)
    is_repeat[order[1:]] = is_same & (clock[1:] != NO_TIME)
    return is_repeat


def largest_stack(events: Events, stacks: Floats) -> int:
    """Return how many events lie on the fullest of these coordinates, or 0 if they are too few to matter."""
    assert events.degrees is not None
    low, high = events.degrees.min(axis=0) - SAME_SPOT, events.degrees.max(axis=0) + SAME_SPOT
    near = stacks[((stacks >= low) & (stacks <= high)).all(axis=1)]
    sizes = (events.count[(np.abs(events.degrees - each) <= SAME_SPOT).all(axis=1)].sum() for each in near)
    most = int(max(sizes, default=0))
    return most if most >= STACKED_SHARE * events.count.sum() else 0


def _month(code: str) -> str:
    return month_in_words(date.fromisoformat(f"{code}-01"))


def doubts(run: Row, stacked: int, is_repeat: Flags) -> list[str]:
    """Return the sentences that qualify a place's figures, given its largest stack and its repeated rows."""
    noun, found = noun_of(run), []
    if stacked:
        found.append(
            f"{stacked:,} of its {noun.many} have one and the same coordinate, which is no junction. That "
            "may be an address, such as a car park's, rather than a spot on the street. Look at the "
            "records first."
        )
    if (repeats := int(is_repeat.sum())) >= max(2, REPEATED_SHARE * len(is_repeat)):
        found.append(
            f"{repeats:,} of its rows have the minute and the coordinate of another, so the same {noun.one} "
            "may be counted more than once."
        )
    for finding in run["findings"] or ():
        if changes := finding["details"].get("changes"):
            months = series([_month(each) for each in sorted(changes)])
            found.append(
                f"The way in which places are recorded changed in about {months}. A rise or a fall here "
                "since then may be due to that."
            )
        if gaps := finding["details"].get("months"):
            spans = [" to ".join(dict.fromkeys(map(_month, each))) for each in gaps[:3]]
            found.append(
                f"Records seem to be missing in {series(spans + ['other months'] * (len(gaps) > 3))}."
            )
    return found
