"""The K-function in words."""

from pghotspot.analyses.declaration import Row
from pghotspot.reporting import plural, table

ALPHA = 0.05
CHANCE = {"permutation": "with the dates shuffled", "poisson": "of random places and dates"}
KEY = "Each figure is K over its mean under chance. + is above all the simulations, and - below them."
MARKS = {"clustered": " +", "spread out": " -"}


def within_days(days: int) -> str:
    """Return how near in time the pairs are that a number of days takes in."""
    return f"within {plural(days, 'day')}" if days else "on the same day"


def space_time_findings(run: Row, events: str = "events") -> list[str]:
    """Return the sentences that say whether events cluster in space and time, and how surely."""
    given, found = run["parameters"], run["summary"]
    if not given["simulations"]:
        return []
    surest, how_sure = found["surest"], f"(p = {found['p_value']:.3g}, allowing for all radii and days)"
    if found["p_value"] > ALPHA:
        is_able = (1 + given["simulations"]) * ALPHA >= 1
        return [
            f"Close pairs are no more common than chance allows {how_sure}."
            if is_able
            else "So few simulations cannot tell clustering from chance."
        ]
    pairs = f"Pairs within {surest['radius']:,g} m and {within_days(surest['days'])}"
    return [
        f"{events.capitalize()} that are near in space are near in time too {how_sure}."
        if given["null_model"] == "permutation"
        else f"{events.capitalize()} cluster, in space, in time or in both {how_sure}.",
        f"{pairs} are {surest['ratio']:,.2f} times as common as by chance."
        if surest["ratio"]
        else f"{pairs} came up in no simulation.",
    ]


def describe(run: Row) -> list[str]:
    given, found = run["parameters"], run["summary"]
    what = f"cross-K to {given['other']!r}" if given["other"] else "space-time " * ("days" in given) + "K"
    head = f"{what} of {plural(run['events'], 'event')} at {plural(len(given['radii']), 'radius', 'radii')}"
    simulations = plural(given["simulations"], "simulation")
    if "days" not in given:
        return [head, f"(beside {simulations} of chance)" if given["simulations"] else ""]
    period = f"{found['start']} to {found['end']}"
    if not given["simulations"]:
        return [head, f"({period})"]
    return [
        head,
        f"({period}; beside {simulations} {CHANCE[given['null_model']]})",
        *space_time_findings(run),
        KEY,
    ]


def _verdict(row: Row) -> str | None:
    if row["high"] is None:
        return None
    return (
        "clustered" if row["k"] > row["high"] else "spread out" if row["k"] < row["low"] else "as by chance"
    )


def _in_space_and_time(row: Row) -> str:
    if row["expected"] is None:
        return f"{row['k']:,.0f}"
    ratio = f"{row['k'] / row['expected']:,.2f}" if row["expected"] else "none"
    return ratio + MARKS.get(_verdict(row) or "", "")


def k_table(rows: list[Row]) -> str:
    if rows[0]["days"] is None:
        figures = {name: f"{name}:,.2f" for name in ("k", "expected", "low", "high")}
        shown = [row | {"verdict": _verdict(row)} for row in rows]
        return table(shown, {"radius": "radius:,g", **figures, "verdict": ""})
    by_radius: dict[float, Row] = {}
    for row in rows:
        by_radius.setdefault(row["radius"], row.copy())[within_days(row["days"])] = _in_space_and_time(row)
    columns = {name: name for name in (within_days(row["days"]) for row in rows)}
    return table(list(by_radius.values()), {"radius": "radius:,g", **columns})
