"""Spell unusual dates in the usual way: other languages and calendars, months alone, and runs of digits."""

import re
import unicodedata
from functools import lru_cache

from pghotspot.readers.values import vocabulary
from pghotspot.readers.values.columns import folded, known

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
NAMED = {name: month for month, names in zip(MONTHS, vocabulary.MONTHS, strict=True) for name in known(names)}
BETWEEN = known(vocabulary.BETWEEN_PARTS)
MONTH = "|".join(MONTHS)
LETTERS = r"[^\W\d_]+"

ERAS = {"令和": 2018, "平成": 1988, "昭和": 1925, "民國": 1911, "民国": 1911}
"""The year before the first of each era of Japan and Taiwan."""

HALVES = {"午前": "am", "上午": "am", "오전": "am", "午後": "pm", "下午": "pm", "오후": "pm"}

STEPS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"[ ,]*$", ""),
        (r"^(\d{1,4}\W+\w+\W+\d{1,4})\.? *[-,.]? +(?=\d)", r"\1 "),
        (r"(\d) ?h ?(\d\d)(?: ?m(?:in)?)?$", r"\1:\2"),
        (r"( \d\d?(?::\d\d){0,2}) ?h$", r"\1"),
        (r"[ t]99(:?99){0,2}$", ""),
        (r"( \d\d?):?99$", r"\1"),
        (r"^(\d\d?)(\d\d)((?:19|20)\d\d)\b", r"\1/\2/\3"),
        (rf"^(\d\d?)({MONTH})(\d\d(?:\d\d)?)\b", r"\1 \2 \3"),
        (r"^(\d{4})(?:[-/ m](\d\d?)|\.(\d\d))$", r"\1-\2\3-01"),
        (r"^(\d\d?)[-/. ](\d{4})$", r"\2-\1-01"),
        (rf"^({MONTH})[-/., ]*(\d\d(?:\d\d)?)$", r"1 \1 \2"),
        (rf"^(\d{{4}})[-/., ]+({MONTH})\.?$", r"\1-\2-01"),
    )
]
"""What follows a date, unknown clocks, 15032021 and 15mar2021, and then a year and month alone."""


@lru_cache(maxsize=1024)
def month_named(word: str) -> str | None:
    """Return the English abbreviation of the month whose name is this word, or alone begins with it."""
    if word in MONTHS or word in NAMED:
        return NAMED.get(word, word)
    begun = {month for name, month in NAMED.items() if name.startswith(word)}
    return begun.pop() if len(begun) == 1 and len(word) > 2 else None


def _east_asian(text: str) -> str:
    """Respell such as 2021年3月15日 14時30分, with the year of an era too."""
    text = re.sub(
        rf"^({'|'.join(ERAS)}) ?(\d+|元)",
        lambda era: str(ERAS[era[1]] + int(era[2].replace("元", "1"))),
        text,
    )
    text = re.sub(r"^1\d\d(?=年)", lambda year: str(ERAS["民國"] + int(year[0])), text)
    text = re.sub(r"\(.\)|.曜日|.요일|星期.", "", text)
    text = re.sub(r" *[年년] *| *[月월] *(?=\d)", "-", text)
    text = re.sub(r" *[月월日일] *", " ", text)
    text = re.sub(r"(\d+) *[時时시点點分분秒초] *", lambda part: f"{int(part[1]):02}:", text).rstrip(": ")
    return re.sub(f"({'|'.join(HALVES)}) *(.*)", lambda half: f"{half[2]} {HALVES[half[1]]}", text)


def _word(found: re.Match[str]) -> str:
    is_half = found[0] == "a" and re.match(r"\.? ?m\b", found.string[found.end() :])
    return "" if found[0] in BETWEEN and not is_half else month_named(found[0]) or found[0]


def respelled(text: str) -> str:
    """Return a date with English months and without other words, as far as they are known."""
    if len(text) > 100:
        return text
    if not text.isascii():
        text = folded(re.sub(r"\d", lambda digit: str(unicodedata.digit(digit[0])), text))
        text = _east_asian(text) if max(text, default="") >= "\u3000" else text
    # A word before a whole date is its weekday, even if it begins like a month, as "mardi" does.
    text = re.sub(
        rf"^{LETTERS}(?:-{LETTERS})?\.?,? (?:den |le )?(?=\d\d?\.? {LETTERS}|\d+[-/.]\w+[-/.]\d)", "", text
    )
    text = re.sub(r"^(\d\d?)(?:er|o|e)\b", r"\1", text)
    text = re.sub(r" \.|'", " ", re.sub(LETTERS, _word, text))
    text = " ".join(text.split())
    for pattern, replacement in STEPS:
        text = pattern.sub(replacement, text)
    return text
