"""Read a question: tag what it names, try each dataset and each analysis, and keep the one reading that fits."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pghotspot.errors import InputError
from pghotspot.questions import asides, breakdowns, follow_ups, names
from pghotspot.questions.catalog import AreaSet, Catalog, Dataset
from pghotspot.questions.checks import checked
from pghotspot.questions.clock import mark_clock
from pghotspot.questions.corrections import apply_corrections, mark_corrections
from pghotspot.questions.meaning import Meaning, meaning_of, unread_words
from pghotspot.questions.numerals import with_digits
from pghotspot.questions.periods import mark_periods
from pghotspot.questions.quantities import mark_durations, mark_measures
from pghotspot.questions.refusals import not_understood, what_it_can_do
from pghotspot.questions.request import Answerer, Request, answerers
from pghotspot.questions.sentence import TAG, NotUnderstoodError, Sentence
from pghotspot.questions.spelling import corrected
from pghotspot.questions.tokens import tokens_of
from pghotspot.questions.values import Values
from pghotspot.questions.vocabulary import general_words, words_of_names

LONGEST = 500
BARE = f"{TAG}|in|on|at|for|of|the|and|or|during|involving|with|not|only|please|[,.]"
"""A question of these words alone, as "burglaries last year", asks for their total."""

FILE = r"""(?<![\w.])[\w~./\\:-]*\w\.(?:csv|tsv|xlsx?|ods|gpkg|shp|zip|(?:geo)?json|km[lz]|gml|parquet|fgb|tab|mif|gdb)\b"""
COLUMN = r"""\b(?:column|field)(?: is| called| named|:)* ["']?(?!(?:is|in|of|has|holds|for|gives|with|as|and)\b)(\w+)
    |\bdates? (?:are |is )?in (?!the\b|column\b|field\b)(\w+)(?![\w.]*\.\w)|\b(\w+_\w+|(?<=the )\w+(?<!date)(?= column| field))\b"""


class Understanding(NamedTuple):
    """A checked request, what the user should know of how it was read, and whether it changes the last."""

    request: Request
    notes: list[str]
    is_follow_up: bool = False
    is_by_model: bool = False


class Trial(NamedTuple):
    """One way to read a question. The greatest `fit` is the best."""

    fit: tuple[int, ...]
    outcome: Meaning | InputError
    is_follow_up: bool

    @property
    def unread(self) -> int:
        return sum(len(each.split()) for each in self.outcome.unread) if isinstance(self.outcome, Meaning) else 0


def _sentence_of(question: str, mended: Mapping[str, str], has_file: bool) -> Sentence:
    """Return the question in plain tokens, with some words mended. Names of files keep their spelling."""
    sentence, words, at = Sentence(""), [], 0
    pattern = f"({FILE})|{COLUMN}" if has_file or re.search(FILE, question, re.IGNORECASE) else "(?!)"
    for found in re.finditer(pattern.replace("\n    ", ""), question, re.IGNORECASE):
        name = next(filter(None, found.groups()))
        words += [*tokens_of(question[at : found.start()]), sentence.tag("file" if found[1] else "word", name, name)]
        at = found.end()
    sentence.text = " ".join(with_digits([mended.get(each, each) for each in [*words, *tokens_of(question[at:])]]))
    sentence.notes += [f'"{typed}" was read as "{word}".' for typed, word in mended.items()]
    return sentence


def _tagged(base: Sentence, catalog: Catalog, subject: Dataset | AreaSet | None) -> tuple[Sentence, int]:
    """Return a question tagged for one dataset or set of areas, and how many names it has only in part."""
    sentence, dataset = base.copy(), subject if isinstance(subject, Dataset) else None
    values = Values(dataset or Dataset(""))
    if isinstance(subject, AreaSet):
        names.mark_area_columns(sentence, subject)
    names.mark_dataset_names(sentence, catalog, dataset)
    values.mark_whole_names(sentence)
    mark_corrections(sentence)
    asides.drop_asides(sentence)
    mark_measures(sentence)
    is_southern = bool(dataset and dataset.is_southern)
    mark_periods(sentence, catalog.today, is_southern)
    breakdowns.mark_periodic(sentence)
    mark_clock(sentence, is_southern)
    mark_durations(sentence)
    names.mark_area_sets(sentence, catalog)
    values.mark(sentence, [each for one in answerers().values() for each in (one.asking.names, one.asking.cues) if each])
    names.mark_datasets(sentence, catalog, dataset)
    breakdowns.mark_breakdowns(sentence)
    values.mark_flags(sentence)
    apply_corrections(sentence)
    asides.after_names(sentence)
    return sentence, values.partial


def _strength(sentence: Sentence, answerer: Answerer) -> int:
    asking = answerer.asking
    return next((3 - at for at, each in enumerate((asking.names, asking.cues, asking.hints)) if sentence.has(each)), 0)


def _follows(sentence: Sentence, is_called: bool) -> bool:
    """Say whether a question changes the last one. One that is whole by itself does not, unless it says so."""
    cues = [each for one in answerers().values() for each in (one.asking.names, one.asking.cues, one.asking.hints)]
    has_cue, has_events = bool(sentence.words_in(*cues)), sentence.has("@events|@choice|@column")
    if re.search(follow_ups.HOW_MANY_DID, sentence.said(sentence.text)):
        return True
    if sentence.has(follow_ups.REFERRING) or (sentence.has(follow_ups.ELLIPTIC) and not has_events) or sentence.is_all(follow_ups.FRAGMENT):
        return True
    if sentence.has(follow_ups.OPENING):
        return not (has_cue and has_events) or sentence.has(follow_ups.CHANGING)
    is_named = any(_strength(sentence, each) > 1 and sentence.words_in(each.asking.names, each.asking.cues) for each in answerers().values())
    if not (is_named or (has_cue and has_events)) and sentence.has(follow_ups.GOING_ON):
        return True
    return not (has_cue or (is_called and has_events) or (sentence.has("@events") and sentence.has("@period")))


def _trials(base: Sentence, catalog: Catalog, subject: Dataset | AreaSet | None, last: Request | None, is_following: bool) -> Iterator[Trial]:
    try:
        sentence, partial = _tagged(base, catalog, subject)
    except InputError as error:
        yield Trial((3,), error, False)
        return
    strengths = {name: _strength(sentence, each) for name, each in answerers().items()}
    is_called = any(strength > 1 or sentence.words_in(answerers()[name].asking.hints) for name, strength in strengths.items())
    before = last if last and (is_following or _follows(sentence, is_called)) else None
    if before:  # its analysis goes on, unless another is called for by more than a hint
        strengths[before.analysis] = max(strengths[before.analysis], 2) + sentence.has("@by")
    elif not any(strengths.values()) and sentence.has("@events|@choice") and sentence.is_all(BARE):
        strengths["total"] = 1
    name = subject.name if subject else None
    is_last = bool(before and name in (before.given.get("dataset"), before.given.get("areas")))
    kinds = names.kind_of(subject) if isinstance(subject, Dataset) else frozenset()
    for answerer in answerers().values():
        if strengths[answerer.command] and answerer.is_filtered == isinstance(subject, Dataset):
            leans = any(kind in kinds and sentence.has(words) for words, kind in answerer.asking.leans.items())
            first = next(iter(re.findall("@events|@dataset|@choice", sentence.text)), "")
            is_same = bool(before and before.analysis == answerer.command)
            fit = (strengths[answerer.command], first != "@dataset", sentence.has("@events"), is_last, sentence.text.count("@choice") > 0, -partial, leans, name == catalog.shown, is_same)
            try:
                yield Trial(fit, meaning_of(sentence.copy(), answerer, subject, before), bool(before))
            except InputError as error:
                yield Trial(fit, error, bool(before))
    if not any(strengths.values()):
        sentence.use(TAG)
        yield Trial((0,), Meaning(Request("", {"dataset": name}), [], unread_words(sentence)), False)


def read_question(question: str, catalog: Catalog, last: Request | None = None, *, reads_files: bool = False) -> Understanding:
    """Return the request that a question makes, which may be a change to the `last` one.

    This raises NotUnderstoodError where it does not know some words, and InputError where it knows that the
    question cannot be answered.
    """
    if not (catalog.datasets or catalog.area_sets):
        raise InputError("This database has no events yet.", "Load some with `pghotspot events add`, or try `pghotspot demo --town`.")
    if not question.strip() or len(question) > LONGEST:
        raise InputError(f"A question has 1 to {LONGEST} letters.", what_it_can_do(catalog))
    has_file = bool(last and re.search(FILE, str(last.given)) and re.search("column|field", question))
    try:
        found = _read(_sentence_of(question, {}, has_file), catalog, last)
    except NotUnderstoodError as error:
        own = words_of_names(catalog)
        known = general_words() | own
        mended = {typed: word for typed in " ".join(error.words).split() if (word := corrected(typed, known, own)) != typed}
        if not mended:
            raise
        found = _read(_sentence_of(question, mended, has_file), catalog, last)
    return found._replace(request=checked(found.request, catalog, reads_files=reads_files))


def _read(base: Sentence, catalog: Catalog, last: Request | None, *, is_following: bool = False) -> Understanding:
    names.mark_places(base, catalog)
    last = None if base.use(follow_ups.ANEW) else last
    subjects: list[Dataset | AreaSet | None] = [*catalog.datasets, *(catalog.area_sets or [None])]
    trials = [trial for subject in subjects for trial in _trials(base, catalog, subject, last, is_following)]
    trials.sort(key=lambda each: each.fit, reverse=True)
    whole = [(each, each.outcome) for each in trials if isinstance(each.outcome, Meaning) and each.fit[0] and not each.unread]
    if not whole:
        nearest = min(trials, key=lambda each: each.unread - 2 * each.fit[0]).outcome if trials else Meaning(Request(""), [], [])
        raise nearest if isinstance(nearest, InputError) else not_understood(nearest, catalog)
    trial, meaning = whole[0]
    rivals = [other.request for each, other in whole if each.fit == trial.fit and other.request.analysis == meaning.request.analysis]
    if len(choices := {str(each.given.get("dataset") or each.given.get("areas")) for each in rivals}) > 1:
        if last and not is_following and last.given.get("dataset") in choices:  # "where are the hotspots?" is whole only beside the question before it
            return _read(base, catalog, last, is_following=True)
        raise InputError(f"The question could be about {' or '.join(sorted(choices))}.", "Say which.")
    if trial.is_follow_up and meaning.request == last and not base.has(follow_ups.REPEATING):
        raise NotUnderstoodError("That would change nothing of the last question.", "Ask it whole.", [], {})
    return Understanding(meaning.request, meaning.notes, trial.is_follow_up)
