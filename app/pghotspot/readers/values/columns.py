"""Column names: make them usable, find the one that a user means, and know the usual ones."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from functools import lru_cache

from pghotspot import limits
from pghotspot.errors import InputError
from pghotspot.readers.table import listed
from pghotspot.readers.values import vocabulary

WHOLE_PLACES = {"wkt", "geometry", "geom", "thegeom", "location", "coordinates", "point", "address"}


def clean_names(names: Iterable[object]) -> list[str]:
    """Trim column names, name the empty ones, and make all distinct even to a format that ignores case."""
    given = [
        " ".join(str("" if name is None else name).replace("\0", "").strip("\ufeff").split())
        for name in names
    ]
    limits.check_columns(len(given))
    reserved, taken, cleaned = {name.casefold() for name in given}, set(), []
    for position, name in enumerate(given, 1):
        base = unique = name or f"column_{position}"
        copy = 1
        while unique.casefold() in taken or (unique != name and unique.casefold() in reserved):
            copy += 1
            unique = f"{base}_{copy}"
        taken.add(unique.casefold())
        cleaned.append(unique)
    return cleaned


def _without_accents(text: str) -> str:
    apart = unicodedata.normalize("NFKD", text)
    return unicodedata.normalize("NFC", "".join(c for c in apart if unicodedata.category(c) != "Mn"))


def folded(text: str) -> str:
    """Return a text in lower case and without accents."""
    return _without_accents(text).casefold().replace("\N{LATIN SMALL LETTER DOTLESS I}", "i")


def known(listing: str) -> set[str]:
    """Return the words of one of the lists in `vocabulary`, in the form that `words` gives."""
    return set(folded(listing).split())


DEGREES = known(vocabulary.LONGITUDE), known(vocabulary.LATITUDE)
PLANE = known(vocabulary.EASTING), known(vocabulary.NORTHING)
UNSPACED = "|".join(word for word in sorted(DEGREES[0] | DEGREES[1]) if word >= "\u3000") + "|座標|坐标|좌표"
"""Chinese, Japanese and Korean names have no spaces around these words."""


def words(name: str) -> list[str]:
    """Split a name into lowercase words without accents, at punctuation and at the humps of camel case."""
    plain = _without_accents(name)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain) if re.match("[A-Za-z][a-z]{2}", plain) else plain
    glued = f"(coord[a-z]*?)(?=[xy]?$)|(geo)(?=[xy]$)|{UNSPACED}"
    return re.findall(r"[^\W_]+", re.sub(glued, r" \g<0> ", folded(spaced)))


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """Return a form of a name in which case, accents, spaces and punctuation make no difference."""
    return "".join(words(name)) or name


def matching(columns: Sequence[str], wanted: str) -> list[str]:
    """Return the column of exactly this name, or else those that differ in case, spaces and punctuation."""
    return [wanted] if wanted in columns else [name for name in columns if key(name) == key(wanted)]


def find_column(columns: Sequence[str], wanted: str, option: str) -> str:
    """Return the one column that the user means, or raise an InputError that names the `option`."""
    found = matching(columns, wanted)
    if len(found) != 1:
        raise InputError(
            f"{'Several columns are' if found else 'No column is'} named like {wanted!r}.",
            f"Give {option} one of: {listed(found or columns)}.",
        )
    return found[0]


def matching_list(columns: Sequence[str], wanted: str) -> tuple[str, ...]:
    """Return the columns of a list such as "YEAR,MONTH", or none unless each of them is there.

    A column's own name may hold a comma, so the longest name that is there is taken first.
    """
    pieces = wanted.split(",") if wanted.count(",") < limits.LISTED_COLUMNS else [wanted]
    for exact in (True, False):
        for end in range(len(pieces), 0, -1) if exact else range(1, len(pieces) + 1):
            name = ",".join(pieces[:end]).strip()
            found = [name] * (name in columns) if exact else matching(columns, name)
            if len(found) != 1:
                continue
            if end == len(pieces):
                return (found[0],)
            if rest := matching_list(columns, ",".join(pieces[end:])):
                return (found[0], *rest)
    return ()


def find_columns(columns: Sequence[str], wanted: str, option: str) -> tuple[str, ...]:
    """Return the column or the list of columns that the user means, or raise an InputError."""
    if wanted.count(",") >= limits.LISTED_COLUMNS and wanted not in columns:
        raise InputError(f"{option} names over {limits.LISTED_COLUMNS} columns.", "Give fewer.")
    return matching_list(columns, wanted) or tuple(
        find_column(columns, name.strip(), option) for name in wanted.split(",")
    )


def likest(name: str, columns: Sequence[str]) -> str | None:
    """Return the column whose name is most like this one, if any is like it at all."""
    by_key = {key(column): column for column in columns}
    close = get_close_matches(key(name), list(by_key), 1, 0.5)
    close = close or [key(column) for column in columns if set(words(column)) & set(words(name))]
    return by_key[close[0]] if close else None


def usual_column(columns: Sequence[str], usual: Iterable[str]) -> str | None:
    """Return the column that matches the earliest of the `usual` names, or None if none does."""
    return next((found[0] for name in usual if (found := matching(columns, name))), None)


def coordinate_pairs(
    columns: Sequence[str], axes: tuple[set[str], set[str]], *, every: bool = False
) -> list[tuple[str, str]]:
    """Find pairs of columns whose names differ only in the axis, such as `start_lng` and `start_lat`.

    If there is a pair of bare names, such as `lng` and `lat`, it is the only one returned, unless `every`.
    """
    sides: list[dict[tuple[str, ...], str]] = [{}, {}]
    for name in columns:
        parts = [key(name)] if key(name) in axes[0] | axes[1] else words(name)
        for side, axis in zip(sides, axes, strict=True):
            if axis.intersection(parts):
                side.setdefault(tuple(part for part in parts if part not in axis), name)
    shared = [rest for rest in sides[0] if rest in sides[1] and sides[0][rest] != sides[1][rest]]
    return [(sides[0][rest], sides[1][rest]) for rest in ([()] if () in shared and not every else shared)]


def is_header(row: Sequence[str], named: Sequence[str]) -> bool:
    """Tell whether a row is a header: it names a place's columns, or all those that the user `named`."""
    cells = [cell.strip() for cell in row[: limits.COLUMNS] if len(cell) < 100]
    return bool(
        coordinate_pairs(cells, DEGREES)
        or coordinate_pairs(cells, PLANE)
        or any(key(cell) in WHOLE_PLACES for cell in cells)
        or (named and all(matching(cells, name) for name in named))
    )


def find_header(rows: Sequence[Sequence[str]], named: Sequence[str]) -> int:
    """Return the index of the header among the first rows of a file, which may begin with a title."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    typical = sorted(count for count in filled if count) or [0]
    wide = [i for i, count in enumerate(filled) if count > typical[len(typical) // 2] / 2]
    return next((i for i in wide if is_header(rows[i], named)), wide[0] if wide else 0)
