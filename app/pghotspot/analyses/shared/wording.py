"""Words and table columns that the accounts of several analyses share."""

COUNTS = {"observed": "observed:,", "expected": "expected:,.1f"}
PLACE = {"longitude": "longitude:.5f", "latitude": "latitude:.5f", "streets": "streets"}


def by_chance(expected: float) -> str:
    """Return the clause that says how many events the null model expects."""
    usual = "under 0.1" if expected < 0.05 else f"about {expected:,.{int(expected < 100)}f}"
    return f"where chance would give {usual}"
