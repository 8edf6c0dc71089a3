"""A heading for each finding, in words that need no knowledge of its code."""

TITLES = {
    "partial_cover": "The records cover only part of the streets",
    "border": "Events lie beyond the outermost streets",
    "weights": "The counts look like weights",
    "repeats": "Rows seem to repeat",
    "junctions": "Many events are recorded at junctions",
    "rounded": "Coordinates are rounded",
    "stack": "Many events share one coordinate",
    "shift": "The way events are placed changes over time",
    "gap": "Some months lack events",
    "long_edges": "Events lie on very long stretches of street",
    "carriageways": "Divided roads are drawn as two lines",
    "islands": "Some streets are cut off from the rest",
    "near_misses": "Streets nearly meet, but are not joined",
    "unjoined_crossings": "Streets cross without a junction",
    "nameless": "The streets have no names",
}


def title_of(code: str, message: str) -> str:
    """Return a finding's heading, or for a code of a later release the first sentence of its message."""
    return TITLES.get(code) or message.partition(". ")[0]
