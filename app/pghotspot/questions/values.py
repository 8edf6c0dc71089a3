"""Find a dataset's categories, columns and their values in a question, as they are or by their synonyms."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pghotspot.questions.catalog import CATEGORY, Column, Dataset
from pghotspot.questions.filters import Choice
from pghotspot.questions.names import kind_of, mark_names
from pghotspot.questions.plain_words import ABOUT_EVENTS, FUNCTIONAL, PLAIN
from pghotspot.questions.sentence import NUMBER, Sentence, number_of, phrase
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
from pghotspot.questions.tokens import key_of, singular
from pghotspot.readers.conditions import And, Comparison

YES, NO = ("y", "yes", "true", "t", "1"), ("n", "no", "false", "f", "0")
COMMON = frozenset(
    "other street road junction site area out new day year lot main none place single 1 2 3 under over".split()
)
"""Words that values hold, and that mostly mean something else. Alone, one needs "in", "on" or "at" before it."""

SEXES = {"F": "female", "M": "male"}
AT_LEAST = "at least|a minimum of|minimum of|minimum|no fewer than|no less than"
SIGNS = {
    ">=": (AT_LEAST, "or (?:more|higher|over|above|greater|faster|older)|and (?:over|above|up|higher|older)|plus"),
    "<=": ("at most|up to|no more than|a maximum of", "or (?:less|fewer|lower|under|below|slower)|and (?:under|below|lower)"),
    ">": ("more than|over|above|greater than|higher than|faster than|older than|exceeding", "(?!)"),
    "<": ("less than|fewer than|under|below|lower than|slower than|younger than", "(?!)"),
}
"""For each comparison, the words before a number and those after it."""

SPEED = "mph|kph|kmh|km or h|km h|kilomet(?:re|er)s? (?:an|per) hour|miles? (?:an|per) hour"


class Name(NamedTuple):
    """A value of a column, or with no `value` the column itself."""

    column: str
    value: str | None
    terms: frozenset[str]

    @property
    def core(self) -> frozenset[str]:
        return self.terms - PADDING or self.terms


def _truth(column: Column) -> str | None:
    """Return the value that means yes, if the column holds only yes and no."""
    lower = {each.casefold(): each for each in column.values}
    is_flag = set(lower) <= {*YES, *NO, "u", "unknown"}
    return next((lower[each] for each in YES if each in lower), None) if is_flag else None


class Values:
    """The names of one dataset. `partial` counts the matches that were with only a part of a name."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset, self.partial = dataset, 0
        is_numeric = all(re.fullmatch(r"\d+", each) for each in dataset.categories)
        self.columns = {CATEGORY: Column(dataset.categories, is_numeric)} if dataset.categories else {}
        self.columns |= dataset.columns
        self.names = [
            Name(name, value, terms_of(SEXES.get(value, value) if terms_of(name) & {"sex", "gender"} else value))
            for name, column in self.columns.items()
            if not (column.is_numeric or _truth(column))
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
        spans = [m.span() for each in reserved for m in phrase(each).finditer(text) if " " in m[0] and "@" not in m[0]]
        words = text.split()
        keys = [
            "," if any(start <= m.start() < end for start, end in spans) else singular(m[0])
            for m in re.finditer(r"\S+", text)
        ]
        found, at, unknown_to = [], 0, 0
        while at < len(words):
            match = next(self._matches(sentence, keys, at), None) if at >= unknown_to else None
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
        self._mark_numbers(sentence)

    def _matches(self, sentence: Sentence, keys: list[str], at: int) -> Iterator[tuple[int, list[Name]]]:
        """Yield where a name that begins at a word may end, and what it is, the longest first."""
        parts = list(terms_in(keys[at : at + 8]))
        is_led = any(each in ("in", "on", "at") for each in keys[max(at - 2, 0) : at])
        is_led |= bool({"and", "or"} & {keys[at - 1], *keys[at + 1 : at + 2]}) and keys[at] not in COMMON
        is_led |= keys[at] in ("street", "road") and any(each.value and each.core == terms_of("".join(keys[at + 1 : at + 2])) for each in self.names)
        is_led |= keys[at] == "other" and keys[at + 1 : at + 2] != ["than"] and keys[at - 1] != "each"
        is_counted = at > 0 and (keys[at - 1] in ("more", "single", "multi", "fewer") or keys[at - 1].isdigit())
        is_column = keys[at - 1] in ("by", "per", "each", "which", "what") or "".join(keys[at + 1 : at + 2]).isdigit()
        ends = {each.end: size for size, each in enumerate(parts, 1)}
        for end in range(len(keys[at : at + 8]), 0, -1):
            names = []
            if end in ends and not any(parts[edge].terms[0] in LINKS for edge in (0, ends[end] - 1)):
                terms = frozenset(term for each in parts[: ends[end]] for term in each.terms) - LINKS
                columns = [each for each in self.names if is_column and each.value is None and terms <= each.terms]
                names = self._named(terms, is_led)
                is_exact = any(each.core <= terms for each in names)
                names = columns if len({each.column for each in columns}) == 1 and terms and not is_exact and not terms <= KINDS | COMMON else names
                names = self._within(sentence, names, terms, " ".join(keys[at : at + end]))
                counted = [each for each in self.names if each.value is None and each.core == terms and self.columns[each.column].is_numeric]
                names = counted if is_counted and counted else names
            if names := names or self._broader(keys[at : at + end]):
                yield at + end, names

    def _named(self, terms: frozenset[str], is_led: bool) -> list[Name]:
        """Return the names that are just these terms, or else those that have them."""
        if terms <= FUNCTIONAL | kind_of(self.dataset) or (terms <= KINDS | {"injury"} and not any(terms == n.terms for n in self.names)):
            return []
        having = [each for each in self.names if terms <= each.terms]
        own = terms_of(self.dataset.name)
        if terms - PADDING == own - PADDING and "call" not in own:  # the "fires" of fire_incidents are all of them
            return [each for each in having if each.value and each.core <= terms]
        if len(terms) == 1 and terms <= COMMON and not is_led:
            return [each for each in having if each.value is None and terms == each.terms]
        having = [each for each in having if each.value or not terms <= own]
        exact = [each for each in having if each.core <= terms]
        if exact or not terms - (ABOUT_EVENTS if is_led else PLAIN) - COMMON - PADDING - KINDS - {"vehicle", "high", "low", "light"}:
            return [each for each in exact if each.value or not any(other.value for other in exact)]
        if terms <= own and len(having) == 1:  # the "animals" of animal_calls are not those of "dead animal"
            return []
        return [each for each in having if each.value is None] or having

    def _within(self, sentence: Sentence, names: list[Name], terms: frozenset[str], said: str) -> list[Name]:
        """Take note of a match with only part of a value. "Arson" is not "Criminal damage and arson"."""
        if names and names[0].value and not names[0].core <= terms:
            names = [each for each in names if terms & terms_of(re.split(r"(?i) and | & ", each.value or "")[0])]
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
                return found if len({term for each in found for term in each.terms & wanted}) >= min(len(wanted), 2) else []
        return []

    def _tagged(self, sentence: Sentence, names: list[Name], said: str) -> str:
        columns = list(dict.fromkeys(each.column for each in names))
        if len(columns) > 1:
            words = {term for each in terms_in(key_of(sentence.said(sentence.text))) for term in each.terms}
            columns = [each for each in columns if terms_of(each) - PADDING & words] or columns
            if len(columns) > 1 and CATEGORY not in columns:
                sentence.refuse(said, f"{{}} could be of the column {' or '.join(columns)}.", "Name the column too.")
        values = [each.value for each in names if each.column == columns[0] and each.value]
        if not values:
            return sentence.tag("field", columns[0], said)
        is_person = all(terms_of(each) & PEOPLE for each in values)
        return sentence.tag("choice", Choice.among(columns[0], values, is_person=is_person), said)

    def mark_flags(self, sentence: Sentence) -> None:
        """A column of yes and no is named for its yes, and one of counts for any at all."""

        def read(found: re.Match[str]) -> Choice | None:
            name = sentence.meaning(found[1])
            column = self.columns[name]
            if truth := _truth(column):
                wanted = [each for each in column.values if each.casefold() in NO] if found[2] else [truth]
                return Choice.among(name, wanted, is_person=bool(terms_of(name) & PEOPLE))
            if column.is_numeric and "age" not in terms_of(name) and "0" in column.values:
                return Choice(Comparison(name, ">", 0))
            return None

        sentence.mark("(@field)(?: (?:is|was) (?:y|yes|true|(n|no|false)))?", "choice", read)

    def _mark_numbers(self, sentence: Sentence) -> None:
        """Tag what compares a column with a number: "priority 1", "two or more injuries", "30 mph roads"."""
        limit = next((name for name in self.columns if terms_of(name) & {"speedlimit"}), None)
        if limit:
            roads = "(?: (?:roads?|streets?|zones?|limits?|areas?|@field))*"
            sentence.mark(rf"(?<=[0-9] )(?:{SPEED}|zones?|limits?){roads}|(?:roads with )?(?:the|a) limit", "field", lambda m: limit)
        ages = [name for name, each in self.columns.items() if each.is_numeric and "age" in terms_of(name)]
        if len(ages) == 1:
            who = "(?:people|victims|patients|those|someone|anyone|@field)"
            sentence.mark(rf"{who}(?= (?:under|over|older than|younger than) \d)|(?:{who} )?(?:aged|ages)", "field", lambda m: ages[0])
        sentence.rewrite("single(?= @field)", "1")
        sentence.rewrite("(?:multi|multiple|several)(?= @field)", "at least 2")
        before, after = ("|".join(each[side] for each in SIGNS.values()) for side in (0, 1))
        amount = (
            rf"(?:exactly )?(?P<before>(?:{before}) )?(?:between (?P<low>{NUMBER}) and (?P<high>{NUMBER})"
            rf"|(?P<numbers>{NUMBER}(?: (?:, or|, and|or|and|,|to) {NUMBER})*))"
        )

        def read(found: re.Match[str]) -> Choice | None:
            name, told = sentence.meaning(found[0]), found.groupdict()
            if not self.columns[name].is_numeric:
                return None
            numbers = [number_of(each) for each in phrase(NUMBER).findall(told["numbers"] or f"{told['low']} {told['high']}")]
            values = [int(each) if each.is_integer() else each for each in numbers]
            if told["low"] or " to " in told["numbers"]:
                return Choice(And((Comparison(name, ">=", values[0]), Comparison(name, "<=", values[-1]))))
            said = (told["before"] or "").strip(), told["after"] or told.get("later") or ""
            sign = next((s for s, words in SIGNS.items() if any(map(re.fullmatch, words, said))), None)
            if sign:
                return Choice(Comparison(name, sign, values[0])) if len(values) == 1 else None
            return Choice.among(name, map(str, values) if name == CATEGORY else values)

        joint = "(?: (?:is|was|of|are|were|at|level|code|number))*"
        sentence.mark(rf"@field{joint} {amount}(?: @field)?(?: (?P<after>{after}))?(?! worst| most)", "choice", read)
        sentence.mark(
            rf"(?<!top ){amount}(?: (?P<after>{after}))?(?: people| persons?)?(?: were| was)? @field(?: (?P<later>{after}))?",
            "choice",
            read,
        )
