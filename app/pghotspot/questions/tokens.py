"""Cut English into lower-case words and numbers, so that questions and a database's names can be compared."""

import re
import unicodedata
from functools import lru_cache

from pghotspot.questions.numerals import with_digits

CALENDAR = r"(?:mon|tue|wed|thu|fri|sat|sun|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
CLOCK = "[ap]m|noon|midnight|q[1-4]"
REWRITTEN = {
    r"[\u2018\u2019`]": "'",
    r"[\u2010-\u2015\u2212]": "-",
    r"\b([ap])\.m\b\.?": r"\1m",
    r"\b(can't|cannot)": "can not",
    r"\b(do|does|did|is|was|were|are|has|have|had)n'?t\b": r"\1 not",
    r"n't\b": " not",
    r"(?<![\w'])'(\d\d)\b(?!')": r"20\1",
    r"'(s|re|ve|d|ll|m)\b": "",
    r"(?<=\w) x (?=[a-z])": " by ",
    r"\b(i\.e|e\.g)\b\.?": ",",
    r"\bw/o\b": "without",
    r"\bw/": "with ",
    r"(?<=\d),(?=\d{3}\b)(?!\d{3},\d{1,2}\b)": "",
    r"(?<![\d.])(\d\d?)\.(\d\d)(?= ?[ap]m\b)": r"\1:\2",
    r"(?<=\d)\+": " or more ",
    r"[>\u2265]=|\u2265": " at least ",
    r"[<\u2264]=|\u2264": " at most ",
    r"!=|<>|\u2260": " not ",
    rf"\b({CALENDAR}|{CLOCK}|\d+(?:[ap]m|st|nd|rd|th)) ?- ?(?={CALENDAR}\b|{CLOCK}|\d)": r"\1 to ",
    rf"(?<=\d) ?- ?(?={CALENDAR}\b|now\b|present\b|noon|midn)": " to ",
    r"(?<=\d) - (?=\d)": " to ",
}
TOKEN = re.compile(
    r"""\d{4}-\d\d-\d\d(?!\d)|\d{4}-(?:0\d|1[0-2])(?!\d)|\d\d?[/.]\d\d?[/.]\d{2,4}|\d{4}/\d\d(?:\d\d|/\d\d)?
    |\d\d?:\d\d|\d+(?:st|nd|rd|th|0s)\b|\d+(?:\.\d+)?|(?<![\w.])\.\d+|(?<=\d)-(?=\d)|(?<=\s)-(?=\s)
    |[qh]\d\b|[^\W\d_]+|[^\w\s'"*#\u201c\u201d-]""",
    re.VERBOSE,
)
SIGNS = {"%": "percent", "&": "and", "/": "or", "+": "plus", "=": "is", "<": "under", ">": "over", "@": "at"}
SIGNS |= dict.fromkeys(":([])", ",") | dict.fromkeys(";?!\u2026", ".") | {"~": "about"}
IRREGULAR = {"people": "person", "children": "child", "buses": "bus", "knives": "knife", "feet": "foot"}
NO_PLURAL = re.compile(r".*(ss|us|is)|.{,3}|ems|news|series|diabetes|premises")


def tokens_of(text: str) -> list[str]:
    """Return the words of a text without case or accents, its numbers in digits, and "," or "." for stops."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]{2})", " ", text)
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)).casefold()
    for pattern, replacement in REWRITTEN.items():
        text = re.sub(pattern, replacement, text)
    found = [
        ("to" if text[each.start() - 1].isdigit() else ",") if each[0] == "-" else SIGNS.get(each[0], each[0])
        for each in TOKEN.finditer(text)
    ]
    return with_digits(found)


def singular(word: str) -> str:
    """Return one form for a noun, its plural and its American spelling. It need not be a word itself."""
    if word in IRREGULAR or NO_PLURAL.fullmatch(word):
        return IRREGULAR.get(word, "1" if word == "one" else word)
    word = re.sub(r"(?<=[cs]h)es$|(?<=ss)es$|(?<=x)es$|s$", "", re.sub("ies$", "y", word))
    return re.sub(r"(?<=\w{5})our$", "or", word)


def word_set(words: str) -> frozenset[str]:
    """Return the singulars of a list of words that spaces set apart."""
    return frozenset(map(singular, words.split()))


@lru_cache(50_000)
def key_of(name: str) -> tuple[str, ...]:
    """Return what is compared of a name: its words in the singular, without stops."""
    return tuple(singular(each) for each in tokens_of(name) if each not in ",.")
