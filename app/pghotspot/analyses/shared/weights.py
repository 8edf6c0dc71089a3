"""The parameters by which events weigh more or less, for the analyses that forecast harm."""

from collections.abc import Mapping
from typing import Annotated

from pghotspot.analyses.declaration import Option, Row

Weight = Annotated[
    str | None, Option("A column of the events that holds each one's harm, such as its cost.", "COL")
]
Weights = Annotated[
    str | Mapping[str, float] | None,
    Option(
        "The harm of an event of each category, as in fatal=10,serious=5. Other events weigh 1.",
        "CATEGORY=W,...",
    ),
]


def with_plain_weights(given: Row) -> Row:
    """Return parameters whose `weights`, if they are a mapping, can go to the database as JSON."""
    if given["weights"] is None or isinstance(given["weights"], str):
        return given
    return given | {"weights": {str(name): str(weight) for name, weight in dict(given["weights"]).items()}}


def weighing(given: Row) -> str:
    """Say in a few words how a run weighs its events, or return an empty text if it does not."""
    if "weights" in given:
        heaviest_first = sorted(given["weights"].items(), key=lambda each: -each[1])
        return "weighing " + ", ".join(f"{name} {weight:g}" for name, weight in heaviest_first)
    return f"weighing by {given['weight']!r}" if "weight" in given else ""
