"""Trends and their places in words."""

from pghotspot.analyses.declaration import Card, Row
from pghotspot.analyses.shared.wording import noun_of
from pghotspot.reporting import plural, table

PATTERNS = ("new", "intensifying", "former", "diminishing", "persistent", "sporadic", "none")
"""In the order in which places are listed: those that have changed come first."""

MEANINGS = {
    "new": "It has lately become a hotspot",
    "intensifying": "It is a hotspot, and has got worse",
    "former": "It was a hotspot, and no longer shows as one",
    "diminishing": "It is still a hotspot, but has got better",
    "persistent": "It has been a hotspot throughout, with no clear change",
    "sporadic": "It is a hotspot at times, with no clear change",
}


def headline(found: Row) -> str:
    places = found["places"]
    worse, better = places["new"] + places["intensifying"], places["former"] + places["diminishing"]
    if not any(places.values()):
        return "no place is hot, or has changed, by more than chance would give"
    if not worse + better:
        return f"no hotspot is clearly getting worse or better, of {plural(sum(places.values()), 'place')}"
    said = plural(worse, "place is", "places are") if worse else "no place is"
    return f"{said} getting worse, and {f'{better:,}' if better else 'none'} better"


def whole_trend(found: Row, events: str = "events") -> str:
    """Return the sentence on the trend of all the events, against which the places are judged."""
    trend = found["trend"]
    if trend is None:
        return f"There is too little time to part a trend in all the {events} from the seasons."
    if trend["p_value"] > 0.05:
        return f"All the {events} together show no clear trend ({trend['share']:+z.1%} a year)."
    way = "rise" if trend["share"] > 0 else "fall"
    return (
        f"All the {events} together {way} by {abs(trend['share']):.1%} a year. Places are judged against "
        "that."
    )


def incomplete(found: Row) -> str:
    """Return the sentence on a last period that is incomplete, if it is."""
    last = found["periods"][-1]
    if last["is_complete"]:
        return ""
    return (
        f"{last['name']} is incomplete. It can show that a place has got worse, and never that it is better."
    )


def describe(run: Row) -> list[str]:
    found, periods = run["summary"], run["summary"]["periods"]
    counts = ", ".join(f"{found['places'][each]:,} {each}" for each in MEANINGS if found["places"][each])
    lines = [
        headline(found),
        f"({plural(found['events'], 'event')} by {found['period']}, {periods[0]['name']} to "
        f"{periods[-1]['name']}; {plural(found['network_sites'], 'site')}, with their neighbours within "
        f"{run['parameters']['distance']:g} m)",
        counts and f"Places: {counts}.",
        whole_trend(found),
        incomplete(found),
    ]
    return [line for line in lines if line]


def label(run: Row) -> str:
    return f"trends by {run['summary']['period']}, {plural(sum(run['summary']['places'].values()), 'place')}"


def _rate(value: float) -> str:
    return f"{value:,.{0 if value >= 20 else 1}f}"


def _course(place: Row) -> str:
    if place["changed_in"] is None:
        return _rate(place["rate"])
    return f"{_rate(place['rate_before'])} to {_rate(place['rate_after'])}"


def place_table(places: list[Row]) -> str:
    columns = {
        "rank": "rank:",
        "name": "place",
        "pattern": "pattern",
        "changed_in": "from about",
        "course": "events a year:",
        "expected_rate": "by chance:,.1f",
        "slope": "slope:+z,.1f",
        "q_value": "q:.1g",
    }
    return table([place | {"course": _course(place)} for place in places], columns)


def place_card(place: Row, run: Row) -> Card:
    found, events = run["summary"], noun_of(run).many
    when = f", with the change at about {place['changed_in']}" if place["changed_in"] else ""
    sentences = [
        f"{MEANINGS[place['pattern']]}.",
        f"With its neighbours it has {'gone from ' if when else ''}{_course(place)} {events} a year{when}. "
        f"Chance would give {_rate(place['expected_rate'])}.",
    ]
    if place["hot_periods"]:
        periods = plural(len(found["periods"]), found["period"])
        sentences.append(f"It stands out in {place['hot_periods']} of the {periods} taken one by one.")
    caveats = [f"The rates have the seasons and the trend of all the {events} taken out."]
    return Card(f"{place['pattern']}; {_course(place)} a year", sentences, caveats)
