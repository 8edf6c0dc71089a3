"""Lengths, durations and shares, with their units."""

import re
from collections.abc import Mapping

from pghotspot.questions.sentence import NUMBER, Sentence, number_of

METRES = {
    "m|metres?|meters?|mtrs?": 1.0,
    "kms?|kilometres?|kilometers?": 1000.0,
    "miles?|mi": 1609.344,
    "ft|feet|foot": 0.3048,
    "yards?|yds?": 0.9144,
}
DAYS = {"days?": 1.0, "weeks?|wks?": 7.0, "fortnights?": 14.0, "months?": 30.0, "years?": 365.0}
LIST = rf"{NUMBER}(?:(?: , and| ,| and| or)? {NUMBER})*"


def _mark(sentence: Sentence, kind: str, units: Mapping[str, float], amounts: str = LIST) -> None:
    """Tag each number before a unit. In "7, 14 and 21 days" all three have it."""
    for unit, size in units.items():

        def tagged(found: re.Match[str], size: float = size) -> str:
            words = found[1].split()
            # A year or a count may stand before a list that it is no part of: "top 10, 200 m".
            is_list = "and" in words or "or" in words or len(words) > 3
            own = [at for at, word in enumerate(words) if re.fullmatch(f"{NUMBER}|an?", word)]
            for at in own if is_list else own[-1:]:
                amount = 1 if words[at] in ("a", "an") else number_of(words[at])
                words[at] = sentence.tag(kind, round(amount * size, 6), f"{words[at]} {found[2]}")
            return " ".join(words)

        sentence.rewrite(rf"({amounts}) ({unit})(?! (?:an|per|or) (?:hour|h)\b| h\b| ago| old)", tagged)


def mark_measures(sentence: Sentence) -> None:
    """Tag each @length, in metres, and each @share, in percent."""
    _mark(sentence, "length", METRES)
    _mark(sentence, "share", {"percent|per cent|pct": 1.0}, NUMBER)


def mark_durations(sentence: Sentence) -> None:
    """Tag each @days. This follows the reading of periods, to which "the last 30 days" belongs."""
    sentence.rewrite("the following (?=year|quarter|month|week|day)(\\w+)", r"the next \1")
    sentence.rewrite(f"(?<=in )the next ({'|'.join(DAYS)})", r"the next 1 \1")
    _mark(sentence, "days", DAYS, f"{LIST}|a")
