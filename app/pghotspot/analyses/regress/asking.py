"""How a regression is asked for in plain words."""

from pghotspot.analyses.shared.asking import Asking

TERM = "(?:@column|@dataset)"
FILLER = """(?: (?:the|of|in|number|numbers|counts?|levels?|variation|differences|how many|why|some|for|our
    @areas))*"""

ASKING = Asking(
    "does population explain {events} across the {areas}?",
    names=r"regress\w*|gwr|mgwr|agwr|geographically weighted",
    cues=r"""explain\w*|relationship|relation|relates?|related|correlat\w+|associat\w+|link\w*|depends?
        dependent|driv(?:e|es|en|ing)|predict\w*|accounts? for
        effects?|influenc\w+|affects?|impact|function of|to do with|go(?:es)? (?:together )?with|model|tied
        connect\w+""",
    words=r"""against|vs|versus|(?:number|count) of|between|numbers?|counts?|levels?|how many|how much
        variation|differences|var(?:y|ies|ying)|why|per(?= @areas)|local(?:ly)?|spatial(?:ly)?|weighted
        (?:area|place) (?:by|to) (?:area|place)|predictors?|variables?|covariates?|factors?|outcome|fit|more
        higher|bigger|larger|lower|fewer|cover|others|than others|volumes?|add|plus|extent
        one \S+ to (?:the next|another)|where|percent\w*|share|proportion|rates?|households?|homes
        scores?""",
    settings={
        "multi ?scale(?: gwr| geographically weighted)?|mgwr": {"model": "mgwr"},
        "agwr": {"model": "agwr"},
        "gwr": {"model": "gwr"},
        rf"""(?P<y>{TERM})(?=(?: \S+){{0,4}} (?:(?:explained|driven|predicted|affected|influenced) by
            depends? on|function of))""": {},
        rf"""(?P<_>(?:explains?|explaining|predicts?|drives?|affects?|influences?|accounts? for|regress|model
            regression of){FILLER}) (?P<y>{TERM})""": {},
        rf"(?P<y>{TERM})(?=(?: @areas| by| per| in| across| the)* (?:on|against) )": {},
        "(?P<y>@dataset)": {},
        f"(?P<x>{TERM})": {},
    },
    needs={
        "y": "what is to be explained",
        "x": "what may explain it: a column of the areas, or a dataset",
        "areas": "a set of areas",
    },
)
