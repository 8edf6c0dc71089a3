"""Tell from the names of columns which part of a time each holds, and which belong together."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from pghotspot.readers.values import vocabulary
from pghotspot.readers.values.columns import known, words

UNITS = {unit: known(listing) for unit, listing in vocabulary.UNITS.items()}
UNIT_OF = {word: unit for unit, names in reversed(UNITS.items()) for word in names}
JOINABLE = sorted((word for word in UNIT_OF if len(word) > 3 or word >= "\u3000"), key=lambda w: (-len(w), w))
"""These are also found at the end or the start of a longer word, as in "Unfallzeit"."""

OF_AN_EVENT = known(vocabulary.OF_AN_EVENT)


class Sense(NamedTuple):
    """What the name of a column says."""

    unit: str | None  # a key of `vocabulary.UNITS`
    rest: frozenset[str]  # its other words

    @property
    def own(self) -> frozenset[str]:
        """The words that tell this time from an event's others, as "report" does."""
        return frozenset(word for word in self.rest - OF_AN_EVENT if not word.isdecimal())


def _parted(word: str) -> list[str]:
    if word not in UNIT_OF:
        for part in JOINABLE:
            if word.endswith(part):
                return [word.removesuffix(part), part]
        for part in JOINABLE:
            if word.startswith(part):
                return [part, word.removeprefix(part)]
    return [word]


@lru_cache(maxsize=4096)
def sense(name: str) -> Sense:
    """Return the part of a time that a name speaks of, and what else it says."""
    whole = words(name.replace("AM/PM", "ampm"))
    parts = [part for word in whole for part in _parted(word.rstrip("0123456789") or word)]
    units = {UNIT_OF[word] for word in whole if word in UNIT_OF} or {UNIT_OF.get(part, "") for part in parts}
    return Sense(next((unit for unit in UNITS if unit in units), None), frozenset(parts) - UNIT_OF.keys())


def partners(names: Sequence[str], name: str, unit: str) -> list[str]:
    """Return the columns of a unit whose names go with this one, as `crash_time` goes with `crash_date`.

    Those with the very same other words come first. One that goes better with another column is left out.
    """
    ours = sense(name)
    kin = ("date", "year") if ours.unit != "clock" else ("clock",)
    rivals = {sense(each).own for each in names if each != name and sense(each).unit in kin} - {ours.own}
    found = [each for each in names if each != name and sense(each).unit == unit]
    found = [each for each in found if sense(each).own <= ours.own and sense(each).own not in rivals]
    return sorted(found, key=lambda each: closeness(name, each))


def closeness(name: str, other: str) -> int:
    """Return 0 if two names have the same other words, 1 if they differ in neutral ones, and else 2."""
    return (sense(name).rest != sense(other).rest) + (sense(name).own != sense(other).own)
