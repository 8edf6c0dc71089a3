"""How hotspots are asked for in plain words."""

from pghotspot.analyses.shared.asking import PLACES, SIGNIFICANCE, TESTED, TOP, WORST, Asking

ASKING = Asking(
    "hotspots of {events} within 100 metres",
    names="detect|local k(?: function)?",
    cues=r"""hot ?spots?|hot zones?|(?:than|above|beyond)(?= (?:\S+ ){0,4}(?:chance|random\w*|luck|expect\w*))
        where(?= (?:\S+ ){0,5}(?:concentrat\w+|gather\w*|bunch\w*|pil\w+ up))|statistically significant
        concentrations""",
    words=f"""{PLACES}|{WORST}|{TESTED}|(?:more|higher|greater|worse)(?= (?:\\S+ ){{0,8}}than)|chance
        expect\\w*|random\\w*|luck|often|frequently|frequent|common|(?:number|count) of|r(?= is| @length)
        alone|clusters?|pure|purely
        explains?|explained|predicts?|suggests?|accounts?|concentrat\\w+|gather\\w*|bunch\\w*|pil\\w+ up
        radius|search|scale|distance|detection|zones?
        how many(?= (?:\\S+ ){{0,3}}hot)|list|wider|widen|tighter|smaller|bigger|larger|increase|reduce|bump
        shrink|down|correct\\w*|control\\w*|adjust\\w*|dangerous|bad|turn""",
    settings={
        "(?P<radius>@length)": {},
        **TOP,
        r"(?:worst|biggest|strongest|top|main|number (?:1|one))(?= (?:[@]\w+ ){0,2}hot ?spot\b)": {"top": 1},
        **SIGNIFICANCE,
        "(?:without|no|turn off|drop)(?: the)? (?:fdr|false discovery(?: rate)?)": {"fdr": False},
        "fdr|false discover(?:y|ies)(?: rate)?|multiple (?:testing|tests|comparisons?)|benjamini hochberg": {
            "fdr": True
        },
        "exact test": {"test": "exact"},
    },
)
