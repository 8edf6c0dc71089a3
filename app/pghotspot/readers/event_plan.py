"""Decide once how a table of events is read: which column is what, and how its values are written."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa
from pyproj import CRS

from pghotspot.crs import WGS84
from pghotspot.errors import InputError
from pghotspot.readers import own_exports
from pghotspot.readers.options import LISTS, ROLES, EventOptions
from pghotspot.readers.own_exports import REJECTION
from pghotspot.readers.place_plan import ADDRESSES, Placing, plan_places
from pghotspot.readers.table import Batch, Table, listed
from pghotspot.readers.time_plan import Names, Timing, plan_times
from pghotspot.readers.values.columns import (
    find_column,
    find_columns,
    likest,
    matching,
    matching_list,
    usual_column,
)
from pghotspot.readers.values.coordinates import Place
from pghotspot.readers.values.crs_check import Ground
from pghotspot.readers.values.ids import odd_number
from pghotspot.readers.values.nested import cells_of, nested_names
from pghotspot.readers.values.times import TimeFormat


@dataclass
class Reading:
    """How one table is read."""

    placing: Placing
    timing: Timing
    roles: dict[str, Names]  # the columns of: id, time, clock, category, count, address, street
    others: dict[str, str]  # the columns that are kept as they are, each with the name that it is kept under
    is_export: bool = False  # so ids and categories are taken to the letter
    is_guarded: bool = False  # formulas have an apostrophe before them
    has_odd_ids: bool = False  # such as 60,001, of which a dataset is warned once
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def crs(self) -> CRS:
        """The CRS of the coordinates that are read."""
        return self.placing.crs

    @property
    def columns(self) -> dict[str, str]:
        """The column of each role, or its columns with commas between them."""
        return {role: ",".join(names) for role, names in self.roles.items()}

    def needed(self) -> list[str]:
        """Return the columns of the place and of each role."""
        place = self.placing.place.columns if self.placing.place else ()
        return [*place, *(name for names in self.roles.values() for name in names)]

    def as_options(self) -> dict[str, Any]:
        """Return the options that would read the table so, which a later load takes for granted."""
        found = self.columns | self.placing.as_options() | {"date_order": self.timing.how.order}
        return {name: value for name, value in found.items() if value}

    def seen(self) -> dict[str, Any]:
        """Return what else a later load needs to know, above all one whose few rows show little."""
        found = self.placing.seen | self.timing.seen | {"others": list(self.others.values())}
        found["odd_ids"] = self.has_odd_ids
        return {name: value for name, value in found.items() if value}


def _is_gone(role: str, name: str, names: Sequence[str], earlier: Mapping[str, Any]) -> tuple[str, str]:
    """Return the cause and the remedy for a column that the dataset remembers and a table lacks."""
    before = [*earlier.get("seen", {}).get("others", ()), *filter(None, map(earlier.get, (*ROLES, "x", "y")))]
    new = [each for each in names if not matching(before, each)]
    like = likest(name, new) or (new[0] if len(new) == 1 and "seen" in earlier else None)
    return (
        f"This dataset takes its {role} from a column {name!r}, which is not here.",
        f"If it is now {like!r}, give --{role} {like!r}."
        if like
        else f"Give --{role} one of: {listed(names)}.",
    )


def _roles(
    names: Sequence[str], options: EventOptions, earlier: Mapping[str, Any], warnings: list[str] | None
) -> dict[str, Names]:
    """Find the columns of each role. A remembered one that is missing is refused, or put in `warnings`."""
    roles: dict[str, Names] = {}
    for role in ROLES:
        given, before = getattr(options, role), earlier.get(role)
        if given:
            option = f"--{role}"
            roles[role] = (
                find_columns(names, given, option) if role in LISTS else (find_column(names, given, option),)
            )
        elif given is None and before:
            if found := matching_list(names, before) or tuple(matching(names, before)[:1]):
                roles[role] = found
            elif role not in ("clock", "address"):
                cause, remedy = _is_gone(role, before, names, earlier)
                if warnings is None:
                    without = (
                        "Or load into a new dataset." if role == "id" else f"To do without, give --{role} ''."
                    )
                    raise InputError(cause, f"{remedy} {without}")
                warnings.append(f"{cause} The events now have none. {remedy}")
    if not options.geocoder:
        roles.pop("address", None)
    elif "address" not in roles:
        roles["address"] = (usual_column(names, ADDRESSES) or find_column(names, "address", "--address"),)
    return roles


def _others(table: Table, placing: Placing, roles: Mapping[str, Names]) -> list[str]:
    """Return the columns that are kept. The parts of an id or a time are, as each has its own use."""
    whole = [
        names[0] for role, names in roles.items() if len(names) == 1 and role not in ("address", "street")
    ]
    used = {*(placing.place.columns if placing.place else ()), *REJECTION, *whole}
    used -= {names[0] for role, names in roles.items() if role in ("address", "street")}
    return [name for name in table.columns if name not in used]


def _as_before(others: Sequence[str], before: Sequence[str]) -> dict[str, str]:
    """Keep a column under its former name where only case, accents or punctuation have changed."""
    kept = {name: name for name in others}
    for former in before:
        if (
            former not in kept.values()
            and len(found := matching(others, former)) == 1
            and found[0] not in before
        ):
            kept[found[0]] = former
    return kept


def _missing_others(
    table: Table, reading: Reading, before: Sequence[str], *, may_vary: bool
) -> Iterator[str]:
    gone = [name for name in before if not matching(table.columns, name)]
    new = [name for name in reading.others.values() if name not in before]
    if gone and (new or not may_vary):
        now = f" It has the new {listed(new, 8)}: if that is a new name, give it the old one." if new else ""
        yield f"This source lacks the dataset's {listed(gone, 8)}, which its events will not have.{now}"


def plan_reading(
    table: Table,
    options: EventOptions,
    earlier: Mapping[str, Any],
    ground: Ground,
    *,
    unattended: bool = False,
    anew: bool = False,
) -> Reading:
    """Decide how a table is read. `earlier` is what the dataset's last load used, and fills in the `options`.

    An `unattended` load, as a feed's is, may have few rows and leave out empty columns. One that starts the
    dataset `anew` may lack a column that it had, and is only warned of that.
    """
    sample = _sample(table)
    names = [*table.columns, *nested_names(sample)]
    warnings: list[str] = []
    roles = _roles(names, options, earlier, warnings if anew and not unattended else None)
    enough = 10 if unattended and earlier else 1
    placing = plan_places(
        table, names, sample, options, earlier, ground, count=roles.get("count", ()), enough=enough
    )
    timing = plan_times(table, names, sample, roles, options, earlier, lambda: placing.longitude(sample))
    roles = {
        role: found
        for role in ROLES
        if (found := (roles | {"time": timing.date, "clock": timing.clock}).get(role))
    }

    before = earlier.get("seen", {}).get("others", ())
    others = _as_before(_others(table, placing, roles), before)
    if "street" in roles:
        others[roles["street"][0]] = roles["street"][0]
    reading = Reading(placing, timing, roles, others, is_guarded=REJECTION[0] in table.columns)
    reading.notes = [*table.notes, *_describe(reading)]
    reading.warnings = [*warnings, *placing.warnings, *timing.warnings]
    reading.warnings += _missing_others(table, reading, before, may_vary=unattended)
    odd = next(filter(None, (odd_number(cells_of(sample, name)) for name in roles.get("id", ()))), None)
    reading.has_odd_ids = odd is not None
    if odd and not earlier.get("seen", {}).get("odd_ids"):
        reading.warnings.append(
            f"Ids are text, so {odd!r} is another id than the same number in plain digits. "
            "If a spreadsheet has written it so, load the file as it was published."
        )
    return reading


def plan_export(
    table: Table, options: EventOptions, earlier: Mapping[str, Any], ground: Ground, stored: Sequence[str]
) -> Reading:
    """Decide how an export of events is read. `stored` are the other columns that its dataset has."""
    sample = _sample(table)
    given: dict[str, Any] = {role: name for role, name in own_exports.ROLES.items() if name in table.columns}
    given |= {"street": earlier.get("street") if earlier.get("street") in table.columns else None}
    in_degrees = {"longitude", "latitude"} <= set(table.columns)
    if not (table.has_shapes or options.x or options.place or options.crs) and in_degrees:
        given |= {"x": "longitude", "y": "latitude", "crs": WGS84}
    options = dataclasses.replace(
        options, **{name: value for name, value in given.items() if getattr(options, name) is None}
    )
    roles = _roles(table.columns, options, {}, None)
    placing = plan_places(table, table.columns, sample, options, {}, ground)
    placing.spares, copy = None, Place(("x", "y"))
    if placing.place == Place(("longitude", "latitude"), True) and set(copy.columns) <= set(table.columns):
        # An export of another network has them in another CRS, and then none agree.
        placing.copy = None if placing.differ_from(copy, sample).all() else copy
    if roles.get("time", ("time",)) == ("time",) and "clock" not in roles:
        how = TimeFormat(
            options.time_zone or "UTC", options.date_order, bool(options.date_order), is_literal=True
        )
        timing = Timing(
            how._replace(order_is_open="time" in roles and not options.date_order), roles.get("time", ())
        )
    else:
        timing = plan_times(
            table, table.columns, sample, roles, options, {}, lambda: placing.longitude(sample)
        )

    own = own_exports.own_columns(table)
    kept = [name for name in _others(table, placing, roles) if name not in own]
    is_guarded = not table.has_shapes and not table.is_workbook
    others = dict(zip(kept, own_exports.source_names(kept, stored, is_guarded=is_guarded), strict=True))
    reading = Reading(placing, timing, roles, others, True, is_guarded)
    reading.notes = [*table.notes, "an export of events", *_describe(reading)]
    reading.warnings = timing.warnings
    return reading


def _sample(table: Table) -> Batch:
    empty = Batch(pa.table([pa.array([], pa.string())] * len(table.columns), table.columns))
    empty = empty._replace(shapes=pa.array([], pa.binary())) if table.has_shapes else empty
    return next((batch for batch in table.batches() if batch.size), empty)


def _describe(reading: Reading) -> Iterator[str]:
    yield from reading.placing.notes()
    for role, name in reading.columns.items():
        yield f"{role} from {name!r}" + (f" ({reading.timing.note()})" if role == "time" else "")
    if reading.others:
        yield f"also kept: {listed(list(reading.others.values()), 12)}"
