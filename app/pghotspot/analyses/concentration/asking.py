"""How the test of concentration is asked for in plain words."""

from pghotspot.analyses.shared.asking import SIGNIFICANCE, TESTED, Asking

ASKING = Asking(
    "are {events} concentrated at all?",
    names="concentration|voronoi|(?:more )?concentrated than",
    cues=r"concentrated|concentrate|random(?:ly)?|scattered|evenly|spread out|clustered at all",
    words=rf"""{TESTED}|spread|distributed|distribution|dispersed|cluster(?:ed|ing)?|bunch\w*|clump\w*|down to
        a few (?:streets|places|spots|roads)|(?:a few|a handful of)(?: \w+)? accounts? for most
        account for(?= most)|most(?= of)|at all|or not|patterns?|chance|(?:bad )?luck|pretty much|more or less
        uniform(?:ly)?
        (?:in|on|at) (?:just )?(?:a few|a handful of|a small number of|certain|particular|some
        specific) (?:places|spots|streets|areas|locations)|spatial(?:ly)?|all over(?: the place)?|around
        streets|they fall""",
    settings=SIGNIFICANCE,
)
