"""Decide how the times of a table are read: which columns hold them, and what their clocks are worth."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pghotspot.errors import InputError
from pghotspot.readers.options import EventOptions
from pghotspot.readers.remarks import quoted
from pghotspot.readers.table import Batch, Table
from pghotspot.readers.time_columns import closeness, partners, sense
from pghotspot.readers.values import times
from pghotspot.readers.values.clocks import joined_clocks, read_clocks, real_dates, share_of_clocks
from pghotspot.readers.values.nested import cells_of
from pghotspot.readers.values.stamps import (
    DAY,
    HOUR,
    MINUTE,
    ORDERS,
    Stamps,
    distinct,
    find_packing,
    numbers_in,
    share_of_dates,
)
from pghotspot.readers.values.text_values import as_text, matches, without_blanks

Names = tuple[str, ...]
LOOKED_AT = 2000
MOST = 0.9
PARTS = ("year", "month", "day", "clock", "minute")


@dataclass
class Timing:
    """How the times of one table are read."""

    how: times.TimeFormat
    date: Names = ()  # one column, or a year, a month and perhaps a day
    clock: Names = ()  # one column, or hours and minutes
    seen: dict[str, Any] = field(default_factory=dict)  # for later loads, beyond what options can say
    warnings: list[str] = field(default_factory=list)
    precision: str | None = None  # where the source gives less than a day, or a day in disguise

    def dates(self, batch: Batch) -> pa.Array:
        """Return the dates of a batch as one column."""
        return times.joined_dates([cells_of(batch, name) for name in self.date])

    def clocks(self, batch: Batch) -> pa.Array | None:
        """Return the times of day of a batch as one column, if they stand apart from the dates."""
        return joined_clocks([cells_of(batch, name) for name in self.clock]) if self.clock else None

    def read(self, batch: Batch) -> times.Times:
        """Return the instants of a batch."""
        if not self.date:
            return times.Times(
                pa.nulls(batch.size, pa.timestamp("us", "UTC")), np.zeros(batch.size, bool), []
            )
        return times.parse_times(self.dates(batch), self.clocks(batch), self.how)

    def find_order(self, table: Table) -> None:
        """Settle the order of day and month, which may take a pass over the whole table."""
        whole = (self.dates(batch) for batch in table.batches())
        order = times.find_order(whole, ",".join(self.date), self.how.order, self.how.packing)
        self.how = self.how._replace(order=order, order_is_open=False)

    def note(self) -> str:
        """Say how the dates are read."""
        return ", ".join(filter(None, [ORDERS.get(self.how.order or ""), self.precision, self.how.zone]))


def _thinned(sample: Batch) -> Batch:
    rows = np.arange(0, sample.size, sample.size // LOOKED_AT + 1)
    return Batch(sample.cells.take(rows))


def _texts(sample: Batch, name: str) -> pa.Array:
    return without_blanks(as_text(cells_of(sample, name))).drop_null()


def _share(texts: pa.Array, pattern: str) -> float:
    return float(matches(texts, pattern).mean()) if len(texts) else 0


def _in_parts(sample: Batch, given: Names, clock: Names) -> tuple[Names, Names]:
    """Part the columns of --time into those of the date, from the year down, and those of the clock."""
    if len(given) == 1:
        return given, clock
    if share_of_dates(first := _texts(sample, given[0])) > 0.5 and _share(first, r"^\d{4}\W\d\d?$") < 0.5:
        return given[:1], clock or given[1:]
    units = [sense(name).unit for name in given]
    if set(units) == set(PARTS[: len(units)]):
        given = tuple(given[units.index(unit)] for unit in PARTS[: len(units)])
    years, last = _texts(sample, given[0]), _texts(sample, given[:3][-1])
    second = sense(given[1]).unit
    if second == "date" and _share(_texts(sample, given[1]), r"^(0?[1-9]|1[0-2])(\.0)?$") > 0.5:
        second = "month"  # named as a part of the date, as DT_MONTH is
    is_year_last = _share(last, r"^\d{4}") > 0.5 > _share(years, r"^\d{4}")
    if "week" in units or is_year_last or (second not in ("month", None) and _share(years, r"^\d+$") > 0.5):
        raise InputError(
            f"The columns {', '.join(given)} do not look like a year, a month and a day of the month.",
            "Give --time in that order. The day may be left out, and hours and minutes go to --clock.",
        )
    return given[:3], clock or given[3:]


def _has_own_dates(sample: Batch, name: str, date: str) -> bool:
    """Tell whether a column has real dates before its times, and not one day while those of `date` vary."""
    found = real_dates(cells_of(sample, name))
    return found > 1 or (found == 1 and len(pc.unique(_texts(sample, date))) < 3)


def _date_of_clock(names: Sequence[str], sample: Batch, name: str) -> str | None:
    """Return the column of dates that goes with a column that holds only times of day."""
    column = cells_of(sample, name)
    if sense(name).unit != "clock" or not (dates := partners(names, name, "date")):
        return None
    is_clock = share_of_clocks(column) > MOST and not _has_own_dates(sample, name, dates[0])
    return dates[0] if is_clock and share_of_dates(_texts(sample, dates[0])) > 0.5 else None


def _format(
    timing: Timing, sample: Batch, options: EventOptions, earlier: Mapping[str, Any]
) -> times.TimeFormat:
    column, seen = timing.dates(sample), earlier.get("seen", {})
    texts = distinct(column)[0]
    packing = find_packing(texts, seen.get("packing"), has_order=bool(options.date_order))
    filled = without_blanks(as_text(column)).drop_null()
    if _share(filled, r"^(19|20)\d\d([.,]0)?$") > MOST and (
        len(filled) > 2 or sense(timing.date[0]).unit == "year"
    ):
        packing = "yyyy"
    order = options.date_order or earlier.get("date_order")
    return timing.how._replace(
        order=order,
        order_is_given=bool(options.date_order),
        order_is_open=not options.date_order,
        packing=packing,
        clock_width=seen.get("clock_width", 2),
    )


def _are_dummies(stamps: Stamps, how: times.TimeFormat) -> bool:
    """Tell whether nearly all of some dates have one time of day, or two that summer time sets apart."""
    of_day, rows = np.unique(stamps.micros % DAY, return_counts=True)
    commonest = of_day[np.argmax(rows)]
    step = times.apart(of_day - commonest)
    is_local_midnight = times.could_be_midnights(stamps.micros, how)
    is_same = (stamps.micros % DAY == commonest) | (
        is_local_midnight & np.isin(stamps.micros % DAY, of_day[step <= HOUR])
    )
    is_usual = commonest in (0, 12 * HOUR) or commonest >= DAY - MINUTE or is_local_midnight.mean() > MOST
    return bool(is_same.mean() > MOST and (is_usual or len(np.unique(stamps.micros // DAY)) >= 5))


def _agreement(stamps: Stamps, clock: Stamps, how: times.TimeFormat) -> tuple[float, float]:
    """Return the shares of rows in which a clock shows the dates' own hour: as written, and as local time."""
    ahead, doubt = times.ahead_of_utc(stamps.micros, how)
    if not clock.valid.any():
        return 0, 0
    written = times.apart(stamps.micros - clock.micros) < HOUR
    local = np.where(
        stamps.zoned & ~clock.zoned, times.apart(stamps.micros + ahead - clock.micros) < doubt, written
    )
    return float(written[clock.valid].mean()), float(local[clock.valid].mean())


def _with_minutes(names: Sequence[str], sample: Batch, name: str) -> Names:
    """Return a column of times of day, with those beside it of its minutes and of AM or PM."""
    found, texts = [name], _texts(sample, name)
    if _share(texts, r"^\d\d?(\.0)?$") > MOST:
        minutes = [each for each in partners(names, name, "minute") if closeness(name, each) < 2]
        found += [each for each in minutes if _share(_texts(sample, each), r"^(-1|\d\d?)(\.0)?$") > MOST][:1]
    halves = [each for each in names if _share(_texts(sample, each), r"(?i)^[ap]\.? ?m\.?$") > MOST]
    is_half_day = _share(texts, r"^(0?[1-9]|1[0-2])([:.]?\d\d)*$") > MOST
    return (*found, *halves) if is_half_day and len(halves) == 1 else tuple(found)


def _own_clock(names: Sequence[str], sample: Batch, date: str) -> Names:
    """Return the columns of the time of day that belong to a column of dates, or none if that is in doubt."""
    ranked = []
    for name in partners(names, date, "clock"):
        column = cells_of(sample, name)
        share, texts = share_of_clocks(column), _texts(sample, name)
        # Small numbers that do not fill a day could as well be codes of its parts, or minutes spent.
        largest = np.nanmax(numbers_in(texts, r"^([0-7]?\d|\d{3,6})$"), initial=-1)
        are_codes = len(texts) >= 20 and _share(texts, r"^\d+$") == 1 and (largest < 10 or 25 < largest < 100)
        if (share > MOST or np.isnan(share)) and not are_codes and not _has_own_dates(sample, name, date):
            is_coarse = _share(texts, r"^\d\d?(\.0)?$|\d ?- ?\d+:\d\d$") > MOST
            ranked.append(
                ((np.isnan(share), closeness(date, name) == 2, is_coarse, closeness(date, name)), name)
            )
    ranked.sort()
    is_alone = len(ranked) == 1 or (ranked and ranked[0][0] != ranked[1][0])
    return _with_minutes(names, sample, ranked[0][1]) if is_alone else ()


def _like_clocks(names: Sequence[str], sample: Batch, date: str) -> Iterator[str]:
    """Yield the columns that could be a time of day, by their name or by their values."""
    own = partners(names, date, "clock")
    for name in sorted(names, key=lambda name: name not in own):
        if not len(texts := _texts(sample, name)):
            continue
        numbers = numbers_in(pc.unique(texts), r"^\d{1,4}$")
        are_hhmm = len(numbers) >= 30 and 1200 < numbers.max() <= 2500 and (numbers % 100 < 60).all()
        is_named = sense(name).unit == "clock" and share_of_clocks(texts) > 0.5
        if name in own or is_named or are_hhmm or _share(texts, r"(?i)^\d\d?[:h][0-5]\d") > MOST:
            yield name


def _check_clock(timing: Timing, sample: Batch) -> None:
    """Refuse numbers of which many are no time of day, as the others are then not what they seem either."""
    column = timing.clocks(sample)
    assert column is not None
    clocks = read_clocks(column, timing.how.clock_width)
    timing.how = timing.how._replace(clock_width=clocks.width)
    name, texts = ",".join(timing.clock), as_text(column)
    wrong = ~(clocks.of_day.valid | clocks.blank | clocks.unknown) & matches(texts, r"^\d+([.,]\d+)?$")
    if wrong.sum() > 0.15 * (~clocks.blank).sum() and len(pc.unique(texts.filter(wrong))) > 1:
        raise InputError(
            f"Many numbers of {name!r}, such as {texts.filter(wrong)[0]}, "
            "are neither an hour nor hhmm or hhmmss.",
            "Write them as 14:30, or give --clock '' to load the dates alone.",
        )
    if clocks.of_day.zoned.any() and real_dates(column) > 1:
        raise InputError(
            f"Column {name!r} holds whole instants, such as {texts.drop_null()[0]}.",
            f"Give --time {name!r} --clock ''.",
        )


def _tell_of_unused_clock(
    timing: Timing, names: Sequence[str], sample: Batch, earlier: Mapping[str, Any]
) -> None:
    if name := next(_like_clocks(names, sample, timing.date[0]), None):
        option = "--time" if _has_own_dates(sample, name, timing.date[0]) else "--clock"
        timing.warnings.append(
            f"The dates have no time of day, and column {name!r} ({quoted([_texts(sample, name)], 0)}) "
            f"may hold it. To use it, give {option} {name!r}; to do without, --clock ''."
        )
    elif "clock" in earlier:
        timing.warnings.append(
            f"This dataset took its time of day from {earlier['clock']!r}, which is not here, so "
            "these events have none. If it has a new name, give that to --clock."
        )


def _weigh_clocks(
    timing: Timing, free: Sequence[str], names: Sequence[str], sample: Batch, earlier: Mapping[str, Any]
) -> None:
    """Find whether the dates' own clocks are real, and if they are not, the column that has the real ones."""
    how = timing.how
    stamps = times.read_dates(timing.dates(sample), how._replace(order_is_given=True)).stamps
    dated = stamps.valid
    stamps, days = stamps.take(dated), len(np.unique(stamps.micros[dated] // DAY))
    before = earlier.get("seen", {}).get("dates")
    own = timing.clock or _own_clock(names, sample, timing.date[0])
    own = own if timing.clock or set(own) <= set(free) else ()
    if not days:
        timing.clock = own
        timing.how = how._replace(has_dummies=before in ("alone", "utc"), bare_is_utc=before == "utc")
        timing.seen["dates"] = before
        return
    clock = (
        read_clocks(joined_clocks([cells_of(sample, name) for name in own]), how.clock_width) if own else None
    )
    written, local = _agreement(stamps, clock.of_day.take(dated), how) if clock else (0, 0)
    are_midnights = not (stamps.micros % DAY).any()
    is_doubtful = days < 3 and not clock and before != "utc" and (before == "timed" or not are_midnights)
    has_dummies = _are_dummies(stamps, how) and not is_doubtful and (are_midnights or written <= MOST)
    if not has_dummies:
        timing.seen["dates"] = before if is_doubtful and before else "timed"
        at_midnight = stamps.zoned & (stamps.micros % DAY == 0)
        if not timing.clock and how.zone != "UTC" and at_midnight.sum() > max(2, 0.2 * len(at_midnight)):
            timing.warnings.append(
                f"Of the times of {timing.date[0]!r}, {at_midnight.mean():.0%} are midnight in UTC, "
                "and are taken as such. If they stand for local dates, load those rows by themselves."
            )
        if clock and not timing.clock and clock.of_day.valid.any() and local < MOST:
            timing.warnings.append(
                f"The dates of {timing.date[0]!r} have a time of day, but column {own[0]!r} often gives "
                f"another. If that is the right one, give --clock {','.join(own)!r}; if not, --clock ''."
            )
        return

    is_noon = (stamps.micros % DAY == 12 * HOUR).all() and before != "utc"
    in_utc = not are_midnights and times.could_be_midnights(stamps.micros, how).mean() > MOST
    bare_is_utc = bool(in_utc and (stamps.zoned.any() or not is_noon))
    timing.how, timing.clock = how._replace(has_dummies=True, bare_is_utc=bare_is_utc), own
    timing.seen["dates"] = "utc" if bare_is_utc else "alone"
    if own:
        return
    _tell_of_unused_clock(timing, free, sample, earlier)
    is_off = how.zone == "UTC" or ((stamps.micros + times.ahead_of_utc(stamps.micros, how)[0]) % DAY).any()
    if bare_is_utc and is_off:
        timing.warnings.append(
            f"The dates of {timing.date[0]!r}, such as {quoted([_texts(sample, timing.date[0])], 0)}, "
            f"look like midnights of another zone than {how.zone}, and may fall on the wrong day. "
            "Give that zone with --time-zone."
        )
    elif bare_is_utc or (are_midnights and stamps.zoned.any() and how.zone != "UTC"):
        timing.precision = "midnights in UTC as local dates"


def _tell_precision(timing: Timing, names: Sequence[str], sample: Batch) -> None:
    texts = without_blanks(as_text(timing.dates(sample))).drop_null()
    if timing.how.packing == "yyyy":
        timing.precision = "years alone"
        others = [found[0] for unit in ("month", "day") if (found := partners(names, timing.date[0], unit))]
        remedy = f" For months too, give --time {','.join([*timing.date, *others])!r}." if others else ""
        timing.warnings.append(
            f"Column {timing.date[0]!r} holds only years, so each event is on 1 January.{remedy}"
        )
    elif (
        timing.how.packing == "yyyymm"
        or _share(texts, r"^(\d{4}\W?\pL*\.?\d?\d?\pL?|(\d\d?|\pL+\.?)\W\d{4})$") > MOST
    ):
        timing.precision = "months alone, on their first day"


def plan_times(
    table: Table,
    names: Sequence[str],
    sample: Batch,
    roles: Mapping[str, Names],
    options: EventOptions,
    earlier: Mapping[str, Any],
    longitude: Callable[[], float],
) -> Timing:
    """Decide how times are read, from the options, the dataset's `earlier` load and a `sample` of the table.

    `names` are its columns, `roles` gives those that have a use already, and `longitude` that of the events.
    """
    timing = Timing(times.TimeFormat(options.time_zone or "UTC"))
    if "time" not in roles:
        if options.clock:
            raise InputError("A time of day needs a date.", "Name the date's column with --time.")
        return timing
    few = _thinned(sample)
    timing.date, timing.clock = _in_parts(few, roles["time"], roles.get("clock", ()))
    if not timing.clock and (date := _date_of_clock(names, few, timing.date[0])):
        timing.date, timing.clock = (date,), _with_minutes(names, few, timing.date[0])
    timing.how = _format(timing, few, options, earlier)._replace(longitude=longitude())
    dates = timing.dates(sample)
    if timing.how.order_is_open and not (dates.null_count < len(dates) and times.are_iso(dates)):
        timing.find_order(table)

    is_refused = options.clock == "" or (not timing.clock and earlier.get("seen", {}).get("no_clock", False))
    if not is_refused:
        used = {*timing.date, *(name for role in roles.values() for name in role)}
        _weigh_clocks(timing, [name for name in names if name not in used], names, few, earlier)
    if timing.clock:
        _check_clock(timing, few)
    _tell_precision(timing, names, few)
    width = timing.how.clock_width
    timing.seen |= {"no_clock": is_refused, "packing": timing.how.packing, "clock_width": width > 2 and width}
    return timing
