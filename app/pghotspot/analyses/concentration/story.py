"""A test of concentration in the plain words of a report."""

from pghotspot.analyses.declaration import Row, Story
from pghotspot.analyses.shared.wording import noun_of
from pghotspot.reporting import plural, table

COLUMNS = {
    "null": "null model",
    "chi_square": "chi-square:,.1f",
    "degrees_of_freedom": "df:",
    "p_value": "p:.3g",
    "psi": "quartile psi:z.2f",
    "psi_p_value": "its p:.3g",
}


def verdicts(summary: Row) -> str:
    """Return the table of both null models' tests."""
    rows = [{"null": name, "psi_p_value": None} | summary[name] for name in ("theory", "simulated")]
    return table(rows, COLUMNS)


def story(run: Row, rows: list[Row]) -> Story:
    """Give the verdict."""
    found = run["summary"]
    what = noun_of(run).many if run["dataset"] else "marked nodes"
    answer = [
        f"The {what} are more concentrated than chance explains."
        if found["is_concentrated"]
        else f"The {what} show no more concentration than chance explains.",
        f"They mark {found['marked']:,} of the network's {plural(found['nodes'], 'node')}.",
        "The test does not say where they gather, nor count how many lie at one node.",
    ]
    if found["p_value"] is None:
        answer[0] = f"The test cannot tell whether the {what} are concentrated."
    key = ["p: how often chance gives sizes of cells as unusual as these."]
    method = [
        "Every node of the network belongs to the cell of the nearest marked one. Where marks gather, many "
        "cells are small and a few are very large. The sizes were held against those that chance gives, in "
        "theory and in simulations."
    ]
    return Story(f"Are the {what} concentrated?", answer, key, method, verdicts(found))
