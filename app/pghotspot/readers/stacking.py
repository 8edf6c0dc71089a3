"""Read several tables as one, row after row, and refuse those that do not belong together."""

import re
import shlex
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import takewhile
from pathlib import PurePosixPath

import numpy as np
import pyarrow as pa
import shapely
from pyproj import CRS

from pghotspot import limits
from pghotspot.crs import move
from pghotspot.errors import InputError
from pghotspot.readers.table import BATCH_ROWS, Batch, Table, is_meant, listed
from pghotspot.readers.values.columns import is_header, key
from pghotspot.readers.values.coordinates import read_shapes
from pghotspot.readers.values.text_values import as_text


def _keys(table: Table) -> dict[str, str]:
    """Map a table's columns to what they are matched by, so that `Accident_Index` is `accident index`."""
    keys = [key(name) for name in table.columns]
    return {
        name: own if keys.count(own) == 1 else name for name, own in zip(table.columns, keys, strict=True)
    }


def are_alike(one: Table, other: Table) -> bool:
    """Tell whether two tables have one layout. The later years of a series often have more columns."""
    fewer, more = sorted((set(_keys(table).values()) for table in (one, other)), key=len)
    return fewer <= more and len(fewer) > len(more) / 2 if more else one.has_shapes == other.has_shapes


def by_layout(tables: Mapping[str, Table]) -> list[list[str]]:
    """Sort the names of tables into groups that have one layout."""
    groups: list[list[str]] = []
    for name, table in tables.items():
        if group := next((each for each in groups if are_alike(tables[each[0]], table)), None):
            group.append(name)
        else:
            groups.append([name])
    return groups


def _shared_start(texts: Sequence[str]) -> str:
    return "".join(each[0] for each in takewhile(lambda each: len(set(each)) == 1, zip(*texts, strict=False)))


def pattern_for(group: Sequence[str], names: Collection[str]) -> str:
    """Give a name or pattern that chooses a group among all names, or else the first of the group."""
    paths = [PurePosixPath(name) for name in group]
    start = _shared_start([path.name for path in paths]).rstrip("0123456789")
    end = _shared_start([path.name[::-1] for path in paths])[::-1].lstrip("0123456789")
    for pattern in (paths[0].stem, paths[0].name, f"*{end}", f"{start}*", f"{start}*{end}"):
        if [name for name in names if is_meant(name, pattern)] == list(group):
            return shlex.quote(pattern)
    return shlex.quote(group[0])


def choose_events(tables: Mapping[str, Table]) -> list[str]:
    """Name the tables of a folder or zip that are its events, and refuse it unless that is plain to see.

    A table of persons or vehicles has no place, and little but a key in common with the events. One that has
    more in common, or nothing, may be a part of them whose header is changed or lost.
    """
    groups = by_layout(tables)
    placed = [
        group for group in groups if tables[group[0]].has_shapes or is_header(tables[group[0]].columns, ())
    ]
    if len(placed) == 1:
        own = set(_keys(tables[placed[0][0]]).values())
        others = (set(_keys(tables[group[0]]).values()) for group in groups if group is not placed[0])
        if all(0 < len(own & theirs) <= (len(own) - 2) / 2 for theirs in others):
            return placed[0]
    if groups[1:]:
        raise InputError(
            "Several layers could hold the points, and their columns differ.",
            f"Give --layer one of: {listed([pattern_for(group, tables) for group in groups])}. "
            "To load all as one, give --layer '*'.",
        )
    return groups[0]


def _two_forms(names: Iterable[str]) -> str | None:
    first: dict[str, str] = {}
    for name in names:
        table = re.sub(r"\.[a-z]+(\.gz|\.bz2)?$", "", name.casefold())
        if (other := first.setdefault(table, name)) != name:
            return f"{other} and {name} look like one table in two forms"
    return None


def check_one_form(names: Iterable[str]) -> None:
    """Refuse a table that is there in two formats, since its events would count twice."""
    if twins := _two_forms(names):
        raise InputError(
            f"Several layers could hold the points: {twins}.",
            "Choose one form, such as with --layer '*.csv'.",
        )


def stack(tables: Mapping[str, Table]) -> Table:
    """Make one table of several. Columns are matched by name, and shapes are moved to the first one's CRS."""
    first = next(iter(tables.values()))
    if len(tables) == 1:
        return first
    keys = {name: _keys(table) for name, table in tables.items()}
    spelling: dict[str, str] = {}
    for own in keys.values():
        for column, matched in own.items():
            spelling.setdefault(matched, column)
    limits.check_columns(len(spelling))
    has_shapes = all(table.has_shapes for table in tables.values())
    unstated = [name for name, table in tables.items() if table.crs is None]
    if has_shapes and 0 < len(unstated) < len(tables):
        raise InputError(
            f"{unstated[0]} states no CRS, though the others do.", "Load it by itself, with --crs."
        )
    whole = Table(list(spelling.values()), lambda: _gathered(each_batch()), has_shapes, first.crs)

    def each_batch() -> Iterator[Batch]:
        rows = 0
        for done, (name, table) in enumerate(tables.items()):
            whole.starts[name] = rows
            for batch in table.batches():
                cells = {keys[name][column]: batch.cells[column] for column in table.columns}
                empty = pa.nulls(batch.size, pa.string())
                yield Batch(
                    pa.table([cells.get(matched, empty) for matched in spelling], whole.columns),
                    _moved(batch, table.crs, first.crs) if has_shapes else None,
                    batch.faults,
                    (done + (batch.share or 0)) / len(tables),
                )
                rows += batch.size

    for matched, column in spelling.items():
        if lacking := [name for name, own in keys.items() if matched not in own.values()]:
            whole.gaps[column] = lacking
    whole.notes = [
        f"{len(tables):,} tables as one ({listed([PurePosixPath(name).name for name in tables], 6)})"
    ]
    doubts = {warning: name for name, table in reversed(list(tables.items())) for warning in table.warnings}
    whole.warnings = [f"{name}: {warning}" for warning, name in reversed(doubts.items())]
    if twins := _two_forms(tables):
        whole.warnings.append(f"{twins}, so its events may count twice.")
    whole.is_workbook = all(table.is_workbook for table in tables.values())
    whole.lacks = next((table.lacks for table in tables.values() if table.lacks), None)
    if whole.gaps:
        column, lacking = next(iter(whole.gaps.items()))
        whole.warnings.append(
            f"These columns are empty for the files that lack them, as {lacking[0]} lacks {column!r}: "
            f"{listed(list(whole.gaps), 12)}."
        )
    return whole


def check_gaps(table: Table, used: Iterable[str]) -> None:
    """Refuse a stack in which some file lacks a column that is `used` for the place, id, time or the like."""
    for column in used:
        if lacking := table.gaps.get(column):
            raise InputError(
                f"Column {column!r} is needed, and is not in {listed(lacking, 4)}. Nothing is loaded.",
                "Rename the column there, or load that by itself. In a folder or zip, --layer chooses files.",
            )


def _moved(batch: Batch, source: CRS | None, target: CRS | None) -> pa.Array:
    if source is None or target is None or source == target:
        return batch.shapes
    to_target = move(source, target)
    shapes = shapely.transform(read_shapes(batch, None), lambda xy: np.column_stack(to_target(*xy.T)))
    return pa.array(shapely.to_wkb(shapes), pa.binary())


def _gathered(batches: Iterator[Batch]) -> Iterator[Batch]:
    """Join small batches. Many small files then load fast, and the first batch is a sample of them all."""
    held: list[Batch] = []
    rows = 0
    for batch in batches:
        if held and rows + batch.size > BATCH_ROWS:
            yield _joined(held)
            held, rows = [], 0
        if batch.size:
            held.append(batch)
            rows += batch.size
    if held:
        yield _joined(held)


def _joined(batches: list[Batch]) -> Batch:
    if len(batches) == 1:
        return batches[0]
    names, columns = batches[0].cells.column_names, []
    for name in names:
        parts = [batch.cells[name].combine_chunks() for batch in batches]
        types = {part.type for part in parts if part.null_count < len(part)} or {pa.string()}
        kind = types.pop() if len(types) == 1 else None
        parts = [
            as_text(part) if kind is None else part if part.type == kind else pa.nulls(len(part), kind)
            for part in parts
        ]
        columns.append(pa.concat_arrays(parts))
    starts = np.cumsum([0, *(batch.size for batch in batches)]).tolist()
    shapes = [batch.shapes.cast(pa.binary()) for batch in batches if batch.shapes is not None]
    return Batch(
        pa.table(columns, names),
        pa.concat_arrays(shapes) if shapes else None,
        {
            at + row: why
            for at, batch in zip(starts, batches, strict=False)
            for row, why in batch.faults.items()
        },
        batches[-1].share,
    )
