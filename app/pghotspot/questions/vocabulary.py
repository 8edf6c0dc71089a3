"""Every word that the reader can use, for the mending of slips."""

import re
from collections.abc import Iterable
from functools import cache

from pghotspot.questions import (
    asides,
    breakdowns,
    changes,
    clock,
    comparisons,
    filters,
    impossible,
    periods,
    quantities,
)
from pghotspot.questions.catalog import Catalog
from pghotspot.questions.numerals import NUMERALS
from pghotspot.questions.plain_words import PLAIN
from pghotspot.questions.refusals import LIMITS
from pghotspot.questions.request import answerers
from pghotspot.questions.synonyms import BROADER, synonyms
from pghotspot.questions.tokens import key_of, singular

FURTHER = """since before after between until through onwards prior past last previous starting beginning
    ending yesterday today earlier later current calendar present midnight noon midday weekend weekday half
    ago hotspot heatmap blackspot validate evaluate prioritise prioritize regression autocorrelation
    worsening deteriorating increasing decreasing improving predict predicted forecast explain correlation
    bandwidth statistically significantly"""
"""The words that no pattern spells out whole."""


def _words(patterns: Iterable[str]) -> set[str]:
    """Return the words of some patterns. A stem, as in "validat\\w+", is no word."""
    found = set()
    for pattern in patterns:
        spelt = (re.sub(r"\[(\w)(\w)\]", rf"\{side}", pattern) for side in (1, 2))
        for word, is_stem in re.findall(r"(?<![\\@<\w])([a-z]{2,})(\\w)?", " ".join(spelt)):
            found |= set() if is_stem else {singular(word)}
    return found


@cache
def general_words() -> frozenset[str]:
    """Return the reader's own words, in the singular."""
    patterns = [FURTHER, *BROADER, *clock.PARTS_OF_THE_DAY, *quantities.METRES, *quantities.DAYS]
    patterns += [
        periods.MONTH,
        periods.WEEKDAY,
        periods.SEASON,
        periods.UNIT,
        *periods.FEASTS,
        filters.NEGATIONS,
    ]
    patterns += [
        *breakdowns.ADVERBS,
        breakdowns.KIND,
        breakdowns.MOST,
        *changes.LIFTING.values(),
        changes.DROPPING,
    ]
    patterns += [
        asides.MEETING,
        asides.IDIOMS,
        *impossible.CANNOT,
        *LIMITS,
        *(each for pair in comparisons.SIGNS.values() for each in pair),
    ]
    for asking in (each.asking for each in answerers().values()):
        patterns += [asking.names, asking.cues, asking.hints, asking.words, *asking.settings]
    return frozenset({*_words(patterns), *PLAIN, *NUMERALS, *(word for key in synonyms() for word in key)})


def words_of_names(catalog: Catalog) -> frozenset[str]:
    """Return the words of a database's names, in the singular."""
    names = [name for each in catalog.area_sets for name in (each.name, *each.ids, *each.columns)]
    for dataset in catalog.datasets:
        names += [dataset.name, dataset.category_column, *dataset.categories, *dataset.columns]
        names += [value for column in dataset.columns.values() for value in column.values]
    return frozenset(word for name in names for word in key_of(name))
