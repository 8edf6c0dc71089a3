"""A regression in the plain words of a report."""

from pghotspot.analyses.declaration import Row, Story
from pghotspot.analyses.regress import account
from pghotspot.analyses.shared.wording import series
from pghotspot.reporting import plural

WAYS = {
    "gwr": "This is geographically weighted regression (GWR).",
    "mgwr": "Each term has a reach of its own: this is multiscale geographically weighted regression (MGWR).",
    "agwr": "Each term has a reach of its own in each section of about 900 rows, and the table has the "
    "median: this is augmented geographically weighted regression (A-GWR).",
}
CHOSEN = {"aicc": "chosen by AICc", "cv": "chosen by cross-validation", "agwr": "chosen on held-out rows"}


def story(run: Row, terms: list[Row]) -> Story:
    """Tell what goes with the value that was explained, and where."""
    given, found, noun = run["parameters"], run["summary"], run["summary"]["noun"]
    names = [f"“{each['term']}”" for each in found["effects"][1:]]
    chosen = CHOSEN.get(given["model"], CHOSEN[given.get("criterion", "aicc")])
    chosen = "given" if "bandwidth" in given else chosen
    key = [
        f"Global: the coefficient of one model for all {noun}s. Local: the range of the {noun}s' own.",
        f"Above 0 and below 0: the {noun}s where that is clear, allowing for the many tests. The maps show "
        "the others in grey.",
        "Varies, p: the lower, the less likely it is that chance alone makes the coefficient seem to vary. "
        "Where it is high, the shades of a map are not to be read as differences.",
    ]
    method = [
        f"“{found['y']}” was fitted to {series(names)} anew at each of {plural(found['rows'], noun)}, with "
        f"more weight on those that are nearer{' along the streets' * ('sites' in given)}. "
        + WAYS[given["model"]],
        f"The weights fall by the {given['kernel']} kernel. Its bandwidth is in "
        f"{'metres' if given['fixed'] else 'neighbours'}, and was {chosen}."
        + " The model is Poisson's, for counts."
        * (given["family"] == "poisson"),
        f"What holds of {noun}s need not hold of the people or the events in them.",
    ]
    answer = [*account.of_the_terms(run), account.CAUTION]
    title = f"What goes with “{found['y']}”, and where"
    return Story(title, answer, key, method, validation=account.of_the_fit(run))
