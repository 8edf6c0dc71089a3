"""Hold the ids of a load against those of its dataset, and say where they do not mean what they meant."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pghotspot.readers.event_plan import Reading
from pghotspot.readers.events import Events
from pghotspot.readers.time_columns import sense
from pghotspot.readers.values.text_values import flags
from pghotspot.store.connection import Connection, Row

COMPARED = 5000
"""Of a larger load, about so many rows are compared."""

MOVED = 10
"""An event has moved if its place differs by more than so many metres."""

FEWEST = 3
"""Fewer changed events than this are ordinary corrections."""


def compare_known(connection: Connection, dataset: Row, read: int) -> Row:
    """Count the rows of the open load whose id is known, and those that move or re-date their event."""
    step = read // COMPARED + 1
    found = connection.row("known_events", dataset=dataset["name"], step=step, metres=MOVED)
    return found | {"step": step, "compared": read // step}


def changes_of(found: Row) -> str:
    """Say how many of the known events a load changes, given what `compare_known` found."""
    verbs = [verb for verb, count in (("moves", found["moved"]), ("re-dates", found["redated"])) if count]
    share = f"{found['changed']:,} of the {found['known']:,}"
    if found["step"] > 1:
        share = f"about {found['changed'] / found['known']:.0%} of the"
    return f"{' or '.join(verbs)} {share} events whose ids it knows, such as {found['example']!r}"


def _with_year(reading: Reading) -> str:
    """Return the --id that would tell one year's ids from another's."""
    years = [name for name in reading.others if sense(name).unit == "year" and not sense(name).own]
    years = [name for name in (*years, *reading.timing.date[:1]) if name not in reading.roles["id"]]
    return f"--id {','.join([*(years[:1] or ['YEAR']), *reading.roles['id']])!r}"


def doubts_of_ids(
    connection: Connection, dataset: Row, reading: Reading, found: Row, *, replaces: bool
) -> Iterator[str]:
    """Yield what to say if a load changes most of the events that it knows, or gives them new ids."""
    if found["changed"] >= FEWEST and found["changed"] > found["known"] / 2:
        remedy = "If that is not meant, check its --time, --clock and --time-zone, and load it again."
        if found["moved"] > found["known"] / 2:
            remedy = (
                "If its ids start again each year, it overwrites other events: load all the years again with "
                f"{_with_year(reading)} --replace. If they are the same events, check its --crs."
            )
        yield f"This load {changes_of(found)}. {remedy}"
    if not replaces and found["known"] < found["compared"]:
        fresh = connection.rows("twins", dataset=dataset["name"], step=found["step"])
        twins = [row for row in fresh if row["twin"]]
        if len(twins) >= FEWEST and len(twins) > len(fresh) / 2:
            yield (
                "Most of the new ids have the place and time of an event that is there already, as "
                f"{twins[0]['event_id']!r} has those of {twins[0]['twin']!r}. If the ids are only "
                "written otherwise now, those events are doubled: load the whole again with --replace."
            )


class Repeats:
    """Follow some of the ids that come twice in one source, to see whether their rows are the same event."""

    def __init__(self, ids: list[str], prefix: str = "") -> None:
        self._ids = pa.array(
            [each.removeprefix(prefix) for each in ids[:: len(ids) // 1000 + 1]], pa.string()
        )
        self._rows: dict[str, list[tuple[object, ...]]] = {}

    def add(self, events: Events) -> None:
        """Take note of the rows of a batch that have one of those ids."""
        assert events.event_id is not None
        rows = np.flatnonzero(flags(pc.is_in(events.event_id, self._ids)) & np.isfinite(events.x))[:20_000]
        ids, times = (
            events.event_id.take(rows).to_pylist(),
            events.time.take(rows).cast(pa.int64()).to_pylist(),
        )
        for event_id, *row in zip(ids, events.x[rows], events.y[rows], times, strict=True):
            self._rows[event_id] = [*self._rows.get(event_id, ())[:1], tuple(row)]

    def doubts(self, reading: Reading) -> Iterator[str]:
        """Yield what to say if most of those ids are shared by rows at other places, and at other times."""
        differing = [
            event_id
            for event_id, rows in self._rows.items()
            if rows[0][:2] != rows[-1][:2] and (rows[0][2] is None or rows[0][2] != rows[-1][2])
        ]
        if len(differing) >= FEWEST and len(differing) > len(self._rows) / 2:
            yield (
                f"Most of the repeated ids, such as {differing[0]!r}, are shared by events at different "
                f"places. If they start again each year, load again with {_with_year(reading)} --replace."
            )
