"""Times that come round: hours of the day, days of the week, and months or seasons without a year."""

import re
from collections.abc import Iterable

from pghotspot.analyses.shared.asking import not_after
from pghotspot.questions.filters import Choice
from pghotspot.questions.periods import (
    MONTH,
    MONTHS,
    SEASON,
    TO,
    WEEKDAY,
    WEEKDAYS,
    first_month,
    position,
)
from pghotspot.questions.sentence import Sentence, number_of, phrase

RUSH = "(?:rush hours?|rush|peak hours?|peak times?|peak periods?|peaks?|commutes?)"
PARTS_OF_THE_DAY = {
    f"(?:morning|am) and (?:evening|afternoon|pm) {RUSH}": (7, 8, 9, 16, 17, 18),
    f"(?:morning|am) {RUSH}": (7, 8, 9),
    f"(?:evening|afternoon|pm) {RUSH}": (16, 17, 18),
    "rush hours?|peak hours|peak times|peak periods|commuting hours": (7, 8, 9, 16, 17, 18),
    "(?:early|small) hours(?: of the morning)?": range(6),
    "late at night|late night|night ?times?|night hours|nights?|overnight|nocturnal": (22, 23, *range(6)),
    "day ?time(?: hours)?|(?<=during )the day|(?<=in )the day": range(6, 22),
    "mornings?": range(6, 12),
    "afternoons?": range(12, 18),
    "evenings?": range(18, 22),
}
"""The hours that words stand for. The request shows them, as people differ on these."""

NO_MONTH = rf"""(?<=the )march(?! of)|(?<=a )march
    {not_after("in", "of", "and", "or", ",", "ing", "for", "except", "not", "about")}may(?! only| instead)"""
"""Where these are other words than the months."""

HALVES = "am|pm|in the morning|in the afternoon|in the evening|at night"
TIME = rf"(?:(?:\d\d?(?::\d\d)?|one)(?: o clock| oclock)?(?: (?:{HALVES}))?|(?:12 )?(?:midnight|noon|midday))"
CERTAIN = rf"""(?:(?:\d\d?(?::\d\d)?|one)(?: o clock| oclock)? (?:{HALVES})|\d\d?:\d\d
    (?:12 )?(?:midnight|noon|midday))"""


def _round(first: int, last: int, size: int, lowest: int) -> list[int]:
    """Return the values from one to another on a dial, both included."""
    return [(first + step - lowest) % size + lowest for step in range((last - first) % size + 1)]


def _hour(sentence: Sentence, words: str) -> int:
    """Return the hour that a time begins, or for 17:59 ends."""
    if re.search("midnight|noon$|midday", words) and "afternoon" not in words:
        return 0 if "midnight" in words else 12
    hour, _, minutes = words.split()[0].partition(":")
    value = int(number_of(hour))
    if minutes not in ("", "00", "59") or value > 24:
        sentence.refuse(words, "{} is not a whole hour of the day.", "Give hours, as in from 7am to 9am.")
    if re.search(HALVES, words) and value <= 12:
        is_late = re.search("pm|afternoon|evening", words) or ("night" in words and 5 < value < 12)
        value = value % 12 + 12 * bool(is_late)
    return (value + (minutes == "59")) % 24


def _between(sentence: Sentence, start: str, end: str) -> list[int] | None:
    if not phrase(CERTAIN).fullmatch(end) and not phrase(CERTAIN).fullmatch(start):
        return None
    last, first = _hour(sentence, end), _hour(sentence, start)
    if re.search(HALVES, end) and not re.search(f"{HALVES}|mid|noon", start) and first <= 12:
        first = min((first % 12, first % 12 + 12), key=lambda each: (last - each - 1) % 24)
    elif re.search("mid|noon", end) and not phrase(CERTAIN).fullmatch(start) and first < 12:
        first += 12 * (last == 0)
    elif not phrase(CERTAIN).fullmatch(end) and last <= 12:
        last = min((last % 12, last % 12 + 12), key=lambda each: (each - first - 1) % 24)
    return _round(first, last - 1, 24, 0)


def mark_clock(sentence: Sentence, is_southern: bool) -> None:
    """Tag hours, weekdays and months as @choice."""

    def choice(column: str, values: Iterable[int] | None) -> Choice | None:
        return None if values is None else Choice.among(column, values)

    sentence.rewrite(f"after ({CERTAIN}) (?:and|but) before ({CERTAIN})", r"\1 to \2")
    sentence.mark(
        rf"(?:from |between )?({TIME}) {TO} ({TIME})|between (?:the hours of )?({TIME}) and ({TIME})",
        "choice",
        lambda m: choice("hour", _between(sentence, m[1] or m[3], m[2] or m[4])),
    )
    sentence.mark(
        rf"(?:after|from|past|later than) ({CERTAIN})(?: onwards?)?|({CERTAIN}) (?:onwards?|or later)",
        "choice",
        lambda m: choice("hour", range(hour, 24) if (hour := _hour(sentence, m[1] or m[2])) else range(6)),
    )
    sentence.mark(
        rf"(?:before|until|till|up to|earlier than) ({CERTAIN})",
        "choice",
        lambda m: choice("hour", range(hour) if (hour := _hour(sentence, m[1])) else None),
    )
    sentence.mark(
        rf"(?<=at )({CERTAIN})|({CERTAIN}) hour",
        "choice",
        lambda m: choice("hour", [_hour(sentence, m[1] or m[2])]),
    )
    sentence.rewrite("good (?:morning|afternoon|evening)", "")
    sentence.rewrite("weeknights?", "weekday night")
    for words, hours in PARTS_OF_THE_DAY.items():
        sentence.put(words, "choice", choice("hour", hours))

    for column, name, names in (("weekday", WEEKDAY, WEEKDAYS), ("month", MONTH, MONTHS)):

        def dial(found: re.Match[str], column: str = column, names: tuple[str, ...] = names) -> Choice:
            ends = [position(each, names) for each in found.groups() if each]
            return Choice.among(column, _round(ends[0], ends[-1], len(names), 1))

        sentence.mark(rf"(?:from )?({name}) {TO} ({name})|between ({name}) and ({name})", "choice", dial)
        sentence.mark(rf"(?:the months? of )?(?!{NO_MONTH})({name})", "choice", dial)
    sentence.mark("week ?ends?", "choice", lambda m: choice("weekday", (6, 7)))
    sentence.mark(
        "week ?days?|work ?days?|working days?|(?<=during )the (?:working |work )?week",
        "choice",
        lambda m: choice("weekday", range(1, 6)),
    )
    # "Fall" is more often a verb, or a category.
    season = rf"""(?!fall\b){SEASON}|(?:(?<=in )|(?<=in the )|(?<=during )|(?<=during the ))fall
        fall(?= months| season)"""
    sentence.mark(
        rf"({season})(?: months| season| time)?",
        "choice",
        lambda m: choice("month", _round(first := first_month(m[1], is_southern), first + 2, 12, 1)),
    )
