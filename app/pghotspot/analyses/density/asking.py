"""How a density is asked for in plain words."""

from pghotspot.analyses.shared.asking import PLACES, Asking

ASKING = Asking(
    "a heat map of {events}",
    names="heat ?maps?|density|densities|kde|nkde|kernel",
    cues="smooth|smoothed|bandwidth|intensity|dense|densest",
    words=rf"""{PLACES}|(?:number|count) of|band ?width|smooth\w*(?: (?:it
        that))?(?: out)?(?: more| less| a bit)?|surface|estimat\w+|radius|wider|widen|narrower|tighter|finer
        smaller|bigger|larger
        separate|increase|reduce|down|turn|colou?rful|pretty|too blurry""",
    settings={"(?P<bandwidth>@length)": {}, "(?P<period>@by)": {}},
)
