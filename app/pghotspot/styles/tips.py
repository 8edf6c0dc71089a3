"""Map tips: what a feature says of itself in QGIS and on the web map.

A tip is a tuple of lines, of which the first is the heading. A line is left out where a value is missing.

    {name}                  text, which stays text
    {ratio:.1f}             a number, with so many decimals
    {density*1000:.1f}      a number, scaled
    {events:plural event}   a count with its noun: "1 event", "1,200 events"
"""

from string import Formatter
from typing import NamedTuple


class Value(NamedTuple):
    """A column within a line. It is text unless it has `decimals`."""

    column: str
    decimals: int | None = None
    scale: float = 1
    noun: str = ""


def parse_line(line: str) -> list[str | Value]:
    """Split a line of a tip into its own words and the values between them."""
    parts: list[str | Value] = []
    for words, field, form, _ in Formatter().parse(line):
        parts += [words] if words else []
        if field:
            column, _, scale = field.partition("*")
            if form and form.startswith("plural "):
                parts.append(Value(column, 0, noun=form.removeprefix("plural ")))
            else:
                parts.append(Value(column, int(form[1:-1]) if form else None, float(scale or 1)))
    return parts
