"""Bring columns over to a table of events from a second table, such as one of persons or vehicles, by key."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import reduce
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pghotspot.errors import InputError
from pghotspot.readers.options import EventOptions
from pghotspot.readers.sources import open_tables
from pghotspot.readers.stacking import by_layout, pattern_for
from pghotspot.readers.summaries import HOW, Summary, parse_summaries, plain_codes
from pghotspot.readers.table import Batch, Request, Table, is_meant, listed
from pghotspot.readers.values.columns import find_column, matching
from pghotspot.readers.values.text_values import as_text, column_of, flags
from pghotspot.reporting import plural

ROUNDED = r"^\d[.,]\d+[eE]\+\d\d$"
"""A spreadsheet writes a long key as 2.016E+11, and many keys then look the same."""


class _Key(NamedTuple):
    ours: list[str]  # the events' columns
    theirs: list[str]  # the second table's, as the user spelled them
    is_id: bool


def join_columns(
    table: Table, options: EventOptions, earlier: Mapping[str, Any], *, must_match: bool = True
) -> tuple[Table, dict[str, Any]]:
    """Give the table with the columns that `--bring` asks for, and the options for a later load to remember.

    `earlier` is what the dataset's last load used. With `must_match`, some event must have a row there.
    """
    texts = [text for text in options.bring or earlier.get("bring", ()) if text]
    on = options.join_on or earlier.get("join_on")
    if not texts:
        if options.join or options.join_on:
            raise InputError("--join needs --bring, which says what to take from that table.", HOW)
        return table, {}
    summaries = parse_summaries(texts)
    remembered = {"bring": texts} | ({"join_on": on} if on else {})
    present = [summary.name for summary in summaries if matching(table.columns, summary.name)]
    if (present or "event_id" in table.columns) and not (options.bring or options.join):
        return table, remembered  # an export, or corrected rows, which have them already
    if present:
        raise InputError(f"The events have a column {present[0]!r} already.", "Give --bring another name.")
    key = _key(table, on, options.id or earlier.get("id"))
    request = Request("points", encoding=options.encoding, columns=tuple(key.theirs), every_layer=True)
    joined = replace(table, notes=list(table.notes), warnings=list(table.warnings))
    brought = {}
    with ExitStack() as stack:
        tables = stack.enter_context(open_tables(options.join, request)) if options.join else {}
        tables = tables or table.beside(request)
        groups: dict[tuple[str, ...], list[Summary]] = {}
        for summary in summaries:
            groups.setdefault(_choose(tables, table, summary, key, bool(options.join)), []).append(summary)
        ours = pa.chunked_array([_keys(batch, key.ours) for batch in table.batches()], pa.large_string())
        unscoped = ours
        for names, group in groups.items():
            # Where each year's zip or folder has its own second table, a key need be unique only there.
            folders = {_folder(name) for name in names}
            is_scoped = not options.join and len(folders) > 1 and folders == set(map(_folder, table.starts))
            ours = _scoped_events(unscoped, table.starts) if is_scoped else unscoped
            totals = _totals({name: tables[name] for name in names}, group, key, is_scoped, joined.warnings)
            rows = pc.index_in(ours, totals["key"].combine_chunks(), skip_nulls=True).combine_chunks()
            joined.warnings += _doubts(ours, totals["key"], rows, listed(names, 3), key, must_match)
            for at, summary in enumerate(group):
                brought[summary.name] = summary.values(totals[str(at)].combine_chunks().take(rows))
            made = listed([summary.name for summary in group])
            joined.notes.append(f"{made} from {listed(names, 3)}, by {listed(key.ours)}")

    def batches() -> Iterator[Batch]:
        done = 0
        for batch in table.batches():
            more = [column[done : done + batch.size] for column in brought.values()]
            yield batch._replace(cells=pa.table([*batch.cells.columns, *more], joined.columns))
            done += batch.size

    joined.columns, joined.batches = [*table.columns, *brought], batches
    return joined, remembered


def _key(table: Table, on: str | None, ids: str | None) -> _Key:
    def split(text: str) -> list[str]:
        return [text] if text in table.columns else [part.strip() for part in text.split(",")]

    if not (on or ids):
        raise InputError(
            "No column is named that ties the second table to the events.",
            "Give --id, or --join-on COLUMN. Where its names differ, write --join-on OURS=THEIRS.",
        )
    pairs = [part.split("=", 1) if on else [part] for part in split(on or ids or "")]
    ours = [find_column(table.columns, pair[0].strip(), "--join-on" if on else "--id") for pair in pairs]
    own_ids = [name for part in split(ids or "") for name in matching(table.columns, part)]
    return _Key(ours, [pair[-1].strip() for pair in pairs], set(ours) == set(own_ids))


def _choose(
    tables: Mapping[str, Table], events: Table, summary: Summary, key: _Key, is_named: bool
) -> tuple[str, ...]:
    """Find the tables that have a summary's columns. They must be parts of one, such as its years."""
    meant = {name: each for name, each in tables.items() if is_meant(name, summary.table or "*")}
    if tables and not meant:
        raise InputError(
            f"There is no table {summary.table!r} to bring {summary.name!r} from.",
            f"After `from`, write one of: {listed(list(tables))}.",
        )

    def having(names: Sequence[str], among: Mapping[str, Table]) -> dict[str, Table]:
        return {name: t for name, t in among.items() if all(matching(t.columns, each) for each in names)}

    others = {name: each for name, each in meant.items() if not set(each.columns) <= set(events.columns)}
    # A file with a row for each person is its own second table. To count its rows, it must be named.
    own = meant if summary.columns or summary.table or is_named else {}
    found = having(summary.columns, others) or having(summary.columns, own)
    if not found and not (is_named or others):
        raise InputError(
            f"Column {summary.name!r} is brought from a second table, and none is given.",
            "Name it with --join. To do without, give --bring ''.",
        )
    if not found:
        columns = list(dict.fromkeys(name for each in (others or meant).values() for name in each.columns))
        raise InputError(
            f"No second table has {' and '.join(map(repr, summary.columns))}, for {summary.name!r}.",
            "Text in a condition goes in single quotes. " * bool(summary.condition)
            + f"The columns are: {listed(columns, 60)}.",
        )
    keyed = having(key.theirs, found)
    if not keyed:
        name, table = next(iter(found.items()))
        raise InputError(
            f"{name} lacks the key {','.join(key.theirs)}.",
            f"Name the key that both tables have with --join-on, as KEY or OURS=THEIRS. "
            f"Its columns are: {listed(table.columns)}.",
        )
    groups = by_layout(keyed)
    if groups[1:] and not summary.table:
        raise InputError(
            f"Several tables could give {summary.name!r}.",
            f"End its --bring with `from` and one of: {listed([pattern_for(g, tables) for g in groups])}.",
        )
    # A year whose columns were renamed must not drop out in silence.
    for name, table in (others or meant).items():
        shared = max(sum(bool(matching(t.columns, c)) for c in table.columns) for t in keyed.values())
        if name not in keyed and shared > 0.7 * max(len(t.columns) for t in (table, *keyed.values())):
            raise InputError(
                f"{name} is like {next(iter(keyed))}, but lacks one of: "
                f"{listed(key.theirs + summary.columns)}.",
                "Rename the column there, or end the --bring with `from` and the tables that are meant.",
            )
    return tuple(keyed)


def _keys(batch: Batch, names: Sequence[str]) -> pa.Array:
    """Write each row's key as one text. It is null if a part of it is empty, or has been rounded."""
    parts = [plain_codes(column_of(batch, name)) for name in names]
    for at, part in enumerate(parts):
        if pc.any(pc.match_substring(part, "+")).as_py():
            parts[at] = pc.if_else(pc.match_substring_regex(part, ROUNDED), None, part)
    return reduce(lambda a, b: pc.binary_join_element_wise(a, b, "\x1f"), parts).cast(pa.large_string())


def _folder(name: str) -> str:
    return str(PurePosixPath(name).parent)


def _scoped(keys: pa.Array, name: str) -> pa.Array:
    """Put before keys the folder of the table `name` that they are from."""
    folder, comma = (pa.scalar(text, pa.large_string()) for text in (_folder(name), "\x1f"))
    return pc.binary_join_element_wise(folder, keys, comma)


def _scoped_events(keys: pa.ChunkedArray, starts: Mapping[str, int]) -> pa.ChunkedArray:
    ends = [*list(starts.values())[1:], len(keys)]
    parts = (
        _scoped(keys[starts[name] : end].combine_chunks(), name)
        for name, end in zip(starts, ends, strict=True)
    )
    return pa.chunked_array(parts, pa.large_string())


def _shown(key: pa.Scalar) -> str:
    return repr((key.as_py() or "").replace("\x1f", ",")[:60])


def _reduced(rows: pa.Table, summaries: Sequence[Summary]) -> pa.Table:
    ways = [(str(at), "min" if each.kind == "worst" else "sum") for at, each in enumerate(summaries)]
    grouped = rows.group_by("key", use_threads=False).aggregate(ways)
    return pa.table({"key": grouped["key"]} | {name: grouped[f"{name}_{way}"] for name, way in ways})


def _totals(
    tables: Mapping[str, Table], summaries: list[Summary], key: _Key, is_scoped: bool, warnings: list[str]
) -> pa.Table:
    """Reduce second tables to a row for each key, with a column for each summary, named by its position."""
    parts = []
    unranked: dict[str, Counter[str]] = {summary.name: Counter() for summary in summaries}
    for name, table in tables.items():
        theirs = [find_column(table.columns, column, "--join-on") for column in key.theirs]
        pieces, unusable = [], 0
        for batch in table.batches():
            keys = _scoped(_keys(batch, theirs), name) if is_scoped else _keys(batch, theirs)
            usable = flags(keys.is_valid())
            usable[list(batch.faults)] = False
            unusable += batch.size - int(usable.sum())
            scores = {str(at): summary.scores(batch) for at, summary in enumerate(summaries)}
            pieces.append(_reduced(pa.table({"key": keys} | scores).filter(usable), summaries))
            for summary, score in zip(summaries, scores.values(), strict=True):
                if summary.column and score.null_count:
                    cells = as_text(column_of(batch, matching(table.columns, summary.column)[0]))
                    counted = cells.filter(score.is_null()).drop_null().value_counts().to_pylist()
                    unranked[summary.name].update({each["values"]: each["counts"] for each in counted})
        if table.lacks:
            raise InputError(f"{name} is only one page of its table: {table.lacks}.", "Export the whole.")
        warnings += [f"{name}: {warning}" for warning in table.warnings if warning not in warnings]
        if unusable:
            warnings.append(
                f"{name}: left out {plural(unusable, 'row')} with a broken line, or a key that is empty "
                "or was rounded by a spreadsheet."
            )
        if pieces:
            parts.append((name, _reduced(pa.concat_tables(pieces), summaries)))
    if not any(len(part) for _, part in parts):
        raise InputError(
            f"{listed(list(tables), 3)} has no row with a key.", "Check that it is the right file."
        )
    totals = pa.concat_tables(part for _, part in parts)
    if parts[1:] and (twice := _repeated(totals["key"])) is not None:
        both = [name for name, part in parts if pc.any(pc.equal(part["key"], twice)).as_py()]
        raise InputError(
            f"The key {_shown(twice)} is in both {both[0]} and {both[1]}, so two events may share it.",
            "If keys start again each year, add the year to --join-on, or load one year at a time.",
        )
    for at, summary in enumerate(summaries):
        warnings += _unmet(summary, totals[str(at)], unranked[summary.name])
    return totals


def _repeated(keys: pa.ChunkedArray) -> Any:
    counted = keys.drop_null().value_counts()
    again = np.flatnonzero(np.asarray(counted.field("counts")) > 1)
    return counted.field("values")[int(again[0])] if len(again) else None


def _unmet(summary: Summary, totals: pa.ChunkedArray, unranked: Counter[str]) -> Iterator[str]:
    """A misspelt value would leave a column empty, or every crash less severe than it was."""
    values = listed([f"{value} ({count:,})" for value, count in unranked.most_common()], 12)
    if summary.column and totals.null_count == len(totals):
        raise InputError(
            f"No row has any of {listed(summary.order)} in column {summary.column!r}.",
            f"Its values are: {values or 'all empty'}.",
        )
    if unranked:
        yield f"The order of {summary.name!r} leaves out these values, which count as unknown: {values}."
    if summary.condition and not pc.sum(totals).as_py():
        yield f"No row of the second table meets `{summary.condition.text}`. Check its values."


def _doubts(
    ours: pa.ChunkedArray, theirs: pa.ChunkedArray, rows: pa.Array, label: str, key: _Key, must_match: bool
) -> Iterator[str]:
    if rows.null_count:
        lone = ours.filter(rows.is_null())
        example = _shown((lone.drop_null() or lone)[0])
        if must_match and rows.null_count == len(rows):
            raise InputError(
                f"No event has a row in {label}. Their keys are like {example}, and its are like "
                f"{_shown(theirs[0])}.",
                "Check that both are of the same years, and name the key with --join-on.",
            )
        yield (
            f"{label} has no row for {plural(rows.null_count, 'event')}, such as {example}. "
            "For them a count is 0, `any` is false, and the worst is empty."
        )
    if not key.is_id and (twice := _repeated(ours)) is not None:
        yield (
            f"Several events have the key {_shown(twice)}, and so get the same values from {label}. "
            "If keys start again each year, add the year to --join-on, or load one year at a time."
        )
