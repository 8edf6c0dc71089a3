"""A validation in the plain words of a report."""

from pghotspot.analyses.declaration import Row, Story
from pghotspot.analyses.shared.weights import weighing
from pghotspot.analyses.shared.wording import noun_of, percent


def story(run: Row, rates: list[Row]) -> Story:
    """Tell how the usual ranking fared at a twentieth of the streets."""
    noun, found = noun_of(run), run["summary"]
    at = {rate["method"]: rate for rate in rates if rate["budget"] == 0.05}
    blend, what = at["blend"], "harm" if weighing(run["parameters"]) else noun.many
    answer = [
        f"Rankings were made from the {noun.of(found['events_before'])} before {found['split']}, and scored "
        f"on the {found['events_after']:,} from then on.",
        f"The worst 5% of the streets by the usual method went on to have {percent(blend['share'])} of the "
        f"later {what} (95% interval: {percent(blend['low'])} to {percent(blend['high'])}).",
        f"By a plain count they had {percent(at['count']['share'])}, and streets chosen at random would "
        "have 5%.",
        "So the data does not bear such a ranking out." * (blend["low"] <= 0.05),
    ]
    key = [
        f"Each figure is the share of the later {what} on a ranking's top, with a 95% interval.",
        "Blend is the usual method, eb is empirical Bayes, a kernel is a smoothed count with its reach in "
        "metres, and zones are those of a test for hotspots.",
    ]
    return Story(f"How well a ranking foretells {noun.many}", answer, key)
