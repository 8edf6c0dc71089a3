"""Turn a tagged question into the request of one analysis, or fail on the words that are left."""

import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from pghotspot.analyses.declaration import Row
from pghotspot.errors import InputError
from pghotspot.questions.catalog import CATEGORY, AreaSet, Dataset, Subject
from pghotspot.questions.changes import Change, take_lifted
from pghotspot.questions.filters import GAP, LISTED, NEGATIONS, columns_of, conditions_of, join_choices
from pghotspot.questions.periods import A_DAY, Span
from pghotspot.questions.request import Answerer, Request, answerers, without_empty
from pghotspot.questions.sentence import Sentence, phrase
from pghotspot.questions.settings import read_settings
from pghotspot.questions.tokens import singular
from pghotspot.questions.unread import set_background_aside, unread_words
from pghotspot.readers.condition_text import text_of
from pghotspot.readers.conditions import And, In, Node, Not

MOST_LISTED = 20
"""More categories than these, as "not" may leave, are put as a condition."""


class Meaning(NamedTuple):
    """What was read: a request, notes on how, and the words that are not accounted for."""

    request: Request
    notes: list[str]
    unread: list[str]


def _whole_years(spans: Sequence[Span]) -> list[int] | None:
    if all(
        first and last and (first.month, first.day, last.month, last.day) == (1, 1, 12, 31)
        for first, last in spans
    ):
        return [year for first, last in spans if first and last for year in range(first.year, last.year + 1)]
    return None


def _take_period(sentence: Sentence) -> tuple[Row, list[Node]]:
    """Return the one period that all the question's come to. Years that do not meet need a condition too."""
    conditions: list[Node] = []

    def without(found: re.Match[str]) -> bool | None:
        years = _whole_years(list(sentence.meanings(found[0], "period")))
        conditions.extend([Not(In("year", tuple(years)))] if years else [])
        return True if years else None

    sentence.mark(rf"(?:{NEGATIONS}){GAP} @period(?:{LISTED}@period)*", "used", without)
    said = " and ".join(re.findall(r"@period\d+", sentence.text))
    is_listed = sentence.has(rf"@period(?:(?:{LISTED}| )@period){{{said.count('@') - 1}}}") if said else False
    spans: list[Span] = sorted(set(sentence.take("period")), key=lambda each: each.first or date.min)
    if not spans:
        return {}, conditions
    firsts, lasts = [each.first for each in spans if each.first], [each.last for each in spans if each.last]
    if len(firsts) <= 1 and len(lasts) <= 1:
        return {"start": next(iter(firsts), None), "end": next(iter(lasts), None)}, conditions
    is_closed = is_listed and len(firsts) == len(lasts) == len(spans)
    years = _whole_years(spans) if is_listed else None
    is_joined = is_closed and all(
        first == last + A_DAY for first, last in zip(firsts[1:], lasts, strict=False)
    )
    if not (is_joined or (years and len(years) == len(set(years)))):
        sentence.refuse(said, "A request has one period, and {} are several.", "Ask for each by itself.")
    conditions += [] if is_joined else [In("year", tuple(years or ()))]
    return {"start": min(firsts), "end": max(lasts)}, conditions


def _take_area(sentence: Sentence) -> Row:
    said = " and ".join(re.findall(r"@area\d+", sentence.text))
    areas = list(dict.fromkeys(area for each in sentence.take("area") for area in each))
    if len(areas) > 1:
        sentence.refuse(
            said,
            f"A request is of one area, and {{}} may be {' and '.join(areas[:5])}.",
            "Ask for each by itself, or for a count in each area.",
        )
    return {"within": areas[0]} if areas else {}


def _as_filters(conditions: Sequence[Node], dataset: Dataset) -> Row:
    """Return the parameters `categories` and `where`."""
    categories, others = list(dataset.categories), []
    for test in conditions:
        among = test.part if isinstance(test, Not) else test
        if isinstance(among, In) and among.column == CATEGORY:
            categories = [each for each in categories if (each in among.values) != isinstance(test, Not)]
        else:
            others.append(test)
    if len(categories) > MOST_LISTED:
        categories, others = [], list(conditions)
    is_chosen = len(others) < len(conditions)
    if is_chosen and not categories:
        raise InputError("That leaves no category.", "Ask anew, with the categories that you want.")
    return {"categories": categories if is_chosen else None, "where": text_of(And(tuple(others)))}


def _calls_for_another(sentence: Sentence, answerer: Answerer) -> list[str]:
    """Return the phrases of other analyses, which count though their words are plain, as in "going up"."""
    others = (each.asking for each in answerers().values() if each is not answerer)
    found = (
        m[0]
        for each in others
        for words in (each.names, each.cues)
        if words
        for m in phrase(words).finditer(sentence.text)
    )
    return [each for each in found if " " in each and "@" not in each]


def _take_areas(sentence: Sentence, answerer: Answerer, subject: Subject, within: str | None) -> Row:
    """Return the set of areas, if the analysis takes one. Its noun may also stand beside one area's name."""
    if within is None:
        sentence.mark(
            "(?:my|our|this|that) @areas", "unclear", lambda m: not sentence.said(m[0]).endswith("s") or None
        )
    own = {subject.name} if isinstance(subject, AreaSet) else set()
    named = set(sentence.meanings(sentence.text, "areas")) | own
    if "areas" in answerer.fields and len(named) == 1:
        sentence.use("@areas")
        return {"areas": named.pop()}

    def is_its_noun(found: re.Match[str]) -> bool | None:
        noun = sentence.said(found[0])
        return (
            noun == singular(noun) and (within or "").startswith(f"{sentence.meaning(found[0])}:")
        ) or None

    sentence.mark("@areas", "used", is_its_noun)
    return {}


def meaning_of(sentence: Sentence, answerer: Answerer, subject: Subject, last: Request | None) -> Meaning:
    """Read a tagged question as one for this analysis, of this dataset or these areas, after the `last`."""
    asking, dataset = answerer.asking, subject if isinstance(subject, Dataset) else None
    sentence.notes += [note for pattern, note in asking.notes.items() if sentence.has(pattern)]
    change = Change(sentence, last, answerer, dataset) if last else None
    lifted = take_lifted(sentence, dataset)
    # The phrases are found before the settings take any of their words, and accounted for afterwards.
    own = sentence.words_in(asking.names, asking.cues, asking.words, asking.hints)
    foreign = _calls_for_another(sentence, answerer)
    given, conditions = read_settings(sentence, answerer), list[Node]()
    if dataset:
        join_choices(sentence)
        period, conditions = _take_period(sentence)
        conditions += conditions_of(sentence)
        given = period | given | _take_area(sentence) | {"dataset": dataset.name}
        named = {column for test in conditions for column in columns_of(test)}
        sentence.mark("@field", "used", lambda found: sentence.meaning(found[0]) in named or None)
    given |= _take_areas(sentence, answerer, subject, given.get("within"))
    sentence.use(f"{given['top']:g}" if "top" in given else "")  # it may be said twice
    if change:
        given, conditions = change.applied(given, conditions, lifted)
    sentence.use_words(own)
    set_background_aside(sentence)
    unread = [each for each in foreign if f" {each} " in f" {sentence.text} "] + unread_words(sentence)
    given |= _as_filters(conditions, dataset) if dataset else {}
    return Meaning(
        Request(answerer.command, without_empty(given)), sentence.notes, list(dict.fromkeys(unread))
    )
