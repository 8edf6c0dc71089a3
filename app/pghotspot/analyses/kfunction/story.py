"""A K-function in the plain words of a report."""

from pghotspot.analyses.declaration import Row, Story
from pghotspot.analyses.kfunction.account import CHANCE, KEY, space_time_findings
from pghotspot.analyses.shared.wording import noun_of


def _in_space_and_time(run: Row) -> Story:
    noun, given = noun_of(run), run["parameters"]
    title = f"How closely {noun.many} gather in space and time"
    key = [
        f"K grows with the pairs of {noun.many} within the radius, in metres of street, and within the days."
    ]
    if not given["simulations"]:
        return Story(title, ["Chance was not simulated, so nothing is tested."], key)
    method = (
        f"The pairs were counted again in {given['simulations']:,} simulations {CHANCE[given['null_model']]}."
    )
    return Story(title, space_time_findings(run, noun.many), [*key, KEY], [method])


def story(run: Row, rows: list[Row]) -> Story:
    """Say at which distances the events lie closer together than chance would put them."""
    if "days" in run["parameters"]:
        return _in_space_and_time(run)
    noun, other = noun_of(run), run["parameters"]["other"]
    to = f"to those of “{other}”" if other else "together"
    tested = [row for row in rows if row["high"] is not None]
    above = [row for row in tested if row["k"] > row["high"] and row["expected"]]
    answer = [
        f"These are the pairs among {noun.of(run['events'])} at each distance. Chance was not simulated, so "
        "nothing is tested."
    ]
    if above:
        most = max(above, key=lambda row: row["k"] / row["expected"])
        answer = [
            f"At {len(above)} of the {len(tested)} distances tried, the {noun.of(run['events'])} lie closer "
            f"{to} than in any simulation of chance.",
            f"The excess is greatest within {most['radius']:,g} m, with {most['k'] / most['expected']:,.1f} "
            "times as many pairs as usual.",
            "Among so many distances, one or two may do so by chance." * (len(above) <= 2 < len(tested)),
        ]
    elif tested:
        answer = [
            f"At no distance do the {noun.of(run['events'])} lie closer {to} than chance would put them."
        ]
    key = [f"K grows with the pairs of {noun.many} within the radius, in metres along the streets."]
    key += ["Expected, low and high are the mean and the range of the simulations."] * bool(tested)
    return Story(f"How closely {noun.many} gather", answer, key)
