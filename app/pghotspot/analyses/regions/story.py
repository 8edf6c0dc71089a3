"""Regions in the plain words of a report."""

from pghotspot.analyses.declaration import Row, Story
from pghotspot.analyses.shared.wording import series
from pghotspot.reporting import plural


def story(run: Row, regions: list[Row]) -> Story:
    """Tell how the areas were grouped, and which were left out."""
    given, found = run["parameters"], run["summary"]
    answer = [
        f"The {plural(found['areas'], 'area')} of “{given['areas']}” were grouped into "
        f"{plural(found['regions'], 'region')}, each in one piece and as alike as could be found in "
        f"“{given['dissimilarity']}”.",
        f"Every region meets {series(given['constraints'])}." if given["constraints"] else "",
        *(
            f"Left out {plural(count, 'area')}: {reason.removesuffix('.')}."
            for reason, count in found["reasons"].items()
        ),
    ]
    key = [
        "Heterogeneity: how much a region's areas differ among themselves.",
        f"These are the first {len(regions):,} of the regions." * (len(regions) < found["regions"]),
    ]
    method = [
        "Regions were grown from neighbouring areas until they met the constraints, and areas were then "
        "moved between them while that made them more alike. It is a search, so another seed may give "
        "other regions."
    ]
    return Story(f"Regions of “{given['areas']}”", answer, key, method)
