"""Read a question: try it for each dataset and each analysis, and keep the one reading that fits."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from pghotspot.errors import InputError
from pghotspot.questions import follow_ups, names
from pghotspot.questions.catalog import Catalog, Dataset, Subject
from pghotspot.questions.checks import checked
from pghotspot.questions.meaning import Meaning, meaning_of
from pghotspot.questions.refusals import not_understood, what_it_can_do
from pghotspot.questions.request import Answerer, Request, answerers
from pghotspot.questions.sentence import TAG, NotUnderstoodError, Sentence
from pghotspot.questions.spelling import corrected
from pghotspot.questions.synonyms import terms_of
from pghotspot.questions.tagging import FILE, sentence_of, tagged
from pghotspot.questions.tokens import key_of
from pghotspot.questions.unread import unread_words
from pghotspot.questions.vocabulary import general_words, words_of_names

HINTED, CUED, NAMED = 1, 2, 3
"""How strongly a question calls for an analysis."""

LONGEST = 500
BARE = f"{TAG}|in|on|at|for|of|the|and|or|during|involving|with|not|only|please|[,.]"


class Understanding(NamedTuple):
    """A checked request, what the user should know of how it was read, and whether it changes the last."""

    request: Request
    notes: list[str]
    is_follow_up: bool = False
    is_by_model: bool = False


class Fit(NamedTuple):
    """Why one reading is better than another, the weightiest reason first."""

    strength: int
    is_named_first: bool = False
    is_the_last: bool = False
    has_a_value: bool = False
    whole_values: int = 0  # less one for each that was named only in part
    is_named_whole: bool = False  # "crashes" are those of crashes before those of bike_crashes
    is_named_exactly: bool = False  # and before those of collisions
    is_suggested: bool = False
    is_shown: bool = False
    is_same_analysis: bool = False


class Trial(NamedTuple):
    """One way to read a question."""

    fit: Fit
    outcome: Meaning | InputError
    is_follow_up: bool = False

    @property
    def unread(self) -> int:
        return len(" ".join(self.outcome.unread).split()) if isinstance(self.outcome, Meaning) else 0


def _strength(sentence: Sentence, answerer: Answerer) -> int:
    calls = {NAMED: answerer.asking.names, CUED: answerer.asking.cues, HINTED: answerer.asking.hints}
    return next((strength for strength, words in calls.items() if sentence.has(words)), 0)


def _is_bare(sentence: Sentence) -> bool:
    """Say whether a question only names some events, as "burglaries last year" does, for their total."""
    is_fragment = sentence.has(f"{follow_ups.OPENING}|{follow_ups.GOING_ON}")
    return sentence.has("@events|@choice") and sentence.is_all(BARE) and not is_fragment


def _trials(
    base: Sentence, catalog: Catalog, subject: Subject, last: Request | None, must_follow: bool
) -> Iterator[Trial]:
    """Yield the readings of a question as one about a subject, for each analysis that it calls for."""
    try:
        sentence, partial = tagged(base, catalog, subject)
    except InputError as error:
        yield Trial(Fit(NAMED), error)
        return
    name, is_dataset = subject and subject.name, isinstance(subject, Dataset)
    strengths = {command: _strength(sentence, each) for command, each in answerers().items()}
    before = last if last and (must_follow or follow_ups.follows(sentence)) else None
    if before:  # its analysis goes on, unless another is called for by more than a hint or a breakdown
        strengths[before.analysis] = max(strengths[before.analysis], CUED) + sentence.has("@by")
    elif not any(strengths.values()) and _is_bare(sentence):
        strengths["total"] = HINTED
    elif not any(strengths.values()):
        sentence.use(TAG)
        yield Trial(Fit(0), Meaning(Request("", {"dataset": name}), [], unread_words(sentence)))
    kinds = names.kind_of(subject) if isinstance(subject, Dataset) else frozenset()
    for command, answerer in answerers().items():
        if not strengths[command] or answerer.is_filtered != is_dataset:
            continue
        fit = Fit(
            strengths[command],
            is_named_first=re.findall("@events|@dataset|@choice", sentence.text)[:1] != ["@dataset"],
            is_the_last=bool(before and name in (before.given.get("dataset"), before.given.get("areas"))),
            has_a_value=sentence.has("@choice"),
            whole_values=-partial,
            is_named_whole=terms_of(name or "") <= terms_of(base.text),
            is_named_exactly=set(key_of(name or "")) <= set(key_of(base.text)),
            is_suggested=any(
                kind in kinds and sentence.has(each) for each, kind in answerer.asking.leans.items()
            ),
            is_shown=name == catalog.shown,
            is_same_analysis=bool(before and before.analysis == command),
        )
        try:
            yield Trial(fit, meaning_of(sentence.copy(), answerer, subject, before), bool(before))
        except InputError as error:
            yield Trial(fit, error, bool(before))


def _read(
    base: Sentence, catalog: Catalog, last: Request | None, *, must_follow: bool = False
) -> Understanding:
    names.mark_places(base, catalog)
    last = None if base.use(follow_ups.ANEW) else last
    subjects: list[Subject] = [*catalog.datasets, *catalog.area_sets, *[None] * (not catalog.area_sets)]
    trials = [trial for subject in subjects for trial in _trials(base, catalog, subject, last, must_follow)]
    trials.sort(key=lambda each: each.fit, reverse=True)
    whole = [
        (each, each.outcome)
        for each in trials
        if isinstance(each.outcome, Meaning) and each.fit.strength and not each.unread
    ]
    if not whole:
        nothing = Trial(Fit(0), Meaning(Request(""), [], []))
        nearest = min(trials, key=lambda each: each.unread - 2 * each.fit.strength, default=nothing).outcome
        raise nearest if isinstance(nearest, InputError) else not_understood(nearest, catalog)
    trial, (request, notes, _) = whole[0]
    rivals = (
        other.request
        for each, other in whole
        if (each.fit, other.request.analysis) == (trial.fit, request.analysis)
    )
    if len(choices := {str(each.given.get("dataset") or each.given.get("areas")) for each in rivals}) > 1:
        # "Where are the hotspots?" may be whole only beside the question before it.
        if last and not must_follow and last.given.get("dataset") in choices:
            return _read(base, catalog, last, must_follow=True)
        raise InputError(f"The question could be about {' or '.join(sorted(choices))}.", "Say which.")
    others = {other.request.given.get("dataset") for _, other in whole} - {request.given.get("dataset"), None}
    if others and not (trial.is_follow_up or trial.fit.is_named_whole or "other" in request.given):
        notes.append(f"It could also be about {' or '.join(sorted(map(str, others)))}. If so, name that.")
    if trial.is_follow_up and request == last and not base.has(follow_ups.REPEATING):
        raise NotUnderstoodError("That would change nothing of the last question.", "Ask it whole.", [], {})
    return Understanding(request, notes, trial.is_follow_up)


def read_question(
    question: str, catalog: Catalog, last: Request | None = None, *, reads_files: bool = False
) -> Understanding:
    """Return the request that a question makes, which may be a change to the `last` one.

    This raises NotUnderstoodError where it does not know some words, and InputError where it knows that the
    question cannot be answered.
    """
    if not (catalog.datasets or catalog.area_sets):
        raise InputError(
            "This database has no events yet.",
            "Load some with `pghotspot events add`, or try `pghotspot demo --town`.",
        )
    if not question.strip() or len(question) > LONGEST:
        raise InputError(f"A question has 1 to {LONGEST} letters.", what_it_can_do(catalog))
    has_file = bool(last and re.search(FILE, str(last.given)) and re.search("column|field", question))
    try:
        found = _read(sentence_of(question, {}, is_about_a_file=has_file), catalog, last)
    except NotUnderstoodError as error:
        own = words_of_names(catalog)
        known = general_words() | own
        mended = {
            typed: word
            for typed in " ".join(error.words).split()
            if (word := corrected(typed, known, own)) != typed
        }
        if not mended:
            raise
        try:
            found = _read(sentence_of(question, mended, is_about_a_file=has_file), catalog, last)
        except NotUnderstoodError as again:
            # A refusal quotes the user's own words, and not a guess at them that did not help.
            raise error if set(mended.values()) & set(" ".join(again.words).split()) else again from None
    return found._replace(request=checked(found.request, catalog, reads_files=reads_files))
