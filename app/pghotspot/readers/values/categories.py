"""Read the categories of events, and notice two that differ only in how they are typed."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

import pyarrow as pa
import pyarrow.compute as pc

from pghotspot.readers.values.text_values import as_text, matches, without_nulls, without_point

MOST_FOLLOWED = 1000
COMBINING = r"[\x{300}-\x{36f}\x{1100}-\x{11ff}\x{3099}\x{309a}]"


def read_categories(column: pa.Array) -> pa.Array:
    """Return categories as text. The code 2.0 is 2, and an accent is one character with its letter."""
    encoded = as_text(column).dictionary_encode()
    names = without_point(without_nulls(encoded.dictionary))
    if matches(names, COMBINING).any():
        names = pa.array(
            [name and unicodedata.normalize("NFC", name) for name in names.to_pylist()], pa.string()
        )
    return names.take(encoded.indices)


class Spellings:
    """Follow the categories of a load, beside some that its dataset has already."""

    def __init__(self, known: Iterable[str]) -> None:
        self._known = set(known)
        self._first = {self._key(name): name for name in sorted(self._known)}
        self._alike: dict[str, str] = {}

    @staticmethod
    def _key(name: str) -> str:
        plain = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
        return re.sub(r"\.0*$", "", plain)

    def add(self, categories: pa.Array) -> None:
        """Take note of the categories of a batch."""
        if len(self._first) < MOST_FOLLOWED:
            for name in pc.unique(categories).drop_null()[:MOST_FOLLOWED].to_pylist():
                if (
                    first := self._first.setdefault(self._key(name), name)
                ) != name and name not in self._known:
                    self._alike[name] = first

    def doubts(self) -> Iterator[str]:
        """Yield what to say if some categories look like one."""
        if self._alike:
            pairs = "; ".join(
                f"{first[:60]!r} and {name[:60]!r}" for name, first in list(self._alike.items())[:3]
            )
            yield f"These count as different categories: {pairs}. If they are one, spell them alike."
