"""How a count by area is asked for in plain words."""

from pghotspot.analyses.shared.asking import COUNTING, TOP, WORST, Asking

BREAKDOWNS = ("category", "year", "quarter", "month", "week", "day")

ASKING = Asking(
    "how many {events} were there in each of the {areas}?",
    names="",
    cues="@areas",
    words=f"""{COUNTING}|{WORST}|per(?= @areas)|rank\\w*|league|list|order|sort\\w*|dangerous|hardest|level
        compare(?= the @areas| @areas)|1st|spread|divide|parts? of|distribut\\w+""",
    settings={
        "(?P<by>@by)": lambda found: found if found["by"] in BREAKDOWNS else None,
        **TOP,
    },
    needs={"areas": 'a set of areas, as in "in each ward"'},
)
