"""A detection in the plain words of a report."""

from pghotspot.analyses.declaration import Row, Story
from pghotspot.analyses.shared.wording import by_chance, noun_of
from pghotspot.reporting import plural, table

COLUMNS = {
    "rank": "zone:",
    "name": "place",
    "radius": "radius (m):,.0f",
    "observed": "observed:,",
    "expected": "by chance:,.1f",
    "ratio": "ratio:,.1f",
    "z": "z:.1f",
}


def _answer(run: Row, zones: list[Row]) -> list[str]:
    noun, given = noun_of(run), run["parameters"]
    if not zones:
        return [
            f"No place has more {noun.many} than chance explains, among the {run['events']:,} that were "
            "tested."
        ]
    found, first = run["summary"].get("zones_found", run["zones"]), zones[0]
    is_borne_out = run["summary"]["hotspots_by_test"]["exact_fdr"] > 0
    return [
        f"{plural(found, 'zone')} of street {'have' if found > 1 else 'has'} more {noun.many} than chance "
        "would give.",
        f"The strongest is {first['name']}: {noun.of(first['observed'])} within {first['radius']:,.0f} m, "
        f"{by_chance(first['expected'])}.",
        f"Here are the first {len(zones):,}." * (1 < len(zones) < found),
        "Chance was taken to treat every metre of street alike, so a busy street may stand out for its "
        "traffic alone." * (run["summary"].get("has_exposure") is False),
        "None passes once the number of tests is allowed for, so the data does not bear them out."
        if not is_borne_out
        else "The number of tests was not allowed for, so the weaker zones may be chance."
        * (not given["fdr"]),
    ]


def story(run: Row, zones: list[Row]) -> Story:
    """Tell of a detection's first zones."""
    many, given = noun_of(run).many, run["parameters"]
    reach = f"{given['radius']:g} m" if "radius" in given else "a radius that it finds for itself"
    method = [
        f"Around each of the {many}, the others were counted within {reach}, along the streets. That count "
        "was tested against what so much street would have by chance. A zone is the streets around the "
        "strongest of those that pass, and zones share no street, so several in a row are one long stretch.",
        f"A zone says that {many} gather there. It does not say why, and is no forecast.",
    ]
    key = [
        f"Observed: the {many} within the radius, along the streets.",
        "By chance: how many those streets would have at the rate of all.",
        "Ratio: the first over the second.",
        "z: how far that is beyond chance. It orders the zones, and 3 is already rare.",
    ]
    return Story(
        f"Where {many} gather",
        _answer(run, zones),
        key * bool(zones),
        method,
        table(zones, COLUMNS),
        checked_by="validate",
    )
