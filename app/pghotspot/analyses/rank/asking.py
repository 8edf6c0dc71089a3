"""How a ranking is asked for in plain words."""

from pghotspot.analyses.declaration import Row
from pghotspot.analyses.shared.asking import PLACE, PLACES, ROAD, TOP, WORST, Asking, not_after


def _weights(found: Row) -> Row | None:
    if not found["categories"]:
        return None
    return {"weights": dict.fromkeys(found["categories"], found["weight"])}


ACTING = """prioriti[sz]e\\w*|priority|priorities|target\\w*|fix\\w*|treat\\w*|mend|tackle|improve
    improvements?|upgrad\\w+
    invest\\w*|spend\\w*|interven\\w+|act|action|deploy\\w*|patrol\\w*|send|enforce\\w*|attention|resources?
    efforts?"""
MEANS = """(?:boxes|kits|cameras?|patrols?|officers|cops|crews?|crossings?|signs|humps|defibrillators|aeds
    outreach|vans?|workers|fencing|wardens|checkpoints|schemes|projects|visits|inspections|sweeps|resurfacing
    upgrades|measures|machines|bins|dispensers|signals|lights|deputies|units|teams|ambulances)"""
AS_A_UNIT = not_after("when the", "of", "of the", "of our", "on", "on the", "on our")
AS = "(?: (?:@events|ones?|as|at|is|worth|by|of|counts?|counting|weigh\\w*|gets?|x|to|being|should|a))*"

ASKING = Asking(
    "the ten worst places for {events}",
    names="rank|rankings?|ranked|high injury networks?|hin|league table|black ?spots?|empirical bayes",
    cues=f"""worst|(?:most |really )?(?:dangerous|hazardous|risky|unsafe)|riskiest|deadliest|nastiest|scariest
        dodgiest|wurst|least safe|highest risk|high risk
        (?:trouble|danger|problem) {PLACE}s?|most likely|likeliest|next @events|forecast\\w*|predict\\w*
        (?:where|which|what)(?=(?: \\S+){{0,5}} (?:should|could|do we|to
        would you)(?: \\S+){{0,3}} (?:{ACTING}|put|focus|go|place)\\b)""",
    hints=f"prioriti[sz]e|treat|patrol|top|where|whereabouts|{PLACE}s?|{ROAD}s?",
    words=f"""{PLACES}|{WORST}|{ACTING}|likely|next|expect\\w*|(?<!the )1st|list|shortlist|order|ordered
        risks?|danger|bad|badly|safety
        money|budget|funding|funds?|afford|enough|pay|cover\\w*|worth|extra|more(?= @events| patrols)
        (?:by|on|highest|largest|greatest|biggest|most)(?: the| total)? (?:number|count) of|stage|station
        hand out|distribute|naloxone|narcan|often|frequently|common
        ambulances|units|mileage|length|methods?|weight\\w*|points|times|scores?|account\\w*|capture\\w*
        (?:rather than|instead of|not) (?:individual |single )?(?:{PLACE}|{ROAD})s?|will|number(?= one| 1)
        siting|locate|counting|count|stop|prevent|catch|deter|reduce|cut|combat
        {not_after("with", "at", "near", "without", "have")}(?:(?:warning|speed|naloxone|narcan|vending|sharps
        outreach|new|extra|police|foot|traffic|safety|mobile|red light) )*{MEANS}|individual|rest|others
        future|protect|repave|resurface|benefit|reach|impact|spent|placing|concentrate|rankings
        best(?=(?: \\S+)? (?:to|for)(?! @))|best(?= spent| spend)|tend|prone|candidates?""",
    settings={
        rf"""(?P<categories>@choice){AS} (?P<weight>\d+(?:\.\d+)?
            one)(?: x| times| points?)?(?! (?:worst|most|{PLACE}|{ROAD}))""": _weights,
        **TOP,
        rf"(?P<top>\d+)(?= (?:[a-z]+ ){{0,2}}{MEANS}\b)": {},
        rf"""single(?= worst| most)|number (?:1|one)|no 1
            (?:worst|dangerous|riskiest|deadliest|top|which
            what)(?= (?:[@]\w+ ){{0,2}}(?:{PLACE}|{ROAD})(?! segments| sections)\b)""": {"top": 1},
        "(?P<share>@share)": lambda found: {"budget": f"{found['share']:g}%"},
        "(?<!within )(?P<metres>@length)": lambda found: {"budget": f"{found['metres']:.10g}m"},
        "empirical bayes|eb": {"method": "eb"},
        """(?:raw|plain|simple|straight|observed|pure) (?:@events )?(?:counts?|numbers?|frequency|totals)
            by (?:@events )?counts?""": {"method": "count"},
        rf"(?:rather than|instead of|not) (?:individual |single )?(?:{PLACE}|{ROAD})s?": {},
        rf"""high injury networks?|hin|corridors?|stretch(?:es)? of {ROAD}
            {AS_A_UNIT}{ROAD}s?(?! segments?| surface)""": {"unit": "corridor"},
        r"""(?:as|by|for|to|about) (?:individual |single )?(?:site|junction
            intersection)s?(?= instead| again| [,.]|$)""": {"unit": "site"},
    },
    notes={
        "junctions?|intersections?|corners?": "The places are junctions and the stretches between them alike."
    },
    leans={
        "high injury networks?|hin|black ?spots?|safety": "crash",
        r"(?:dangerous|deadliest) (?:junction|intersection|road|corridor)s?": "crash",
    },
)
