"""Parameters that are lists of numbers, which a shell or a form gives as text."""

from collections.abc import Sequence

from pghotspot.errors import InputError


def as_numbers(given: str | Sequence[float], flag: str, example: str) -> list[float] | None:
    """Return a list that may be written as in `example`, or None if it is empty."""
    try:
        parts = given.split(",") if isinstance(given, str) and given else given
        return [float(each) for each in parts] or None
    except (ValueError, TypeError) as error:
        raise InputError(f"{flag} {given!r} is no list of numbers.", f"Write it as {example}.") from error
