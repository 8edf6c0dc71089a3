"""A regression in the plain words of a report."""

from pghotspot.analyses.declaration import Row, Story
from pghotspot.analyses.regress import account
from pghotspot.analyses.shared.wording import series
from pghotspot.reporting import plural

WAYS = {
    "gwr": "This is geographically weighted regression (GWR).",
    "mgwr": "Each term has a reach of its own, which is multiscale geographically weighted regression (MGWR).",
    "agwr": "Each term has a reach of its own in each section of about 900 rows, and the table has the median "
    "(augmented geographically weighted regression, A-GWR).",
}


def story(run: Row, terms: list[Row]) -> Story:
    """Tell what goes with the value that was explained, and where."""
    given, found, noun = run["parameters"], run["summary"], run["summary"]["noun"]
    names, line = [each["term"] for each in found["effects"][1:]], account.headline(run)
    *answer, caution = filter(None, account.sentences(run))
    is_searched = "bandwidth" not in given
    chosen = (
        "by held-out error"
        if given["model"] == "agwr"
        else f"by {'cross-validation' if given.get('criterion') == 'cv' else 'AICc'}"
    )
    key = [
        f"Global: the coefficient of one model for all {noun}s. Local: the range of the {noun}s' own.",
        f"Above 0 and below 0: the {noun}s where that is clear, allowing for the many tests. The maps show the "
        "others in grey.",
        "Varies, p: the lower, the less likely it is that chance alone makes the coefficient seem to vary. Where "
        "it is high, the shades of a map are not to be read as differences.",
    ]
    method = [
        f"“{found['y']}” was fitted to {series([f'“{each}”' for each in names])} anew at each of "
        f"{plural(found['rows'], noun)}, with more weight on those that are nearer"
        f"{' along the streets' * ('sites' in given)}. {WAYS[given['model']]}",
        f"The weights fall by the {given['kernel']} kernel. Its bandwidth is in "
        f"{'metres' if given['fixed'] else 'neighbours'}, and was {f'chosen {chosen}' if is_searched else 'given'}."
        + " The model is Poisson's, for counts."
        * (given["family"] == "poisson"),
        f"Moran's I of the residuals is {found['moran_i']:.2f}, and of the global model's "
        f"{found['global']['moran_i']:.2f}. Near 0, no pattern is left among neighbours.",
        f"What holds of {noun}s need not hold of the people or the events in them.",
    ]
    return Story(
        f"What goes with “{found['y']}”, and where", [f"In short: {line}. {caution}", *answer], key, method
    )
