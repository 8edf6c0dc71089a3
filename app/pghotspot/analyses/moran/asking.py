"""How Moran's I and Gi* are asked for in plain words."""

from pghotspot.analyses.shared.asking import PLACES, SIGNIFICANCE, TESTED, Asking

ASKING = Asking(
    "is there spatial autocorrelation in {events}?",
    names=r"""morans?(?: i)?|getis(?: ord)?|gi(?: star)?|lisa|auto ?correlat\w+|cold ?spots?
        hot (?:and|or) cold""",
    words=f"""{PLACES}|(?:number|count) of|{TESTED}|hot ?spots?|spots?|local|global|distance|bands?|threshold
        neighbou?r\\w*|radius|index""",
    settings={"(?P<distance>@length)": {}, **SIGNIFICANCE},
)
