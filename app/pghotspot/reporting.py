"""How work tells its caller what it is doing, and how figures are put into words and tables."""

import logging
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

log = logging.getLogger("pghotspot")


class Reporter:
    """Shows no progress and logs what it is told. The command line puts a terminal in its place."""

    def progress(self, stage: str, share: float | None = None) -> None:
        """Report the stage that the work is in, and the share of it that is done where that is known."""

    def note(self, text: str) -> None:
        log.info("%s", text)

    def warn(self, text: str) -> None:
        log.warning("%s", text)


def plural(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


Columns = Mapping[str, str]
"""For each key of a row: its heading, and after a colon the format of a number."""


WRITING = "\n\u00a0\u00ad\u200c\u200d\u202f\u3000"
"""Spaces and joiners that Python does not count as printable, and that French, Persian or Japanese need."""


def harmless(text: str) -> str:
    """Spell out the control characters of a text, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() or c in WRITING else repr(c)[1:-1] for c in text)


def _cell(value: Any, form: str) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return f"{value.astimezone():%Y-%m-%d %H:%M}"
    return harmless(" ".join(format(value, form).split()))


class Column(NamedTuple):
    """One column of a table: its values, the format of those that are numbers, and each value as text."""

    heading: str
    is_number: bool
    form: str
    values: list[Any]
    cells: list[str]


class Table(str):
    """A table as plain text. It keeps its columns, so that a report can set them as a real table."""

    columns: Sequence[Column] = ()


def table(rows: Sequence[Mapping[str, Any]], columns: Columns) -> Table:
    """Lay rows out as a table of plain text, without the columns that are empty throughout."""
    kept, laid_out = [], []
    for key, spec in columns.items():
        heading, is_number, form = spec.partition(":")
        cells = [_cell(row[key], form) for row in rows]
        if any(cells):
            kept.append(Column(heading, bool(is_number), form, [row[key] for row in rows], cells))
            width = max(map(len, [heading, *cells]))
            laid_out.append(
                [cell.rjust(width) if is_number else cell.ljust(width) for cell in [heading, *cells]]
            )
    text = Table("\n".join("  ".join(line).rstrip() for line in zip(*laid_out, strict=True)))
    text.columns = kept
    return text
