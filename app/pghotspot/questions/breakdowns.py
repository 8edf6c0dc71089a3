"""What a count is to be broken down by: "per year", "by severity", "which day of the week"."""

import re

from pghotspot.questions.catalog import CATEGORY
from pghotspot.questions.sentence import Sentence

UNITS = {
    "weekday": "days? of (?:the )?week|week ?day",
    "hour": "hours? of (?:the )?day|times? of (?:the )?day|hours?",
    "year": "(?:calendar )?years?",
    "quarter": "quarters?",
    "month": "months?",
    "week": "weeks?",
    "day": "days?|date",
}
ADVERBS = {"yearly|annual|annually": "year", "quarterly": "quarter", "monthly": "month"}
ADVERBS |= {"weekly": "week", "daily": "day", "hourly": "hour"}
EACH = "by|per|each|every|which|what"
KIND = "(?:@events |incident |event )?(?:types?|kinds?|sorts?|category|categories)(?: of @events)?"
MOST = "most common|most frequent|commonest|most dangerous|most|worst|busiest|highest|peak|common|frequent"


def mark_periodic(sentence: Sentence) -> None:
    """Tag the breakdowns in time as @by. This comes before "weekday" could be taken for Monday to Friday."""
    for words, name in ADVERBS.items():
        sentence.put(words, "by", name)
    sentence.rewrite("(use|using|in) (years|quarters|months)(?= [,.]| instead|$)", r"\1 by \2")
    for name, words in UNITS.items():
        sentence.put(
            rf"(?:from )?(?:{words}) (?:by|on|over|to) (?:{words})|(?:{EACH}|worst|busiest) (?:{words})",
            "by",
            name,
        )
    sentence.mark(
        r"(?:the )?(?:days? of (?:the )?week)",
        "by",
        lambda m: "weekday" if sentence.has(f"{EACH}|@by") else None,
    )


def mark_breakdowns(sentence: Sentence) -> None:
    """Tag the breakdowns by a column, and all those that follow another in a list."""
    sentence.mark(
        f"(?:{EACH}|most common|commonest|most frequent) (?:the )?(?:@field|{KIND})(?: types?| category)?",
        "by",
        lambda m: _named(sentence, m[0]),
    )
    sentence.mark(
        f"(?:@field|{KIND})(?= break ?down| split)|by @events(?= [,.]|$| for| in| and)",
        "by",
        lambda m: _named(sentence, m[0]),
    )
    more = "|".join(["@field(?: types?| category)?(?! only)", KIND, *UNITS.values()])
    for _ in range(3):
        sentence.rewrite(
            f"((?:@by|(?:by|per|each) @areas) (?:and then|, and|and|,|then)) ({more})",
            lambda m: f"{m[1]} {sentence.tag('by', _named(sentence, m[2]), m[2])}",
        )
    # A table shows which has the most.
    if re.search(
        r"\b(which|what|worst|busiest|common\w*|frequent)\b",
        " ".join(map(sentence.said, re.findall(r"@by\d+", sentence.text))),
    ):
        sentence.use(MOST)


def _named(sentence: Sentence, words: str) -> str:
    units = (name for name, pattern in UNITS.items() if re.fullmatch(pattern, words))
    return str(next(sentence.meanings(words, "field"), None) or next(units, CATEGORY))
