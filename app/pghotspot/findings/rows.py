"""Whether a row is one event: repeated rows, and weights that were loaded as counts."""

import re
from collections.abc import Sequence

import numpy as np

from pghotspot.engine.graph import Flags, Ints
from pghotspot.findings.chance import is_excess
from pghotspot.findings.evidence import NO_TIME, Columns, Records, Source, numbered
from pghotspot.findings.finding import Finding, of_rows, part_of, percent, with_column
from pghotspot.reporting import plural

LEAST_REPEATED = 0.02
SAME_PLACE = 25.0
"""The rows of one crash lie within this many metres of each other."""

ID_WORDS = re.compile(
    r"(id|no|nr|num|nbr|number|numero|ref|reference|key|index|case|crn|crash|accident|collision|incident)\b"
)
OTHER_WORDS = re.compile(
    r"addr|street|road|route|house|block|beat|node|junction|intersec|segment|link|edge|site|loc|place|parcel"
    r"|\b(osm|zip|post|poly|grid|cell|ward|tract|area|zone|x|y|lat|lon)"
)
WEIGHT_WORDS = re.compile(r"epdo|kabco|weight|\bwt\b|\bwgt\b|cost|severity|score|harm|poids|gewicht|peso")
COUNT_WORDS = re.compile(
    r"count|total|freq|\b(n|nb|num|number|cnt|events|crashes|accidents|collisions|incidents|calls|crimes)\b"
)


def _words(column: str) -> str:
    """Return a column's name as words in lower case: CrashNo and crash_no both give "crash no"."""
    return " ".join(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", column).lower()))


def is_named_like_an_id(column: str) -> bool:
    """Return whether a column's name suggests the id of an event, and not that of a place."""
    return bool(ID_WORDS.search(_words(column)) and not OTHER_WORDS.search(_words(column)))


def _later(group: Ints) -> Flags:
    """Return which rows are not the first of their group."""
    is_later = np.ones(len(group), np.bool_)
    is_later[np.unique(group, return_index=True)[1]] = False
    return is_later


def _at_one_moment(sample: Records) -> Flags | None:
    """Return the rows that repeat a place and a time, if there are far more than shuffled times give."""
    timed = np.flatnonzero(sample.time != NO_TIME)
    place, time = sample.place[timed], sample.time[timed]
    if not _later(place).any():
        return None
    is_repeat = np.zeros(len(sample.edge), np.bool_)
    is_repeat[timed] = _later(numbered(place, time))
    by_chance = _later(numbered(place, np.random.default_rng(0).permutation(time))).sum()
    is_many = is_repeat.sum() - by_chance >= LEAST_REPEATED * len(is_repeat)
    return is_repeat if is_many and is_excess(is_repeat.sum(), max(by_chance, 0.25), 1.5) else None


def _repeats_of_id(records: Records, values: Sequence[str | None]) -> Flags | None:
    """Return the rows that repeat a value, if it nearly always stands for one place and time."""
    firsts: dict[str | None, int] = {}
    first = np.array([firsts.setdefault(value, i) for i, value in enumerate(values)], np.int64)
    is_known = np.array([value is not None for value in values], np.bool_)
    is_repeat = is_known & (first != np.arange(len(first)))
    agrees = (np.hypot(*(records.xy - records.xy[first]).T) <= SAME_PLACE) & (
        records.time == records.time[first]
    )
    if is_known.mean() < 0.9 or is_repeat.sum() < max(3, LEAST_REPEATED * len(first)):
        return None
    is_id = agrees[is_repeat].mean() >= 0.9 and len(firsts) >= max(5, len(first) / 20)
    return is_repeat if is_id else None


def _id_column(sample: Records, columns: Columns) -> tuple[str, Flags] | None:
    """Return the column that seems to hold the id of an event, and the rows that repeat its values."""
    records, found = sample.only(columns.row), []
    for name, values in columns.values.items():
        if is_named_like_an_id(name) and (is_repeat := _repeats_of_id(records, values)) is not None:
            found.append((name, is_repeat))
    return max(found, key=lambda each: each[1].sum(), default=None)


def repeats(sample: Records, columns: Columns | None) -> Finding | None:
    """Find rows that repeat another's place and time, or its value in a column that is named like an id."""
    is_repeat, by_id = _at_one_moment(sample), _id_column(sample, columns) if columns else None
    harm = "as if there were a row for each person or vehicle. Each such event then looks like a cluster"
    if columns and by_id:
        (name, by_name), option = by_id, with_column("events add --replace --id", by_id[0])
        if is_repeat is None or len(columns.row) == len(sample.edge):
            sample = sample if len(columns.row) == len(sample.edge) else sample.only(columns.row)
            is_repeat = by_name
        text = f"repeat another's value of {name!r}, {harm}: load one row of each with `{option}`."
    elif is_repeat is not None:
        option = "events add --replace --id COL"
        text = f"repeat another's place and time, {harm}: load one row of each with `{option}`."
    else:
        return None
    return Finding(
        "repeats",
        f"{part_of(sample, is_repeat.sum(), 'rows')} {text}",
        option,
        float(is_repeat.mean()),
        of_rows(sample, is_repeat),
        {"column": name} if columns and by_id else {},
    )


def _is_scale(count: Ints) -> bool:
    """Return whether counts take a few values with a leap between them, as a scale of severity does."""
    values, rows = np.unique(count, return_counts=True)
    leaps = (values[1:] >= 4 * values[:-1]) & (values[1:] >= 8)
    return bool(len(values) <= 6 and leaps.any() and rows.sum() >= 5 * len(values))


def weights(records: Records, source: Source) -> Finding | None:
    """Find that the column of counts holds weights, by its fractions, its name or its values."""
    if source.count_column is None:
        return None
    name, heaviest = source.count_column, int(records.count.max())
    is_named_so = WEIGHT_WORDS.search(_words(name)) and heaviest > 1
    looks_so = not COUNT_WORDS.search(_words(name)) and _is_scale(records.count)
    is_heavy, option = records.count > records.count.min(), with_column("rank --weight", name)
    if source.fractions:
        seen = f"{plural(source.fractions, 'row')} with a fraction in it had to be set aside"
    elif is_named_so or looks_so:
        share = percent(records.count[records.count == heaviest].sum() / records.count.sum())
        seen = f"one row counts as up to {heaviest:,} events"
        seen += f", and such rows make {share} of all" if records.is_whole else ""
    else:
        return None
    return Finding(
        "weights",
        f"The count column {name!r} seems to hold weights: {seen}. A test takes a heavy row for many events "
        f"at one place, which is a false hotspot: load the file without --count, and use `{option}`.",
        option,
        float(source.fractions or heaviest),
        of_rows(records, is_heavy),
        {"column": name},
    )
