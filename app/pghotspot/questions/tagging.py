"""Tag all that a question names, in the order in which each step needs the ones before it."""

import re
from collections.abc import Mapping

from pghotspot.questions import asides, breakdowns, impossible, names
from pghotspot.questions.catalog import AreaSet, Catalog, Dataset, Subject
from pghotspot.questions.clock import mark_clock
from pghotspot.questions.comparisons import mark_comparisons, mark_flags
from pghotspot.questions.corrections import apply_corrections, mark_corrections
from pghotspot.questions.numerals import with_digits
from pghotspot.questions.periods import mark_periods
from pghotspot.questions.quantities import mark_durations, mark_measures
from pghotspot.questions.request import answerers
from pghotspot.questions.sentence import Sentence
from pghotspot.questions.tokens import tokens_of
from pghotspot.questions.values import Values

ENDINGS = "csv|tsv|xlsx?|ods|gpkg|shp|zip|(?:geo)?json|km[lz]|gml|parquet|fgb|tab|mif|gdb"
FILE = rf"(?<![\w.])[\w~./\\:-]*\w\.(?:{ENDINGS})\b"
NO_NAME = "is|in|of|has|holds|for|gives|with|as|and"
COLUMNS = (
    rf"""\b(?:column|field)(?: is| called| named|:)* ["']?(?!(?:{NO_NAME})\b)(\w+)""",
    r"\bdates? (?:are |is )?in (?!the\b|column\b|field\b)(\w+)(?![\w.]*\.\w)",
    r"\b(\w+_\w+|(?<=the )\w+(?<!date)(?= column| field))\b",
)
"""The ways to name a column of such a file, which is tagged as a @word."""


def sentence_of(question: str, mended: Mapping[str, str], *, is_about_a_file: bool) -> Sentence:
    """Return a question in tokens, with some words mended. A @file and a @word keep their case."""
    sentence, words, at = Sentence(""), [], 0
    has_file = is_about_a_file or re.search(FILE, question, re.IGNORECASE)
    for found in re.finditer("|".join([f"({FILE})", *COLUMNS]), question, re.IGNORECASE) if has_file else ():
        name = next(filter(None, found.groups()))
        words += [
            *tokens_of(question[at : found.start()]),
            sentence.tag("file" if found[1] else "word", name, name),
        ]
        at = found.end()
    words += tokens_of(question[at:])
    sentence.text = " ".join(with_digits([mended.get(each, each) for each in words]))
    sentence.notes += [f'"{typed}" was read as "{word}".' for typed, word in mended.items()]
    return sentence


def tagged(base: Sentence, catalog: Catalog, subject: Subject) -> tuple[Sentence, int]:
    """Return a question tagged for one dataset or set of areas, and how many values it names only in part."""
    sentence, dataset = base.copy(), subject if isinstance(subject, Dataset) else None
    values, is_southern = Values(dataset or Dataset("")), bool(dataset and dataset.is_southern)
    # Names of several words come first, as any of their words may mean something else alone.
    if isinstance(subject, AreaSet):
        names.mark_area_columns(sentence, subject)
    names.mark_dataset_names(sentence, catalog, dataset)
    values.mark_whole_names(sentence)

    mark_corrections(sentence)
    asides.drop_occasion(sentence)
    impossible.refuse_actions(sentence)
    asides.drop_idioms(sentence)

    mark_measures(sentence)
    mark_periods(sentence, catalog.today, is_southern)
    breakdowns.mark_periodic(sentence)
    mark_clock(sentence, is_southern)
    mark_durations(sentence)

    names.mark_area_sets(sentence, catalog)
    askings = [each.asking for each in answerers().values()]
    values.mark(sentence, [words for each in askings for words in (each.names, each.cues) if words])
    mark_comparisons(sentence, values.columns)
    names.mark_datasets(sentence, catalog, dataset)
    breakdowns.mark_breakdowns(sentence)
    mark_flags(sentence, values.columns)

    apply_corrections(sentence)
    asides.round_off_names(sentence)
    impossible.mark_unclear(sentence)
    return sentence, values.partial
