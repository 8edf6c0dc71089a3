"""How trends are asked for in plain words."""

from pghotspot.analyses.shared.asking import PLACES, SIGNIFICANCE, TESTED, TOP, WORST, Asking

ASKING = Asking(
    "where are {events} getting worse?",
    names=r"trends?|trending|trended|emerging|emerged|intensifying|diminishing|persistent|mann kendall",
    cues=r"""(?:get|gets|getting|got|gotten|grow\w*|grown|becom\w+|became)(?: any| much)? (?:worse|better
        safer|hotter|(?:more|less)(?: of a problem| dangerous| common| frequent| safe))
        more and more|fewer and fewer|(?:dropped|fallen) off|worsen\w*|improv(?:ing|ed)|deteriorat\w+
        (?:go|going|gone|went|creeping|crept|coming|come|heading|picking|ticking) (?:up|down|downhill)
        on the (?:rise|up|increase|decline|way up|way down)|ris(?:e|ing|en)|increas(?:ing|ed)
        decreas(?:ing|ed)
        (?<=[0-9] )(?:in|de)crease|declin(?:ing|ed)|falling(?: off)?|dropping(?: off)?
        climb(?:s|ed|ing)?|growing
        spreading|upticks?|taper\w+(?: off)?|tail\w+ off|d(?:ying|ied) down|calm\w+ down|ramp\w+ up
        (?:heating|flaring) up|cool(?:ing|ed)(?: off| down)?|up and coming|escalating|eas(?:e|ed|ing)(?: off)?
        (?:new|newly|fading|developing)(?= (?:[@]\w+ ){0,2}hot)|chang(?:ing|ed)""",
    words=f"""{PLACES}|{WORST}|{TESTED}|hot ?spots?|hot|worse|better|down|upwards?|downwards?|over time
        over the years|new|newly|steps?|periods?
        fastest|patterns?|basis|numbers?|(?:number|count) of|lately|list|direction|wrong|increases?|decreases?
        fallen|dropped|grown|growth|drops?|intervals?|bins?|popping|trouble|appearing""",
    settings={"(?P<period>@by)": {}, **TOP, **SIGNIFICANCE},
)
