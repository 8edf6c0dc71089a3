"""Numbers in words, as people type and dictate them: "two hundred and fifty", "twenty twenty-two"."""

import re

ONES = """zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen
    sixteen seventeen eighteen nineteen"""
TENS = "twenty thirty forty fifty sixty seventy eighty ninety"
ORDINALS = """first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth thirteenth
    fourteenth fifteenth sixteenth seventeenth eighteenth nineteenth twentieth"""
SMALL = {word: value for value, word in enumerate(ONES.split())}
SMALL |= {word: 10 * value for value, word in enumerate(TENS.split(), 2)} | {"fourty": 40}
PLACES = {word: value for value, word in enumerate(ORDINALS.split(), 1)} | {"thirtieth": 30}
SCALES = {"dozen": 12, "hundred": 100, "thousand": 1000, "million": 1_000_000}
NUMERALS = frozenset([*SMALL, *PLACES, *SCALES])

FRACTIONS = {
    r"\b(?:a |one )?half (?:of )?(?:an? )?(?=mile|km|kilomet|dozen|million)": "0.5 ",
    r"\b(?:a |one )?quarter (?:of )?(?:an? )?(?=mile|km|kilomet|million)": "0.25 ",
    r"\b(?:a |one )tenth (?:of )?(?:an? )?(?=mile|km|kilomet)": "0.1 ",
    r"\bthree quarters (?:of )?(?:an? )?(?=mile|km|kilomet)": "0.75 ",
    r"\b(?:a |one )?(mile|km|kilomet\w+) and a half\b": r"1.5 \1",
    r"\b(?:a |one )?year and a half\b": "18 months",
    r"\b(?:a )?couple (?:of )?(?=hundred|thousand|mile|km|kilomet|year|month|week|day)": "two ",
    r"\ban? (?=dozen|hundred|thousand|million|mile\b|km\b|kilomet)": "one ",
    r"(?<=\d) k\b(?! function)": " thousand",
}


def _under_100(words: list[str], at: int) -> tuple[int, int] | None:
    """Return the number under a hundred that begins at a word, and where it ends."""
    value = SMALL.get(words[at])
    if value is None:
        return None
    units = SMALL.get(words[at + 1], 0)
    return (value + units, at + 2) if value >= 20 and 0 < units < 10 else (value, at + 1)


def _year(words: list[str], at: int) -> tuple[int, int] | None:
    if words[at] not in ("nineteen", "twenty"):
        return None
    has_oh = words[at + 1] in ("oh", "o")
    rest = _under_100(words, at + 1 + has_oh)
    return (100 * SMALL[words[at]] + rest[0], rest[1]) if rest and (rest[0] < 10) == has_oh else None


def _number(words: list[str], at: int) -> tuple[float, int] | None:
    is_scaled = re.fullmatch(r"\d+(\.\d+)?", words[at]) and words[at + 1] in SCALES
    found = (float(words[at]), at + 1) if is_scaled else (1, at) if words[at] in SCALES else None
    if not (found := found or _under_100(words, at)):
        return None
    (part, at), total = found, 0.0
    while words[at] in SCALES:
        scale, part = SCALES[words[at]], (part or 1) * SCALES[words[at]]
        total, part = (total + part, 0) if scale >= 1000 else (total, part)
        rest = _under_100(words, at + 1 + (words[at + 1] == "and"))
        # In "one hundred and two hundred metres" the second is a number of its own.
        is_own = rest and SCALES.get(words[rest[1]], 0) >= scale
        part, at = (part + rest[0], rest[1]) if rest and not is_own else (part, at + 1)
    if words[at : at + 3] == ["and", "a", "half"]:
        return total + part + 0.5, at + 3
    step = 1.0
    if words[at] == "point" and SMALL.get(words[at + 1], 10) < 10:
        while SMALL.get(words[at := at + 1], 10) < 10:
            part += SMALL[words[at]] * (step := step / 10)
    return total + part, at


def _ordinal(words: list[str], at: int) -> tuple[int, int] | None:
    if words[at] in ("twenty", "thirty") and PLACES.get(words[at + 1], 10) < 10:
        return SMALL[words[at]] + PLACES[words[at + 1]], at + 2
    return (PLACES[words[at]], at + 1) if words[at] in PLACES else None


def ordinal(number: int) -> str:
    """Return a number as in "3rd"."""
    endings = {} if 10 < number % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}
    return f"{number}{endings.get(number % 10, 'th')}"


def with_digits(given: list[str]) -> list[str]:
    """Write the numbers among some words in digits. A lone "one" stays, as it is seldom a number."""
    text = " ".join(given)
    for pattern, replacement in FRACTIONS.items():
        text = re.sub(pattern, replacement, text)
    words, found, at = [*text.split(), "", "", ""], [], 0
    while words[at]:
        if place := _ordinal(words, at):
            word, at = ordinal(place[0]), place[1]
        elif (number := _year(words, at) or _number(words, at)) and (words[at], number[1]) != ("one", at + 1):
            word, at = f"{number[0]:.12g}", number[1]
        else:
            word, at = words[at], at + 1
        found.append(word)
    return found
