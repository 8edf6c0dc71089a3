"""A scan and its clusters in words."""

from pghotspot.analyses.declaration import Card, Row
from pghotspot.analyses.shared.wording import COUNTS, PLACE, by_chance, noun_of
from pghotspot.reporting import plural, table

METHODS = {"netscan": "NetScan", "nn": "NN-scan", "lr": "likelihood ratio"}
NULL_MODELS = {"poisson": "Poisson", "permutation": "permutation"}
COLUMNS = {
    "rank": "cluster:",
    "start": "start",
    "end": "end",
    "length_m": "street m:,.0f",
    "across": "across m:,.0f",
    **COUNTS,
    "expected": "expected:,.4g",
    "relative_risk": "risk:,.1f",
    "score": "score:,.2f",
    "p_value": "p:.3g",
    "recurrence_days": "recurs in days:,.0f",
    **PLACE,
}


def describe(run: Row) -> list[str]:
    given, found = run["parameters"], run["summary"]
    shape = "circles of up to {:g} m across" if given["windows"] == "circles" else "up to {:g} m of street"
    how = [METHODS[given["method"]], shape.format(given["max_length"])]
    if "start" in found:
        within = "the last" if given.get("prospective") else "up to"
        how.append(f"{within} {plural(given['max_days'], 'day')} of {found['start']} to {found['end']}")
    how.append(f"{plural(given['replicates'], 'replicate')} of the {NULL_MODELS[given['null_model']]} null")
    if given.get("adjust_weekdays"):
        how.append("adjusted for the day of the week")
    if given.get("dila") and "simulated_sizes" in found:
        how.append(f"{found['simulated_sizes']} of {given['sizes']} sizes simulated")
    return [
        f"{plural(found['significant'], 'significant cluster')} among {plural(run['events'], 'event')}",
        f"({'; '.join(how)})",
        "NN-scan tests each size alone, which is generous." if given["method"] == "nn" else "",
        "The most likely cluster, below, may well be chance."
        if found["clusters"] and not found["significant"]
        else "",
    ]


def cluster_table(clusters: list[Row]) -> str:
    return table(clusters, COLUMNS)


def cluster_card(cluster: Row, run: Row) -> Card:
    start, end, p_value = cluster["start"], cluster["end"], cluster["p_value"]
    events = noun_of(run).of(cluster["observed"])
    days = "" if start is None else f" on {start}" if start == end else f" from {start} to {end}"
    caveats = []
    if p_value is not None:
        doubt = "" if cluster["is_significant"] else " It may well be chance."
        caveats.append(f"p = {p_value:.3g}, allowing for all that was tried.{doubt}")
    if cluster["recurrence_days"]:
        often = plural(round(cluster["recurrence_days"]), "day")
        caveats.append(f"Chance would raise such an alarm about once in {often}.")
    where = (
        f"in a circle {cluster['across']:,.0f} m across"
        if cluster["length_m"] is None
        else f"on {cluster['length_m']:,.0f} m of street"
    )
    return Card(
        events + days + ("" if p_value is None else f" (p = {p_value:.3g})"),
        [f"{events} {where}{days}, {by_chance(cluster['expected'])}."],
        caveats,
    )
