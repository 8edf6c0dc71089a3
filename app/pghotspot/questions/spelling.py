"""Mend slips of the pen, with care not to turn a word that the reader lacks into one that it has."""

import re
from collections.abc import Collection

from rapidfuzz import process
from rapidfuzz.distance import OSA, Indel

from pghotspot.questions.plain_words import MEANINGFUL
from pghotspot.questions.synonyms import synonyms
from pghotspot.questions.tokens import singular


def _is_slip(typed: str, word: str) -> bool:
    """A changed consonant more often makes another word, as "light" and "night", than any other slip does."""
    if typed[0] != word[0]:
        return False
    if sorted(typed) == sorted(word) and OSA.distance(typed, word) == 1:
        return True
    if len(typed) > 4 and re.sub("[ckz]", "s", typed) == re.sub("[ckz]", "s", word):
        return True
    if len(typed) < 5:
        return len(word) == 5 and Indel.distance(typed, word) == 1 and _consonants(typed) == _consonants(word)
    is_alike = _consonants(typed) == _consonants(word)
    if OSA.distance(typed, word) == 1 or re.sub("le$", "al", word) == typed:
        return len(typed) != len(word) or len(typed) > 7 - is_alike
    return len(typed) > 7 and sorted(_consonants(typed)) == sorted(_consonants(word))


def _stem(word: str) -> str:
    return re.sub(r"(.)\1$", r"\1", re.sub("(ing|ed|e|er|ion|y)$", "", word))


def _consonants(word: str) -> str:
    return re.sub(r"(.)\1", r"\1", re.sub("[aeiouy]", "", word))


def corrected(typed: str, vocabulary: Collection[str], names: Collection[str]) -> str:
    """Return the word of the vocabulary that was surely meant, or else the word as it was typed.

    Of the words of `names`, another form will do too, as "dumped" for "dumping". Both are in the singular.
    What is returned keeps a plural's "s".
    """
    one = singular(typed)
    if typed.startswith("un") and one[2:] in names:
        return f"not {typed[2:]}"
    if not typed.isalpha() or len(typed) < 4 or one in MEANINGFUL or one in names or (one,) in synonyms():
        return typed
    kin = [word for word in names if _stem(word) == _stem(one) and (word,) not in synonyms()]
    if len(kin) == 1 and len(_stem(one)) > 3:
        return kin[0]
    if one in vocabulary:
        return typed
    for form, ending in ((singular(typed), "s" * (singular(typed) != typed)), (typed, "")):
        near = process.extract(form, list(vocabulary), scorer=OSA.distance, score_cutoff=2, limit=None)
        slips = sorted(
            (gap + (sorted(word) != sorted(form)) / 2, word) for word, gap, _ in near if _is_slip(form, word)
        )
        if slips and not any(gap == slips[0][0] for gap, _ in slips[1:]):
            word = slips[0][1]
            if ending and not word.endswith("s"):
                return re.sub(
                    "(?<=[^aeiou])ys$", "ies", word + ("es" if word.endswith(("sh", "ch")) else "s")
                )
            return word
    halves = ((typed[:at], typed[at:]) for at in range(3, len(typed) - 3))
    return next(
        (
            " ".join(each)
            for each in halves
            if each == ("how", "many") or all(singular(half) in names for half in each)
        ),
        typed,
    )
