"""Words and table columns that the accounts of several analyses share."""

import math
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from pghotspot.analyses.declaration import Row
from pghotspot.reporting import plural

METRES_A_DEGREE = 111_195
COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
COUNTS = {"observed": "observed:,", "expected": "expected:,.1f"}
PLACE = {"longitude": "longitude:.5f", "latitude": "latitude:.5f", "streets": "streets"}


class Noun(NamedTuple):
    """What a report calls the events."""

    one: str = "event"
    many: str = "events"

    def of(self, count: int) -> str:
        """Return so many of them, as in "3 crashes"."""
        return plural(count, self.one, self.many)


def noun_of(run: Row) -> Noun:
    """Return the noun that a report has given a run's row. Anywhere else, events are events."""
    found: Noun = run.get("noun", Noun())
    return found


def percent(share: float) -> str:
    """Return a share as a percentage of about two digits."""
    return f"{share:.{2 if 0 < share < 0.001 else 1 if 0 < share < 0.1 else 0}%}"


def series(words: Sequence[str], last: str = "and") -> str:
    """Join some words as in "a, b and c"."""
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def month_in_words(day: date) -> str:
    """Return a day's month and year in English, whatever the machine's language."""
    return f"{MONTHS[day.month - 1]} {day.year}"


def day_in_words(day: date | str) -> str:
    """Return a day, or its ISO text, as in "1 June 2024"."""
    day = date.fromisoformat(day) if isinstance(day, str) else day
    return f"{day.day} {month_in_words(day)}"


def distance(metres: float) -> str:
    """Return a length in metres, or from a kilometre on in kilometres."""
    return f"{metres:,.0f} m" if metres < 999.5 else f"{metres / 1000:,.1f} km"


def by_chance(expected: float) -> str:
    """Return the clause that says how many events the null model expects."""
    usual = "under 0.1" if expected < 0.05 else f"about {expected:,.{int(expected < 100)}f}"
    return f"where chance would give {usual}"


def scope_of(run: Row) -> str:
    """Return the sentence that says how `--where` and `--within` narrowed a run, if either did."""
    events = f"events where {run['condition']}" if run["condition"] else "events"
    if run["within"] and run["summary"].get("is_planar"):
        return f"It used only the ground within {run['within']}, and its {events}."
    if run["within"]:
        return f"It used only the streets within {run['within']}, and their {events}."
    return f"It used only the {events}." if run["condition"] else ""


def exposure_of(run: Row) -> str:
    """Return the sentence that says whether a run allowed for exposure, if that bears on its result."""
    return {
        True: "It allowed for the streets' exposure.",
        False: "It did not allow for exposure, such as traffic: the streets have none.",
        None: "",
    }[run["summary"].get("has_exposure")]


def bearing_from_centre(point: Sequence[float], bounds: Sequence[float]) -> str:
    """Say where a point lies from the middle of a box, both in degrees, for want of any street name."""
    west, south, east, north = bounds
    right = (point[0] - (west + east) / 2) * METRES_A_DEGREE * math.cos(math.radians(point[1]))
    up = (point[1] - (south + north) / 2) * METRES_A_DEGREE
    metres = round(math.hypot(right, up), -1)
    way = COMPASS[round(math.atan2(right, up) / math.pi * 4) % 8]
    return f"{distance(metres)} {way} of the centre" if metres else "at the centre"


def too_few_replicates(replicates: int, alpha: float, tails: int = 1) -> list[str]:
    """Return a warning if so few replicates can give no p-value as small as alpha."""
    if (1 + replicates) * alpha >= tails:
        return []
    return [
        f"With {plural(replicates, 'replicate')} no p-value can reach {alpha:g}. Give more with --replicates."
    ]
