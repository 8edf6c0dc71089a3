"""Conditions on columns of numbers, and of yes and no: "two or more injuries", "with an arrest"."""

import re
from collections.abc import Mapping

from pghotspot.questions.catalog import CATEGORY, Column
from pghotspot.questions.filters import Choice
from pghotspot.questions.sentence import NUMBER, Sentence, number_of, phrase
from pghotspot.questions.synonyms import PEOPLE, terms_of
from pghotspot.readers.conditions import And, Comparison

YES, NO = ("y", "yes", "true", "t", "1"), ("n", "no", "false", "f", "0")
AT_LEAST = "at least|a minimum of|minimum of|minimum|no fewer than|no less than"
SIGNS = {
    ">=": (
        AT_LEAST,
        "or (?:more|higher|over|above|greater|faster|older)|and (?:over|above|up|higher|older)|plus",
    ),
    "<=": (
        "at most|up to|no more than|a maximum of",
        "or (?:less|fewer|lower|under|below|slower)|and (?:under|below|lower)",
    ),
    ">": ("more than|over|above|greater than|higher than|faster than|older than|exceeding", "(?!)"),
    "<": ("less than|fewer than|under|below|lower than|slower than|younger than", "(?!)"),
}
"""For each comparison, the words before a number and those after it."""

SPEED = "mph|kph|kmh|km or h|km h|kilomet(?:re|er)s? (?:an|per) hour|miles? (?:an|per) hour"


def truth_of(column: Column) -> str | None:
    """Return the value that means yes, if the column holds only yes and no."""
    lower = {each.casefold(): each for each in column.values}
    is_flag = set(lower) <= {*YES, *NO, "u", "unknown"}
    return next((lower[each] for each in YES if each in lower), None) if is_flag else None


def mark_flags(sentence: Sentence, columns: Mapping[str, Column]) -> None:
    """A column of yes and no is named for its yes, and one of counts for any at all."""

    def read(found: re.Match[str]) -> Choice | None:
        name = sentence.meaning(found[1])
        column = columns[name]
        if truth := truth_of(column):
            wanted = [each for each in column.values if each.casefold() in NO] if found[2] else [truth]
            return Choice.among(name, wanted, is_person=bool(terms_of(name) & PEOPLE))
        if column.is_numeric and "age" not in terms_of(name) and "0" in column.values:
            return Choice(Comparison(name, ">", 0))
        return None

    sentence.mark("(@field)(?: (?:is|was) (?:y|yes|true|(n|no|false)))?", "choice", read)


def mark_comparisons(sentence: Sentence, columns: Mapping[str, Column]) -> None:
    """Tag what compares a column with a number: "priority 1", "two or more injuries", "30 mph roads"."""
    limit = next((name for name in columns if terms_of(name) & {"speedlimit"}), None)
    if limit:
        roads = "(?: (?:roads?|streets?|zones?|limits?|areas?|@field))*"
        sentence.mark(
            rf"(?<=[0-9] )(?:{SPEED}|zones?|limits?){roads}|(?:roads with )?(?:the|a) limit",
            "field",
            lambda m: limit,
        )
    ages = [name for name, each in columns.items() if each.is_numeric and "age" in terms_of(name)]
    if len(ages) == 1:
        who = "(?:people|victims|patients|those|someone|anyone|@field)"
        sentence.mark(
            rf"{who}(?= (?:under|over|older than|younger than) \d)|(?:{who} )?(?:aged|ages)",
            "field",
            lambda m: ages[0],
        )
    sentence.rewrite("single(?= @field)", "1")
    sentence.rewrite("(?:multi|multiple|several)(?= @field)", "at least 2")
    before, after = ("|".join(each[side] for each in SIGNS.values()) for side in (0, 1))
    amount = (
        rf"(?:exactly )?(?P<before>(?:{before}) )?(?:between (?P<low>{NUMBER}) and (?P<high>{NUMBER})"
        rf"|(?P<numbers>{NUMBER}(?: (?:, or|, and|or|and|,|to) {NUMBER})*))"
    )

    def read(found: re.Match[str]) -> Choice | None:
        name, told = sentence.meaning(found[0]), found.groupdict()
        if not columns[name].is_numeric:
            return None
        numbers = [
            number_of(each)
            for each in phrase(NUMBER).findall(told["numbers"] or f"{told['low']} {told['high']}")
        ]
        values = [int(each) if each.is_integer() else each for each in numbers]
        if told["low"] or " to " in told["numbers"]:
            return Choice(And((Comparison(name, ">=", values[0]), Comparison(name, "<=", values[-1]))))
        said = (told["before"] or "").strip(), told["after"] or told.get("later") or ""
        sign = next((s for s, words in SIGNS.items() if any(map(re.fullmatch, words, said))), None)
        if sign:
            return Choice(Comparison(name, sign, values[0])) if len(values) == 1 else None
        return Choice.among(name, map(str, values) if name == CATEGORY else values)

    joint = "(?: (?:is|was|of|are|were|at|level|code|number))*"
    sentence.mark(
        rf"@field{joint} {amount}(?: @field)?(?: (?P<after>{after}))?(?! worst| most)", "choice", read
    )
    noun = "(?: people| persons?)?(?: were| was)? @field"
    sentence.mark(
        rf"(?<!top ){amount}(?: (?P<after>{after}))?{noun}(?: (?P<later>{after}))?",
        "choice",
        read,
    )
