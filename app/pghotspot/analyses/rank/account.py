"""A ranking and its places in words."""

from pghotspot.analyses.declaration import Card, Row
from pghotspot.analyses.shared.weights import weighing
from pghotspot.analyses.shared.wording import noun_of, percent, series
from pghotspot.reporting import harmless, plural, table

METHODS = {"blend": "the blend's forecast", "eb": "empirical Bayes", "count": "the plain count"}
TERMS = {"term": "term", "coefficient": "coefficient:.3f", "error": "standard error:.3f"}


def _headline(run: Row) -> str:
    found, chosen = run["summary"], run["categories"]
    what = plural(run["events"], f"{series(chosen, 'or')} event" if chosen and len(chosen) < 4 else "event")
    harm = f", and {percent(found['harm_share'])} of the harm" if "harm_share" in found else ""
    held = f"{percent(found['event_share'])} of the {what}{harm}"
    streets = percent(found["length_share"])
    if run["parameters"]["unit"] == "corridor":
        return f"{streets} of the streets, in {plural(found['listed'], 'corridor')}, hold {held}"
    if found["listed"] == 1:
        return f"the first site, {streets} of the streets, holds {held}"
    return f"the first {found['listed']:,} sites, {streets} of the streets, hold {held}"


def changes(found: Row) -> list[str]:
    if "entered" not in found:
        return []
    lines = [
        f"{verb}: {'; '.join(names[:10])}" + (f"; and {len(names) - 10:,} more" if len(names) > 10 else "")
        for verb, names in (("Entered the list", found["entered"]), ("Left the list", found["left"]))
        if names
    ]
    return lines or ["Nothing entered or left the list since the run before."]


def describe(run: Row) -> list[str]:
    given, found = run["parameters"], run["summary"]
    how = [f"by {METHODS[given['method']]}{' a metre' * found['is_by_metre']}", weighing(given)]
    how.append(f"of {plural(found['network_sites'], 'site')}")
    how.append(f"{found['start']} to {found['end']}" if found["years"] else "")
    shares = found["share_by_category"]
    lines = [_headline(run), f"({'; '.join(filter(None, how))})"]
    if 1 < len(shares) <= 8:
        lines.append(
            "Held of each category: "
            + ", ".join(f"{name} {percent(shares[name])}" for name in sorted(shares))
        )
    # Whether it had exposure is said of every kind of run alike.
    if without := [each for each in found["without"] if each != "exposure" or "has_exposure" not in found]:
        period = "" if found["years"] else " Predictions are for as long a period as the events cover."
        lines.append(f"Done without {series(without, 'or')}.{period}")
    lines = [harmless(line) for line in lines + changes(found)]
    if given["method"] == "eb":
        model = found["model"]
        lines.append(
            f"\nThe model of similar sites, with an overdispersion of {model['overdispersion']:.3g}:"
        )
        lines.append(table(model["terms"], TERMS))
    return lines


def label(run: Row) -> str:
    given = run["parameters"]
    return f"ranking, {plural(run['summary']['sites'], given['unit'])}, {given['method']}"


def rate(value: float) -> str:
    return f"{value:,.{0 if value >= 100 else 1 if value >= 1 else 2}f}"


def interval(site: Row) -> str:
    return f"{rate(site['predicted_low'])} to {rate(site['predicted_high'])}"


def site_table(sites: list[Row]) -> str:
    columns = {
        "rank": "rank:",
        "name": "place",
        "length_m": "m:,.0f",
        "observed": "events:,",
        "rate": "a year:" if sites[0]["per"] == "a year" else "predicted:",
        "interval": "90% interval:",
        "excess": "excess:,.1f",
        "predicted_harm": "harm:,.1f",
        "stability": "stays:.0%",
    }
    return table(
        [site | {"rate": rate(site["predicted"]), "interval": interval(site)} for site in sites], columns
    )


def site_card(site: Row, run: Row) -> Card:
    events, expected = noun_of(run).of(site["observed"]), f"{rate(site['predicted'])} {site['per']}"
    by_category = sorted((site["by_category"] or {}).items(), key=lambda each: -each[1])[:6]
    kinds = ", ".join(f"{count:,} {name}" for name, count in by_category)
    sentences = [
        f"{events} on {site['length_m']:,.0f} m of street{f': {kinds}' if kinds else ''}.",
        f"Expect {expected} (90% interval: {interval(site)}), "
        f"where similar places have {rate(max(site['predicted'] - site['excess'], 0))}.",
    ]
    many = noun_of(run).many
    stays = f"When the {many} are resampled, it is in the list {site['stability']:.0%} of the time."
    return Card(f"{events}; expect {expected}", sentences, [stays])
