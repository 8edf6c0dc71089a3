"""A scan in the plain words of a report."""

from pghotspot.analyses.declaration import Row, Story
from pghotspot.analyses.shared.wording import by_chance, day_in_words, noun_of
from pghotspot.reporting import plural, table

COLUMNS = {
    "rank": "cluster:",
    "name": "place",
    "start": "from",
    "end": "to",
    "length_m": "street (m):,.0f",
    "across": "across (m):,.0f",
    "observed": "observed:,",
    "expected": "by chance:,.1f",
    "p_value": "p:.3g",
}


def _answer(run: Row, clusters: list[Row]) -> list[str]:
    noun, found = noun_of(run), run["summary"]["significant"]
    sentences = [
        f"{plural(found, 'cluster')} of {noun.many} {'are' if found > 1 else 'is'} beyond what chance "
        "explains."
        if found
        else f"No cluster among the {noun.of(run['events'])} is beyond what chance explains."
    ]
    for first in clusters[:1]:
        days = (
            f" from {day_in_words(first['start'])} to {day_in_words(first['end'])}" if first["start"] else ""
        )
        sentences.append(
            f"The {'strongest' if found else 'likeliest, which may well be chance,'} is at {first['name']}: "
            f"{noun.of(first['observed'])}{days}, {by_chance(first['expected'])}."
        )
    if run["parameters"]["method"] == "nn":
        sentences.append("Each size of cluster was tested alone, which is generous.")
    return sentences


def story(run: Row, clusters: list[Row]) -> Story:
    """Tell of a scan's first clusters."""
    many, given = noun_of(run).many, run["parameters"]
    chance = (
        f"shuffled the dates among the {many}, so a place that is always busy is no cluster"
        if given["null_model"] == "permutation"
        else f"scattered the {many} at random"
    )
    if given.get("adjust_weekdays"):
        chance += ", and kept to each one's day of the week"
    method = [
        f"Windows of many sizes{' and durations' * ('max_days' in given)} were moved over the whole area, "
        f"in search of those with the greatest excess of {many}. The search was then repeated on "
        f"{given['replicates']:,} simulations, which {chance}."
    ]
    key = [
        "p: how often chance alone gives so strong a cluster anywhere. Up to "
        f"{1 - given['significance']:.3g} counts as beyond chance."
    ]
    return Story(
        f"Clusters of {many}", _answer(run, clusters), key * bool(clusters), method, table(clusters, COLUMNS)
    )
