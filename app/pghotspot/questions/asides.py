"""What a question says besides its request: the occasion, idioms, and words that only round off a name."""

import re

from pghotspot.questions.periods import MONTH, WEEKDAY
from pghotspot.questions.sentence import Sentence

MEETING = """meetings?|committee|briefing|presentation|presenting|council|cabinet|board|panel|compstat
    workshop|hearing|forum|session|surgery
    bid|grant|application|deadline|newsletter|slides?|deck|annual report|quarterly report
    monthly report"""
WHEN = rf"""(?:(?:on|this|next|by|in|for) (?:{WEEKDAY}|{MONTH}|week|month|morning|afternoon|evening)|tomorrow
    tonight|today)(?: night| morning| afternoon| evening)?"""
WHOSE = rf"(?:a|an|the|my|our|this|tomorrow|tonight|{WEEKDAY}|next week|next month)"
ADJECTIVE = r"(?!(?:in|on|at|for|of|with|about|by|and|to|since|during)\b)[a-z]+"
OCCASION = rf"""(?:for|at|before|ahead of|got|have|writing|doing
    preparing) {WHOSE}(?: {ADJECTIVE}){{0,3}} (?:{MEETING})(?: {WHEN})?(?! districts?| wards?| areas?)
    (?:{MEETING})(?: is| coming up)? {WHEN}(?= [,.]| and| so|$)"""
"""The meeting that an answer is for. Its day is no filter."""

IDIOMS = """^(?:morning|afternoon|evening)(?: all| everyone| folks| team)?(?= [,.])|serious question|vision 0
    not flukes|early warning|i mean|(?:hang on|wait|just) a (?:2nd|minute|moment)|one last thing
    in other words|nothing but|a clear(?! day| night)|(?:if (?:that|it) )?(?:is )?not too much trouble
    by which i mean|(?:come|came|coming) off(?= worst| their| a| his| her)|(?:on )?those days
    (?:with|from|at|for|in) (?:the|our) (?!fire)(?:[a-z]+ ){1,2}(?:department|dept|team|office|unit|division
    committee)|g day|kia ora|top of the morning|(?:a |one )?(?:column|row|line
    bar)(?= for each| per| for every)|ever so much|will you|i will|we will
    no (?:wait|sorry)|no(?= ,)|never mind|if (?:you can|possible|you could|you would|you do not mind)
    do not mind|i do not know|not sure|or not|if any|if at all|at all
    (?:thank|thanks)(?: you)?(?: very much| so much| a lot)?|many thanks|by any chance|any chance|any idea
    out of (?:interest|curiosity)|one more(?: thing| question)?|last (?:one|question)
    (?:1st|2nd) thoughts?|1st(?: of all| off)(?= ,)?|hold on|scratch that|by the way|you know|as far as
    in terms of|when it comes to|taken? place|takes place|taking place|took place
    (?:a )?lots? of|loads of|a bunch of|a number of|(?:get|give me|have) a feel|a look|come to|my residents
    (?:residents|constituents|locals|parents|people|members)(?= (?:keep|are|have been) (?:asking|complaining
    writing|telling|saying|worried|emailing))
    (?:keeps?|been|are|is) (?:asking|complaining|writing|telling|saying|emailing|calling|ringing|phoning)
    complaints about|(?:worried|concerned|concerns?) about|back to(?= the| all| @)|as a whole|bear with me
    how do|end up|ended up|this time(?! last| of)
    (?:came|come|coming) in|(?:went|go|gone|sent|called) out(?: to| for)?|to date(?= this)|fed up
    in the middle of|on (?:our|the) (?:roads|streets)(?= [,.]
    $| have| has| were| did| in| since| last| this| during)|(?:knocked|run|mown) (?:down|over|off)"""
"""Phrases that change no answer, though a word of theirs might."""

BEFORE_A_NAME = """(?:kinds?|sorts?|types?|category|categories)(?= (?:is |of |was )?@choice)
    (?:kind|sort) of(?! @)|(?<=any )(?:kind|sort|type)|(?<=all )(?:kinds|sorts|types)
    (?:left|leaving|(?:the|a) driver)(?= @choice)"""
ROUNDING = """strikes?|pavement|surfaces?|drivers?|riders?|patients?|victims?|calls?|days?|conditions|weather
    outages?|ones|types?|category|categories"""
SUBJECT = r"the|a|an|some\w+|any\w+|no\w*|there|it was|people|at least|more than|one|\d+|@choice|@field"
"""After these, "where" brings in a condition and asks for no place."""


def drop_occasion(sentence: Sentence) -> None:
    sentence.use(OCCASION)


def drop_idioms(sentence: Sentence) -> None:
    """Account for idioms, and put a few turns of phrase more plainly."""
    sentence.rewrite(
        "(struck|hit|caused|killed|injured|hurt|committed|reported|attended|made) by", r"\1 with"
    )
    sentence.rewrite(
        r"((?:all|every\w*|any\w*)(?: \S+)?) but(?! only| just| for| in| with| not| now| this| by)",
        r"\1 except",
    )
    sentence.use(IDIOMS)


def round_off_names(sentence: Sentence) -> None:
    """Account for the words that only round off a name, as "drivers" does in "drunk drivers"."""

    def rounded(found: re.Match[str]) -> str:
        return f"{found[1]} {sentence.tag('used', True, found[2])}"

    sentence.rewrite(f"(@choice) ({ROUNDING})", rounded)
    sentence.rewrite("((?:on|along) @choice) (roads?|streets?)", rounded)
    asking = "know|show|me|us|find|see|tell|out|identify|map|of|[.]"
    sentence.rewrite(rf"(?!(?:{asking}) )(\S+) where(?= (?:{SUBJECT})\b)", r"\1 when")
    sentence.rewrite(rf"^where(?= (?:{SUBJECT})\b)(?! the (?:most|worst|next))", "when")
    sentence.use(BEFORE_A_NAME)
