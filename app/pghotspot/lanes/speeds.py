"""Speeds as maps write them."""

import re

KMH = {
    "km/h": 1,
    "kmh": 1,
    "kph": 1,
    "mph": 1.609344,
    "m/h": 1.609344,
    "m/s": 3.6,
    "mps": 3.6,
    "knots": 1.852,
}
SPEED = re.compile(r"\s*(\d{1,4}(?:\.\d*)?(?:e[+-]?\d{1,2})?)\s*([a-z/]*)\s*")


def in_kmh(text: str, usual_unit: str = "km/h") -> str | None:
    """Return a speed such as "45 mph" in km/h, "none" for no limit, or None if it is no speed."""
    if text in ("none", "no limit"):
        return "none"
    found = SPEED.fullmatch(text.lower())
    factor = found and KMH.get(found[2] or usual_unit)
    return f"{round(float(found[1]) * factor, 1):g}" if found and factor else None
