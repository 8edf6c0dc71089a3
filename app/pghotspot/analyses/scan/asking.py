"""How a scan is asked for in plain words."""

from pghotspot.analyses.shared.asking import PLACES, SIGNIFICANCE, TESTED, TOP, UP_TO, WORST, Asking

ASKING = Asking(
    "are there clusters of {events} of up to 30 days?",
    names="scan|net ?scan|satscan|space time|spatio ?temporal|space and time|time and space",
    cues="""clusters?|clustered|clustering|outbreaks?|spikes?|spiking|surges?|surging|flare ups?|sprees?
        series|a (?:run|rash|string) of|spates?|bursts?|waves?
        unusual(?:ly)?|anomal(?:y|ies|ous)|out of the ordinary|abnormal|odd|weird|strange|flaring up""",
    words=f"""{PLACES}|(?:number|count) of|{WORST}|{TESTED}|{UP_TO}|long|longer|length|lasting|last|lasts
        duration|size|windows?|and when|when and|sudden|short|lived
        worried|worry|aware|span\\w*|shorter|cap|capped|each|high|brewing|sprung up|popped up|cropped up
        statistic""",
    settings={
        f"{UP_TO}(?= @| of| length| duration)": {},
        "(?P<max_length>@length)": {},
        "(?P<max_days>@days)": {},
        """(?:right|just|as of) now|at the (?:moment|minute)|at present|currently|current
            ongoing|active|under ?way|as we speak|prospective(?:ly)?|live|now(?= [,.]|$)""": {
            "prospective": True
        },
        **TOP,
        **SIGNIFICANCE,
    },
)
