"""A count by area in the plain words of a report."""

from pghotspot.analyses.declaration import Row, Story
from pghotspot.analyses.shared.wording import noun_of, percent
from pghotspot.reporting import plural, table


def story(run: Row, areas: list[Row]) -> Story:
    """Tell of the areas with the most events."""
    noun, found = noun_of(run), run["summary"]
    answer = [
        f"The {plural(found['areas'], 'area')} of “{run['parameters']['areas']}” had "
        f"{noun.of(found['events'])}."
    ]
    if found["events"]:
        first = max(areas, key=lambda each: each["events"])
        answer += [
            f"{first['area_id']} had the most: {first['events']:,}, or "
            f"{percent(first['events'] / found['events'])}.",
            "These are plain counts, so a large or busy area has more for that reason alone.",
        ]
    rows = [area | {"share": area["events"] / found["events"] if found["events"] else None} for area in areas]
    columns = {
        "area_id": "area",
        "events": f"{noun.many.replace(':', ' ')}:,",
        "share": "share:.1%",
        "hotspots": "hotspots:,",
    }
    key = [f"These are the first {len(areas):,} of the areas." * (len(areas) < found["areas"])]
    if "hotspots" in run["parameters"]:
        key.append(
            f"Hotspots: the {noun.many} that run {run['parameters']['hotspots']} found to have more around "
            "them than chance explains."
        )
    method = [f"Each of the {noun.many} counts for the area in which it was recorded. Nothing is tested."]
    return Story(f"{noun.many[:1].upper()}{noun.many[1:]} by area", answer, key, method, table(rows, columns))
