"""How the test for near repeats is asked for in plain words."""

from pghotspot.analyses.shared.asking import SIGNIFICANCE, TESTED, Asking

ASKING = Asking(
    "is there a near-repeat pattern in {events}?",
    names=r"knox|near repeats?|repeat victimi[sz]ation|contagio\w+",
    cues=r"""followed by|another|others|follow on|come back|strike again|soon after\w*|shortly after\w*
        (?:after|once|when) (?:a|an|one)(?= (?:\S+ ){0,12}(?:near|more likely|within @length|next door
        neighbo))|leads? to more""",
    words=rf"""{TESTED}|after(?= a | an | one | there| [,.]|$| within| in)|once|soon|shortly|afterwards?|later
        near|nearby|close|closely|next door|down the (?:road|street)|round the corner
        tend|tends|likely|usually|often|more|risk|raise\w*|increase\w*|higher|greater|elevated|chances?
        patterns?|effects?|bands?|windows?|distances?|time|follow\w*|trigger\w*|attract\w*|breed\w*|spark\w*
        same (?:area|street|place)|2nd|1st|neighbou?r\w*|homes|houses|properties|next|space|each other|apart
        repeats?""",
    settings={"(?P<distances>@length)": {}, "(?P<days>@days)": {}, **SIGNIFICANCE},
)
