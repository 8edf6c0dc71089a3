"""Find a dataset's categories, columns and their values in a question, as they are or by their synonyms."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pghotspot.questions.catalog import CATEGORY, Column, Dataset
from pghotspot.questions.comparisons import truth_of
from pghotspot.questions.filters import Choice
from pghotspot.questions.names import kind_of, mark_names
from pghotspot.questions.plain_words import ABOUT_EVENTS, GRAMMAR, PLAIN
from pghotspot.questions.sentence import Sentence, phrase
from pghotspot.questions.synonyms import (
    BROADER,
    KINDS,
    LINKS,
    PADDING,
    PEOPLE,
    SEVERITIES,
    terms_in,
    terms_of,
)
from pghotspot.questions.tokens import key_of, singular, word_set

COMMON = word_set(
    "other street road junction site area out new day year lot main none place single 1 2 3 under over"
)
"""Words that values hold, and that mostly mean something else. Alone, one needs a lead, such as "on"."""

VAGUE = COMMON | PADDING | KINDS | word_set("vehicle high low light")
"""These alone never stand for a longer name."""

LONGEST = 8
SEXES = {"F": "female", "M": "male"}


class Name(NamedTuple):
    """A value of a column, or with no `value` the column itself."""

    column: str
    value: str | None
    terms: frozenset[str]

    @property
    def core(self) -> frozenset[str]:
        return self.terms - PADDING or self.terms


class Values:
    """The names of one dataset. `partial` counts the matches that were with only a part of a name."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset, self.partial = dataset, 0
        is_numeric = all(re.fullmatch(r"\d+", each) for each in dataset.categories)
        self.columns = {CATEGORY: Column(dataset.categories, is_numeric)} if dataset.categories else {}
        self.columns |= dataset.columns
        self.names = [
            Name(
                name,
                value,
                terms_of(SEXES.get(value, value) if terms_of(name) & {"sex", "gender"} else value),
            )
            for name, column in self.columns.items()
            if not (column.is_numeric or truth_of(column))
            for value in column.values
        ]
        self.names += [Name(name, None, terms_of(name)) for name in dataset.columns]
        if dataset.categories:
            is_severity = any(each.column == CATEGORY and each.terms & SEVERITIES for each in self.names)
            is_people = sum(each.column == CATEGORY and bool(each.terms & PEOPLE) for each in self.names) > 1
            words = [dataset.category_column, *["severity"] * is_severity, *["mode"] * is_people]
            self.names += [Name(CATEGORY, None, terms_of(each)) for each in words]

    def mark_whole_names(self, sentence: Sentence) -> None:
        """Tag the names of several words, before any of those is taken for something else."""
        known: dict[tuple[str, ...], list[Name]] = {}
        for name in self.names:
            if len(key := key_of(name.value or name.column)) > 1:
                known.setdefault(key, []).append(name)
        mark_names(sentence, "name", known)
        sentence.rewrite("@name", lambda m: self._tagged(sentence, sentence.meaning(m[0]), m[0]))

    def mark(self, sentence: Sentence, reserved: Sequence[str]) -> None:
        """Tag each @choice and each @field. What the `reserved` phrases of several words cover is left."""
        text = sentence.text
        spans = [
            m.span()
            for each in reserved
            for m in phrase(each).finditer(text)
            if " " in m[0] and "@" not in m[0]
        ]
        words = text.split()
        keys = [
            "," if any(start <= m.start() < end for start, end in spans) else singular(m[0])
            for m in re.finditer(r"\S+", text)
        ]
        found, at, unknown_to = [], 0, 0
        while at < len(words):
            match = next(self._matches(keys, at), None) if at >= unknown_to else None
            if match is None and (size := next(terms_in(keys[at : at + 5])).end) > 1:
                unknown_to = max(unknown_to, at + size)
            # A word of a phrase counts only as a whole name: "anti-social behaviour" is no "rowdy behaviour".
            if match is None and at < unknown_to and keys[at] not in PLAIN:
                whole = [each for each in self.names if each.core == terms_of(keys[at])]
                match = (at + 1, whole) if whole else None
            end, names = match or (at + 1, [])
            said = " ".join(words[at:end])
            found.append(self._tagged(sentence, names, said) if names else said)
            at = end
        sentence.text = " ".join(found)

    def _is_led(self, keys: list[str], at: int) -> bool:
        """Say whether the words around a common one show that it names a value."""
        before, after = keys[max(at - 2, 0) : at], "".join(keys[at + 1 : at + 2])
        if keys[at] == "other":
            return after != "than" and before[-1:] != ["each"]
        if keys[at] in ("street", "road") and any(
            each.value and each.core == terms_of(after) for each in self.names
        ):
            return True
        is_listed = {"and", "or"} & {*before[-1:], after} and keys[at] not in COMMON
        return bool(is_listed or {"in", "on", "at"} & set(before))

    def _matches(self, keys: list[str], at: int) -> Iterator[tuple[int, list[Name]]]:
        """Yield where a name that begins at a word may end, and what it is, the longest first."""
        parts, is_led = list(terms_in(keys[at : at + LONGEST])), self._is_led(keys, at)
        sizes = {each.end: size for size, each in enumerate(parts, 1)}
        for end in range(parts[-1].end, 0, -1):
            names, own = [], parts[: sizes.get(end, 0)]
            if own and own[0].terms[0] not in LINKS and own[-1].terms[0] not in LINKS:
                terms = frozenset(term for each in own for term in each.terms) - LINKS
                names = self._named(terms, is_led)
                names = self._column(terms, keys, at, names) or self._fairly(names, terms)
            if names := names or self._broader(keys[at : at + end]):
                yield at + end, names

    def _column(self, terms: frozenset[str], keys: list[str], at: int, others: list[Name]) -> list[Name]:
        """Return the column that some terms name, where a "by" or a number beside them calls for one."""
        before, after = keys[at - 1] if at else "", "".join(keys[at + 1 : at + 2])
        columns = [each for each in self.names if each.value is None and terms <= each.terms]
        counted = [each for each in columns if each.core == terms and self.columns[each.column].is_numeric]
        if counted and (before in ("more", "single", "multi", "fewer") or before.isdigit()):
            return counted
        is_called = before in ("by", "per", "each", "which", "what") or after.isdigit()
        is_clear = len({each.column for each in columns}) == 1 and not terms <= KINDS | COMMON
        return columns if is_called and is_clear and not any(each.core <= terms for each in others) else []

    def _named(self, terms: frozenset[str], is_led: bool) -> list[Name]:
        """Return the names that are just these terms, or else those that have them."""
        having, own = [each for each in self.names if terms <= each.terms], terms_of(self.dataset.name)
        is_general = terms <= KINDS | {"injury"} and all(terms != each.terms for each in having)
        if is_general or terms <= GRAMMAR | kind_of(self.dataset):
            return []
        exact = [each for each in having if each.core <= terms]
        values = [each for each in exact if each.value]
        if terms - PADDING == own - PADDING and "call" not in own:
            return values  # the "fires" of fire_incidents are all of them
        if len(terms) == 1 and terms <= COMMON and not is_led:
            return [each for each in exact if each.value is None and terms == each.terms]
        if terms <= own:  # nor are the "animals" of animal_calls those of the one value "dead animal"
            having, exact = [each for each in having if each.value], values
            having = having if len(having) > 1 else []
        if exact or terms <= VAGUE | (ABOUT_EVENTS if is_led else PLAIN):
            return values or exact
        return [each for each in having if each.value is None] or having

    def _fairly(self, names: list[Name], terms: frozenset[str]) -> list[Name]:
        """Take note of a match with only part of a value. "Arson" is not "Criminal damage and arson"."""
        if names and names[0].value and not names[0].core <= terms:
            names = [
                each for each in names if terms & terms_of(re.split("(?i) and | & ", each.value or "")[0])
            ]
            self.partial += bool(names)
        return names

    def _broader(self, keys: list[str]) -> list[Name]:
        own = tuple(term for each in terms_in(keys) for term in each.terms)
        for phrases, terms in BROADER.items():
            if any(key_of(each) in (tuple(keys), own) for each in phrases.split(", ")):
                wanted = set(terms.split())
                found = [each for each in self.names if each.value and each.terms & wanted]
                found = [each for each in found if each.column == found[0].column]
                # One severity alone does not make KSI.
                return (
                    found
                    if len({term for each in found for term in each.terms & wanted}) >= min(len(wanted), 2)
                    else []
                )
        return []

    def _tagged(self, sentence: Sentence, names: list[Name], said: str) -> str:
        columns = list(dict.fromkeys(each.column for each in names))
        if len(columns) > 1:
            words = {term for each in terms_in(key_of(sentence.said(sentence.text))) for term in each.terms}
            columns = [each for each in columns if terms_of(each) - PADDING & words] or columns
            if len(columns) > 1 and CATEGORY not in columns:
                sentence.refuse(
                    said, f"{{}} could be of the column {' or '.join(columns)}.", "Name the column too."
                )
        values = [each.value for each in names if each.column == columns[0] and each.value]
        if not values:
            return sentence.tag("field", columns[0], said)
        is_person = all(terms_of(each) & PEOPLE for each in values)
        return sentence.tag("choice", Choice.among(columns[0], values, is_person=is_person), said)
