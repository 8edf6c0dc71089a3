"""Read an analysis's own parameters from a question, by the patterns that it declares."""

import re
from collections.abc import Callable
from typing import Any

from pghotspot.analyses.declaration import Row
from pghotspot.questions.catalog import CATEGORY
from pghotspot.questions.filters import Choice
from pghotspot.questions.request import Answerer
from pghotspot.questions.sentence import NUMBER, Sentence, number_of
from pghotspot.readers.conditions import In

KEPT = "_"
"""The name of a group whose words stay in the question, to be accounted for like any other."""


def _value(sentence: Sentence, words: str) -> Any:
    if re.fullmatch(NUMBER, words):
        return number_of(words)
    meaning = next(sentence.meanings(words), words)
    if isinstance(meaning, Choice):
        return meaning.test.values if isinstance(meaning.test, In) and meaning.column == CATEGORY else None
    return meaning


def _add(given: Row, told: Row, answerer: Answerer) -> bool:
    """Add to the parameters, unless one that takes a single value has another already."""
    added: Row = {}
    for name, value in told.items():
        parameter = answerer.fields.get(name)
        if (
            parameter
            and (parameter.option.repeated or "," in parameter.option.metavar)
            and not isinstance(value, dict)
        ):
            value = list(dict.fromkeys([*given.get(name, ()), value]))
        elif isinstance(value, dict):
            value = given.get(name, {}) | value
        elif given.get(name, value) != value or (
            parameter and parameter.option.choices and value not in parameter.option.choices
        ):
            return False
        added[name] = value
    given |= added
    return True


def read_settings(sentence: Sentence, answerer: Answerer) -> Row:
    """Return the parameters that the question sets, and account for their words."""
    given: Row = {}
    for pattern, more in answerer.asking.settings.items():

        def read(found: re.Match[str], more: Row | Callable[[Row], Row | None] = more) -> str:
            groups = found.groupdict()
            told = {name: _value(sentence, words) for name, words in groups.items() if words and name != KEPT}
            made = more(told) if callable(more) else told | more
            if made is None or not _add(given, made, answerer):
                return found[0]
            return f"{groups.get(KEPT) or ''} {sentence.tag('used', True, found[0])}"

        sentence.rewrite(pattern, read)
    return given
