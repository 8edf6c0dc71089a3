"""A density in the plain words of a report."""

from pghotspot.analyses.declaration import Row, Story
from pghotspot.analyses.density.account import findings_of
from pghotspot.analyses.shared.wording import noun_of


def story(run: Row, rows: list[Row]) -> Story:
    """Say what the map shows, and that it tests nothing."""
    noun = noun_of(run)
    answer = [
        f"The map shows how thickly the {noun.of(run['events'])} lie along the streets.",
        f"The densest street has {1000 * run['summary']['max_density']:,.1f} for each km.",
        *findings_of(run, noun.many),
        "It is a picture with no test: chance alone makes some streets darker than others.",
    ]
    method = [
        f"Each of the {noun.many} was spread along the streets around it, the more thinly the farther away. "
        "The map adds those up, and holds each piece of street against the mean of all."
    ]
    return Story(f"The density of {noun.many}", answer, method=method)
