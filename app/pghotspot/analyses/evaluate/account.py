"""A before-and-after study in words."""

from pghotspot.analyses.declaration import Card, Row
from pghotspot.analyses.shared.wording import noun_of
from pghotspot.reporting import harmless, plural, table

FIGURES = {
    "before": "before:,",
    "after": "after:,",
    "expected": "expected:,.1f",
    "theta": "effect:.2f",
    "interval": "interval:",
    "naive": "naive:.2f",
}


def change(factor: float) -> str:
    """Write a factor as a change, such as "30% fewer"."""
    if factor >= 3:
        return f"{factor:,.1f} times as many"
    return f"{abs(factor - 1):.0%} {'fewer' if factor < 1 else 'more'}"


def _span(effect: Row) -> str:
    low, high = effect["low"], effect["high"]
    if high < 1:
        return f"{1 - high:.0%} to {1 - low:.0%} fewer"
    return (
        f"{low - 1:.0%} to {high - 1:.0%} more"
        if low > 1 and high < 3
        else f"{change(low)} to {change(high)}"
    )


def level_of(run: Row) -> str:
    return f"{run['parameters']['significance'] * 100:g}%"


def headline(run: Row, events: str = "events") -> str:
    found = run["summary"]
    size = f"{change(found['theta'])} {events}"
    interval = f"({level_of(run)} interval: {_span(found)})"
    if found["verdict"] == "unclear":
        return f"no clear effect: {size}, which may be chance {interval}"
    return f"{size} {'than' if found['theta'] < 3 else 'as'} there would have been {interval}"


def reasons(found: Row, events: str = "events") -> list[str]:
    """Return the sentences that give the naive figure, and say why it differs."""
    if found["naive"] is None:
        return [f"The treated sites had no {events} before, so there is no plain comparison."]
    trend, luck = found["trend"], found["regression_to_the_mean"]
    return [
        f"A plain comparison of after with before gives {change(found['naive'])} ({found['naive']:.2f}). "
        "Two things would have changed with nothing built:",
        f"The untreated sites had {change(trend)} {events} over the same time.",
        f"Luck: sites that were {'worse' if luck < 1 else 'better'} than their kind were partly "
        f"{'un' * (luck < 1)}lucky, so these would have had {change(luck)} (regression to the mean).",
    ]


def check(found: Row) -> str:
    """Return the sentence on how the method did where nothing was built."""
    trial = found["check"]
    return (
        f"As a check, the {plural(trial['sites'], 'untreated site')} most like them get "
        f"{trial['theta']:.2f} ({_interval(trial)}), where 1 is right."
    )


def _interval(row: Row) -> str:
    return "" if row["low"] is None or row["high"] is None else f"{row['low']:.2f} to {row['high']:.2f}"


def group_tables(found: Row) -> list[str]:
    """Return a table for each column by which the effect was asked for."""
    columns = dict.fromkeys(row["column"] for row in found["groups"])
    return [
        table(
            [row | {"interval": _interval(row)} for row in found["groups"] if row["column"] == column][:30],
            {"value": harmless(column).replace(":", " "), "schemes": "schemes:,", **FIGURES},
        )
        for column in columns
    ]


def describe(run: Row) -> list[str]:
    found = run["summary"]
    first, *others = reasons(found)
    return [
        headline(run),
        f"({plural(found['schemes'], 'scheme')} on {plural(found['treated_sites'], 'site')}, against "
        f"{found['untreated_sites']:,} untreated; {found['start']} to {found['end']})",
        f"They have had {plural(found['after'], 'event')} since opening, where {found['expected']:,.1f} "
        f"would be expected: an effect of {found['theta']:.2f} ({_interval(found)}).",
        first,
        *(f"- {each}" for each in others),
        check(found),
        *(f"\n{each}" for each in group_tables(found)),
    ]


def label(run: Row) -> str:
    return f"before and after, {plural(run['summary']['schemes'], 'scheme')}"


def scheme_table(schemes: list[Row]) -> str:
    columns = {"rank": "rank:", "name": "scheme", "opened": "opened", **FIGURES, "left_out": "left out"}
    return table([row | {"interval": _interval(row)} for row in schemes], columns)


def scheme_card(scheme: Row, run: Row) -> Card:
    if scheme["left_out"]:
        return Card("left out", [f"It is left out of the study: {scheme['left_out']}."])
    since = f"{noun_of(run).of(scheme['after'])} where {scheme['expected']:,.1f} would be expected"
    sentences = [
        f"It had {noun_of(run).of(scheme['before'])} before. From {scheme['opened']} on, it has had {since}."
    ]
    if scheme["high"] is not None:
        sentences.append(f"That is {change(scheme['theta'])} ({level_of(run)} interval: {_span(scheme)}).")
    return Card(
        since,
        sentences,
        [f"One scheme seldom has enough {noun_of(run).many} to tell by: go by all of them together."],
    )
