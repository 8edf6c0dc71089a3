"""How a before-and-after study is asked for in plain words."""

from pghotspot.analyses.shared.asking import Asking

BUILT = r"""schemes?|measures?|treatments?|treated|interventions?|improvements?|upgrades?|changes|works
    projects?|countermeasures?|installations?
    sites?|locations?|places?|junctions?|intersections?|roundabouts?|crossings?|crosswalks?|cameras?|signals?
    lanes?|lights?|lighting|streetlights?
    humps?|bumps?|traffic calming|calming|road diets?|cctv|gates?|zones?|islands?|protected|speed|raised
    safety|new|rebuilt|rebuilds?|redesign\w*"""

ASKING = Asking(
    "did the schemes in rebuilt.gpkg reduce {events}?",
    names=r"evaluat\w+|before (?:and |or )?after",
    cues=r"""(?:did|has|have|do|does|whether|if)(?= (?:\S+ ){0,10}(?:work|worked|working|helped|help|paid off
        pay off|difference)\b(?! out))(?= (?:\S+ ){0,8}(?:@file|new|rebuilt|schemes?))
        effective\w*""",
    hints="@file",
    words=rf"""{BUILT}|against|(?:the|our|those|these)(?: [a-z]+){{1,4}}(?= (?:in|from|,) @file)|work\w*
        help\w*|pa(?:id|y) off|difference|effects?|impacts?|reduc\w+|cut|cuts|lower\w*|drop\w*|fall\w*|fell
        down|fewer|less|safer|prevent\w*
        improved?|success\w*|worth|money|built|install\w*|complet\w+|activat\w+|live|launch\w*|(?:20|30) mph
        opened|opening|dates?|columns?|field|called|named|holds?|where|layer|after(?= [a-z])|since(?= [a-z])
        number of""",
    settings={
        "(?P<sites>@file)": {},
        "(?P<opened>@word)": {},
    },
    needs={"sites": "a file of what was built and when, such as rebuilt.gpkg"},
)
