"""Turn a tagged question into the request of one analysis, or fail on the words that are left."""

import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from pghotspot.analyses.declaration import Row
from pghotspot.errors import InputError
from pghotspot.questions import follow_ups
from pghotspot.questions.asides import set_background_aside
from pghotspot.questions.catalog import CATEGORY, AreaSet, Dataset
from pghotspot.questions.filters import GAP, LISTED, NEGATIONS, columns_of, conditions_of, join_choices
from pghotspot.questions.periods import A_DAY, Span
from pghotspot.questions.plain_words import AFTER_A_PREPOSITION, PLAIN
from pghotspot.questions.request import Answerer, Request, answerers, without_empty
from pghotspot.questions.sentence import Sentence, phrase
from pghotspot.questions.settings import read_settings
from pghotspot.questions.synonyms import terms_in
from pghotspot.questions.tokens import singular
from pghotspot.readers.condition_text import text_of
from pghotspot.readers.conditions import And, In, Node, Not

GOVERNED = r"(?<![^ ])(?:at|on|in|during|involving|from|by|with|against) (?:(?:a|an|the|their|his|her) )?(?=([a-z]+))"
MOST_LISTED = 20
"""More categories than these, as "not" may leave, are put as a condition."""


class Meaning(NamedTuple):
    """What was read: a request, what the user should know of how, and the words that are not accounted for."""

    request: Request
    notes: list[str]
    unread: list[str]


def _whole_years(spans: Sequence[Span]) -> list[int] | None:
    if all(first and last and (first.month, first.day, last.month, last.day) == (1, 1, 12, 31) for first, last in spans):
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
    is_joined = is_closed and all(first == last + A_DAY for first, last in zip(firsts[1:], lasts, strict=False))
    if not (is_joined or (years and len(years) == len(set(years)))):
        sentence.refuse(said, "A request has one period, and {} are several.", "Ask for each by itself.")
    conditions += [] if is_joined else [In("year", tuple(years or ()))]
    return {"start": min(firsts), "end": max(lasts)}, conditions


def _take_area(sentence: Sentence) -> Row:
    said = " and ".join(re.findall(r"@area\d+", sentence.text))
    areas = list(dict.fromkeys(area for each in sentence.take("area") for area in each))
    if len(areas) > 1:
        sentence.refuse(said, f"A request is of one area, and {{}} may be {' and '.join(areas[:5])}.", "Ask for each by itself, or for a count in each area.")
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


def unread_words(sentence: Sentence) -> list[str]:
    """Return the runs of words that nothing has accounted for, as they were said."""
    words = sentence.text.split()
    keys = [singular(word) for word in words]
    # Plain words may make a term of the field, as "hit and run" does.
    in_terms = {at for term in terms_in(keys) if term.end - term.start > 1 for at in range(term.start, term.end)}
    # "Work" is plain in "did it work", and not in "crashes at work".
    text = " ".join(keys)
    in_terms |= {text.count(" ", 0, m.start(1)) for m in re.finditer(GOVERNED, text) if m[1] not in AFTER_A_PREPOSITION}
    marked = " ".join(
        "|" if word in ",." or word.startswith(("@used", "@events")) or (keys[at] in PLAIN and at not in in_terms) else word
        for at, word in enumerate(words)
    )
    return list(dict.fromkeys(sentence.said(run.strip()) for run in marked.split("|") if run.strip()))


def _calls_for_another(sentence: Sentence, answerer: Answerer) -> list[str]:
    """Return the phrases of other analyses, which count though their words are plain, as in "going up"."""
    others = (each.asking for each in answerers().values() if each is not answerer)
    found = (m[0] for each in others for words in (each.names, each.cues) if words for m in phrase(words).finditer(sentence.text))
    return [each for each in found if " " in each and "@" not in each]


def meaning_of(sentence: Sentence, answerer: Answerer, subject: Dataset | AreaSet | None, last: Request | None) -> Meaning:
    """Read a tagged question as one for this analysis, of this dataset or these areas, after the `last`."""
    asking, dataset = answerer.asking, subject if isinstance(subject, Dataset) else None
    notes = sentence.notes
    notes += [note for pattern, note in asking.notes.items() if sentence.has(pattern)]
    before, earlier = follow_ups.carried_over(last, answerer, dataset) if last else ({}, [])
    is_adding = sentence.has(follow_ups.ADDING)
    is_widening = sentence.has(follow_ups.WIDENING) and not sentence.has(f"only|just|{follow_ups.FILTER}")
    lifted = follow_ups.take_lifted(sentence, dataset)
    given = follow_ups.take_step(sentence, last) if last else {}
    if last and "top" not in before and any(answerer.fields[name].option.metavar == "M" for name in before):
        sentence.mark(r"(?<!top )\d+(?= [,.]| instead| please| then|$)", "length", lambda found: float(found[0]))
    # The phrases are found before the settings take any of their words, and accounted for afterwards.
    own = sentence.words_in(asking.names, asking.cues, asking.words, asking.hints)
    foreign = _calls_for_another(sentence, answerer)
    given |= read_settings(sentence, answerer)
    conditions: list[Node] = []
    if dataset:
        join_choices(sentence)
        period, conditions = _take_period(sentence)
        if period and last and (None in period.values()) and not sentence.has("instead|about"):
            period = _narrowed(period, before, is_end_moved=sentence.has("extend|start|stop|end") or "back" in sentence.said(sentence.text))
        conditions += conditions_of(sentence)
        period = period or follow_ups.month_as_period(conditions, before)
        given = period | given | _take_area(sentence) | {"dataset": dataset.name}
        named = {column for test in conditions for column in columns_of(test)}
        sentence.mark("@field", "used", lambda found: sentence.meaning(found[0]) in named or None)
    if "within" not in given:
        sentence.mark("(?:my|our|this|that) @areas", "unclear", lambda m: not sentence.said(m[0]).endswith("s") or None)
    if "areas" in answerer.fields:
        sets = set(sentence.meanings(sentence.text, "areas")) or ({subject.name} if isinstance(subject, AreaSet) else set())
        if len(sets) == 1 and (dataset or subject is None or sets == {subject.name}):
            given["areas"] = sets.pop()
            sentence.use("@areas")
    if "within" in given:  # as in "the ward of Armley"
        sentence.mark("@areas", "used", lambda m: (sentence.said(m[0]) == singular(sentence.said(m[0])) and given["within"].startswith(f"{sentence.meaning(m[0])}:")) or None)
    if last:
        sentence.use(f"{follow_ups.ADDING}|then|extend|back|stop|stretch(?= it| that)|(?:rather|next)(?= \\.|$)|increase|reduce|raise|lower|bump|cap")
        gone = {"start", "end"} if "period" in lifted else set()
        gone |= {"budget"} if "top" in given else {"top"} if "budget" in given else set()
        before = {name: value for name, value in before.items() if name not in gone | lifted}
        if is_adding and "within" in given and "within" in before:
            raise InputError("A request is of one area.", "Ask for each by itself, or for a count in each area.")
        if is_widening and given.get("start") and given.get("end"):
            given |= _widened(given, before)
        for name, value in given.items():
            if is_adding and isinstance(value, list):
                given[name] = list(dict.fromkeys([*before.get(name, ()), *value]))
        conditions = follow_ups.changed_conditions(earlier, conditions, lifted, is_adding=is_adding, is_widening=is_widening)
    sentence.use_words(own)
    sentence.use(f"{given.get('top', 0):g}" * ("top" in given))
    set_background_aside(sentence)
    foreign = [each for each in foreign if sentence.has(re.escape(each).replace("\\ ", " "))]
    given = before | given | (_as_filters(conditions, dataset) if dataset else {})
    return Meaning(Request(answerer.command, without_empty(given)), notes, list(dict.fromkeys([*foreign, *unread_words(sentence)])))


def _widened(period: Row, before: Row) -> Row:
    """Return the last period together with one that meets it."""
    start, end = before.get("start"), before.get("end")
    if (start and period["end"] + A_DAY < start) or (end and period["start"] - A_DAY > end):
        raise InputError("A request has one period, and those two do not meet.", "Give its first and last date.")
    return {"start": start and min(start, period["start"]), "end": end and max(end, period["end"])}


def _narrowed(period: Row, before: Row, *, is_end_moved: bool) -> Row:
    """ "Up to 2023" after "since 2020" keeps that start, if the two can stand together."""
    start, end = period["start"] or before.get("start"), period["end"] or before.get("end")
    is_open = is_end_moved or None in (before.get("start"), before.get("end"))
    return {"start": start, "end": end} if is_open and not (start and end and start > end) else period
