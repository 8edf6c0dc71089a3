"""The analyses, one folder each. docs/development.md shows how to add one."""

from pghotspot.analyses import (
    concentration,
    count,
    density,
    evaluate,
    hotspots,
    kfunction,
    knox,
    moran,
    rank,
    regions,
    regress,
    scan,
    trends,
    validate,
)
from pghotspot.analyses.declaration import Analysis, Parameters
from pghotspot.errors import DatabaseError

ANALYSES: dict[str, Analysis] = {
    each.ANALYSIS.kind: each.ANALYSIS
    for each in (
        hotspots,
        rank,
        validate,
        trends,
        evaluate,
        kfunction,
        scan,
        knox,
        moran,
        density,
        concentration,
        count,
        regress,
        regions,
    )
}
"""Every analysis by its kind, in the order in which menus list them. The first is the default."""


def analysis_of(asked: Parameters | str) -> Analysis:
    """Return the analysis that these parameters are of, or that a stored run names as its kind."""
    if not isinstance(asked, str):
        return next(each for each in ANALYSES.values() if isinstance(asked, each.parameters))
    if asked not in ANALYSES:
        raise DatabaseError(
            f"This release knows no analysis {asked!r}.", "Upgrade pghotspot on this machine."
        )
    return ANALYSES[asked]
