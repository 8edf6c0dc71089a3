"""A detection and its zones in words."""

from pghotspot.analyses.declaration import Card, Row
from pghotspot.analyses.shared.wording import COUNTS, PLACE, by_chance, noun_of
from pghotspot.reporting import plural, table


def describe(run: Row) -> list[str]:
    given, by_test = run["parameters"], run["summary"]["hotspots_by_test"]
    radius = f"at {given['radius']:g} m" if "radius" in given else "each at its own radius"
    radius += ", by the ladder" if given["method"] == "ladder" else ""
    test = f"{given['test']} test{' with FDR' if given['fdr'] else ''}"
    zones = run["summary"].get("zones_found", run["zones"])
    return [
        f"{run['hotspots']:,} of {plural(run['events'], 'event')} are hotspots, in "
        f"{plural(zones, 'zone')}" + f", of which the first {run['zones']:,} kept" * (zones > run["zones"]),
        f"({radius}; {test} at {given['significance']:g})",
        f"Chance put {run['summary']['junction_share']:.0%} of the events on junctions, as the data has."
        if "null_model" in given
        else "",
        "Events near a zone are flagged too, as their radius reaches it. The zones are the answer."
        if given["method"] == "ladder" and run["zones"]
        else "",
        f"By each test: normal {by_test['normal']:,}, exact {by_test['exact']:,}, "
        f"exact with FDR {by_test['exact_fdr']:,}",
        "To choose where to act, use `pghotspot rank`: it forecasts where the next events will be."
        * bool(zones),
    ]


def label(run: Row) -> str:
    given = run["parameters"]
    radius = (
        f"{given['radius']:,g} m"
        if "radius" in given
        else "ladder"
        if given["method"] == "ladder"
        else "own radius"
    )
    return f"{radius}, {'FDR' if given['fdr'] else given['test']}, {plural(run['hotspots'], 'hotspot')}"


def warnings(run: Row) -> list[str]:
    """Say which events could not be tested, and where the greatest radius cut a search short."""
    summary, found = run["summary"], []
    if summary["events"] < 2:
        found.append("There is no test with fewer than two events.")
    elif summary["untested"]:
        found.append(
            f"There is no test for {plural(summary['untested'], 'event')}: the radius covers "
            "the whole network, or only streets of no exposure. Try a smaller radius."
        )
    # On the ladder, an event far from a cluster takes the top rung to reach it, which is no cause for alarm.
    is_ladder = run["parameters"]["method"] == "ladder"
    if capped := summary["capped_zones" if is_ladder else "capped"]:
        found.append(
            f"The greatest radius, {run['parameters']['max_radius']:g} m, stopped the search for "
            f"{plural(capped, 'zone' if is_ladder else 'hotspot')}, marked as capped. See --max-radius."
        )
    return found


def is_misled_by(run: Row, finding: Row) -> bool:
    """Return whether a finding bears on a detection, which its null model, method or radius may deal with."""
    given = run["parameters"]
    is_so: dict[str, bool] = {
        "junctions": given.get("null_model") != "junctions",
        "long_edges": given["method"] in ("ah-ibt", "exact"),
        "rounded": given.get("radius", 0) < finding["details"].get("least_radius", 0),
    }
    return is_so.get(finding["code"], True)


def zone_table(zones: list[Row]) -> str:
    columns = {"rank": "zone:", "radius": "radius m:,.0f", **COUNTS, "ratio": "ratio:,.1f", "z": "z:.1f"}
    return table(zones, columns | PLACE)


def _odds(p_value: float) -> str:
    if p_value > 0.1:
        return "Chance alone often gives a count this high."
    if p_value < 1e-6:
        return "Chance alone gives a count this high less than once in a million tries."
    return f"Chance alone gives a count this high about once in {float(f'{1 / p_value:.2g}'):,.0f} tries."


def zone_card(zone: Row, run: Row) -> Card:
    events, radius, ratio = (
        noun_of(run).of(zone["observed"]),
        f"{zone['radius']:,.0f} m",
        f"{zone['ratio']:,.1f}",
    )
    is_searched = run["parameters"]["method"] in ("ah-ibt", "exact")
    return Card(
        f"{events} in {radius}, {ratio} times the expected",
        [
            f"{events} within {radius} along the streets, {by_chance(zone['expected'])}. "
            f"That is {ratio} times as many."
        ],
        [
            _odds(zone["p_value"])
            + " The radius was chosen for its score, so that is optimistic." * is_searched,
            "The greatest radius stopped its search, so it may be larger." * zone["capped"],
        ],
    )
