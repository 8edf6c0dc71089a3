"""How a K-function is asked for in plain words."""

from pghotspot.analyses.shared.asking import TESTED, UP_TO, Asking

TOGETHER = r"""(?:go|goes|occur|happen|cluster\w*|found|lie|together) together
    same (?:places|spots|locations|streets|areas|parts)|co ?locat\w+|co ?occur\w*
    spatially associated|coincide|overlap|(?:near|close to|next to) (?:each other|one another)"""

ASKING = Asking(
    "at which distances do {events} cluster?",
    names="k ?functions?|cross k|ripleys?(?: k)?|network k",
    cues=f"""(?:what|which) (?:spatial )?(?:distances?|scales?|radius|radii|ranges?)|how far apart
        (?:around|near|close to|next to|against|versus|vs|attract\\w*)(?= (?:the )?@dataset)
        {TOGETHER}""",
    words=rf"""{TESTED}|{UP_TO}|cluster\w*|tend|tends|near|nearby|close|around|next|each other|one another
        between|against|versus|vs|distances?|radius|scales?
        spatial(?:ly)?|associated|attract\w*|strongest|most|bunch\w*|along the streets|functions?
        where""",
    settings={"(?P<other>@dataset)": {}, f"(?:{UP_TO} )?(?P<max_radius>@length)": {}},
)
