"""Words and table columns that the accounts of several analyses share."""

from pghotspot.analyses.declaration import Row

COUNTS = {"observed": "observed:,", "expected": "expected:,.1f"}
PLACE = {"longitude": "longitude:.5f", "latitude": "latitude:.5f", "streets": "streets"}


def by_chance(expected: float) -> str:
    """Return the clause that says how many events the null model expects."""
    usual = "under 0.1" if expected < 0.05 else f"about {expected:,.{int(expected < 100)}f}"
    return f"where chance would give {usual}"


def scope_of(run: Row) -> str:
    """Return the sentence that says how `--where` and `--within` narrowed a run, if either did."""
    events = f"events where {run['condition']}" if run["condition"] else "events"
    if run["within"]:
        return f"It used only the streets within {run['within']}, and their {events}."
    return f"It used only the {events}." if run["condition"] else ""
