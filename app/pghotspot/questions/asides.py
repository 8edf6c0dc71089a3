"""What a question says besides its request, and what it may ask for that no request can give."""

import re

from pghotspot.questions.filters import NEGATIONS
from pghotspot.questions.periods import MONTH, WEEKDAY
from pghotspot.questions.plain_words import MEANINGFUL, PLAIN
from pghotspot.questions.sentence import Sentence, phrase
from pghotspot.questions.synonyms import synonyms
from pghotspot.questions.tokens import singular

MEETING = """meetings?|committee|briefing|presentation|presenting|council|cabinet|board|panel|compstat|workshop|hearing|forum|session|surgery
    bid|grant|application|deadline|newsletter|slides?|deck|annual report|quarterly report|monthly report"""
WHEN = rf"(?:(?:on|this|next|by|in|for) (?:{WEEKDAY}|{MONTH}|week|month|morning|afternoon|evening)|tomorrow|tonight|today)(?: night| morning| afternoon| evening)?"
WHOSE = rf"(?:a|an|the|my|our|this|tomorrow|tonight|{WEEKDAY}|next week|next month)"
ADJECTIVE = r"(?!(?:in|on|at|for|of|with|about|by|and|to|since|during)\b)[a-z]+"
OCCASION = rf"""(?:for|at|before|ahead of|got|have|writing|doing|preparing) {WHOSE}(?: {ADJECTIVE}){{0,3}} (?:{MEETING})(?: {WHEN})?(?! districts?| wards?| areas?)
    (?:{MEETING})(?: is| coming up)? {WHEN}(?= [,.]| and| so|$)"""
"""The meeting that an answer is for. Its day is no filter."""

IDIOMS = """^(?:morning|afternoon|evening)(?: all| everyone| folks| team)?(?= [,.])|serious question|vision 0|not flukes|early warning|i mean|(?:hang on|wait|just) a (?:2nd|minute|moment)|one last thing|in other words|nothing but|a clear(?! day| night)|(?:if (?:that|it) )?(?:is )?not too much trouble|by which i mean|(?:come|came|coming) off(?= worst| their| a| his| her)|(?:on )?those days|(?:with|from|at|for|in) (?:the|our) (?!fire)(?:[a-z]+ ){1,2}(?:department|dept|team|office|unit|division|committee)|g day|kia ora|top of the morning|(?:a |one )?(?:column|row|line|bar)(?= for each| per| for every)|ever so much|will you|i will|we will
    no (?:wait|sorry)|no(?= ,)|never mind|if (?:you can|possible|you could|you would|you do not mind)|do not mind|i do not know|not sure|or not|if any|if at all|at all
    (?:thank|thanks)(?: you)?(?: very much| so much| a lot)?|many thanks|by any chance|any chance|any idea|out of (?:interest|curiosity)|one more(?: thing| question)?|last (?:one|question)
    (?:1st|2nd) thoughts?|1st(?: of all| off)(?= ,)?|hold on|scratch that|by the way|you know|as far as|in terms of|when it comes to|taken? place|takes place|taking place|took place
    (?:a )?lots? of|loads of|a bunch of|a number of|(?:get|give me|have) a feel|a look|come to|my residents|(?:residents|constituents|locals|parents|people|members)(?= (?:keep|are|have been) (?:asking|complaining|writing|telling|saying|worried|emailing))
    (?:keeps?|been|are|is) (?:asking|complaining|writing|telling|saying|emailing|calling|ringing|phoning)|complaints about|(?:worried|concerned|concerns?) about|back to(?= the| all| @)|as a whole|bear with me|how do|end up|ended up|this time(?! last| of)
    (?:came|come|coming) in|(?:went|go|gone|sent|called) out(?: to| for)?|to date(?= this)|fed up|in the middle of|on (?:our|the) (?:roads|streets)(?= [,.]|$| have| has| were| did| in| since| last| this| during)|(?:knocked|run|mown) (?:down|over|off)"""
"""Phrases that change no answer, though a word of theirs might."""

UNCLEAR = r"""(?:my|our|this|that) (?:area|street|road|neighbou?rhood|block|patch of town)|(?:,|and) then(?= \S+ \S+)|(?<=\S )and how many
    within @length of(?! each other| one another| another| it| the 1st| the original)|(?:up|down) (?:from|on) @period
    (?:how many|number of) people(?= (?:were|are|was) (?:in|involved|there))
    (?:what|which) (?:part|fraction) of(?: all)?(?= @events)|how much(?= did| has| have| does| do )"""
"""Plain words that point to what the question does not name, or that bring in a second question."""

UNCOUNTED = "injuries|casualties|cars|vehicles"
KIND_OF = """(?:kinds?|sorts?|types?|category|categories)(?= (?:is |of |was )?@choice)|(?:kind|sort) of(?! @)
    (?<=any )(?:kind|sort|type)|(?<=all )(?:kinds|sorts|types)"""
ROUNDING = "strikes?|pavement|surfaces?|drivers?|riders?|patients?|victims?|calls?|days?|conditions|weather|outages?|ones"
UNKNOWN_STREET = r"""(?:on|along|in|at|down) (?:the )?(?!(?:the|our|my|which|what|these|those|any|all|a|each|some|few|certain|particular|specific|same|individual) )(?:[a-z]+|\d+[a-z]{2}) (?:streets?|st|roads?|rd|avenue|ave|lane|boulevard|drive|way)
    [abm] roads"""
SUBJECT = r"the|a|an|some\w+|any\w+|no\w*|there|it was|people|at least|more than|one|\d+|@choice|@field"
"""After these, "where" brings in a condition and asks for no place."""
ASKS = r"(?:so )?(?:where|which|what|how|can|could|would|show|give|find|tell|are|is|do|does|did|has|have)\b"
BINDING = frozenset(["about", "involving", "only", "near", "around", "at", "by", "from", "during", "after", "before", "since", "mean"])
OF_WORK = frozenset(["resident", "officer", "police", "van", "camera", "sign", "crossing", "signal", "tomorrow", "tonight", "public", "traffic", "opioid", "rubbish", "health", "recently", "lately"])

CANNOT = {
    r"""delete|erase|wipe|purge|destroy|truncate|overwrite|rename|upload|import|insert|load|reload|(?:drop|remove|clear|update|edit|change)(?: \S+){0,5} (?:table|dataset|database|records?|rows?|runs?)
        export|download|e ?mail|save|print out""": (
        "A question reads and analyses. It cannot load, change, delete or send anything, as {} asks.",
        "`pghotspot --help` lists the commands for that.",
    ),
    r"(?:case|incident|report|reference|crime) (?:numbers|ids?)(?= for| of)|ids|names|addresses|details": (
        "A question cannot list single events, as {} asks.",
        "Use `pghotspot events export`, or the view hotspot.events.",
    ),
    r"^clear(?= the| all| out)": ("A question cannot delete anything, as {} asks.", "See `pghotspot events --help`."),
    r"safest|quietest|fewest|lowest|least (?:dangerous|risky)|(?<!at )least(?! safe)": (
        "No analysis lists the places with the fewest events, as {} asks.",
        "A place may have few events because few people pass. Ask for the worst places, or for cold spots.",
    ),
}
"""Requests that no analysis meets, with the cause and the remedy to give."""

LIMITS = {
    r"compar\w+|versus|vs|than|difference": "Ask for each by itself, or for a breakdown, as in \"by year\".",
    r"percent\w*|share|proportion|rates?|ratio|average|mean|median|capita|costs?": "It gives counts, and no rates, shares or averages.",
    r"near|nearby|around|outside|close": "It can be limited to a named area, and not to what is near a place.",
    r"recent\w*|lately|latest": "Name the period, as in \"in the last 6 months\".",
    r"list|details?": "To list single events, use `pghotspot events export`.",
}
"""What to add to a refusal that has such a word."""


def drop_asides(sentence: Sentence) -> None:
    """Refuse what cannot be done at all, and account for the occasion and for idioms."""
    for pattern, (cause, hint) in CANNOT.items():
        sentence.rewrite(pattern, lambda m, cause=cause, hint=hint: sentence.refuse(m[0], cause, hint))  # type: ignore[misc]
    sentence.use(OCCASION)
    sentence.rewrite("(struck|hit|caused|killed|injured|hurt|committed|reported|attended|made) by", r"\1 with")
    sentence.rewrite(r"((?:all|every\w*|any\w*)(?: \S+)?) but(?! only| just| for| in| with| not| now| this| by)", r"\1 except")
    sentence.mark(f"(?:this|next|that|last) (?:{WEEKDAY}|night|morning|afternoon|evening|weekend)(?<!last weekend)", "unclear", _unless_last_weekday)
    sentence.use(IDIOMS)


def after_names(sentence: Sentence) -> None:
    """Account for the words that only round off a name, and mark those that a name has made conditions."""
    sentence.rewrite("(@choice) (?:types?|category|categories)", r"\1")
    for found in phrase("(?:how many|number of) (@choice)(?! @| and| or)").finditer(sentence.text):
        if re.fullmatch(UNCOUNTED, sentence.said(found[1])):
            sentence.refuse(found[0], "It counts events, and not what is in them, as {} asks.", "Ask how many events had any.")
    sentence.rewrite(f"(@choice) ({ROUNDING})", lambda m: f"{m[1]} {sentence.tag('used', True, m[2])}")
    sentence.rewrite("((?:on|along) @choice) (roads?|streets?)", lambda m: f"{m[1]} {sentence.tag('used', True, m[2])}")
    sentence.rewrite("(?:the|a) driver(?= @choice)", "the")
    sentence.use(KIND_OF)
    sentence.use("(?:left|leaving)(?= @choice)")
    if sentence.has(r"(?:how many|number of) (?:people|victims|casualties)"):
        sentence.notes.append("These are counts of events, and one may have several people.")
    sentence.mark(UNCLEAR, "unclear", lambda m: True)
    sentence.mark(UNKNOWN_STREET, "unclear", lambda m: True)
    sentence.rewrite(
        rf"(?!(?:know|show|me|us|find|see|tell|out|identify|map|of|[.]) )(\S+) where(?= (?:{SUBJECT})\b)", r"\1 when"
    )
    sentence.rewrite(rf"^where(?= (?:{SUBJECT})\b)(?! the (?:most|worst|next))", "when")


def set_background_aside(sentence: Sentence) -> None:
    """Set aside the unknown words with which people lead up to a whole question, and say so.

    Those are words of an earlier sentence about the speaker. They stay if they could qualify a name beside
    them, follow a word such as "about", or are of the field.
    """
    found = re.match(rf"(?P<lead>(?:\S+ ){{0,4}}?(?:i|we|my|our|has|keeps?|wants?)\b.*?|(?:\S+ ){{1,3}}here) (?:\.|, so|,(?= {ASKS})) (?P<rest>.*[@](?:events|choice).*)", sentence.text)
    if not found or re.match(ASKS, found["lead"]):
        return
    words, aside = found["lead"].split(), []
    keys = [singular(each) for each in words]
    for at, word in enumerate(words):
        near = words[max(at - 1, 0) : at + 2]
        is_bound = any(re.match("@(?:choice|events|field)", each) for each in near) or bool(set(words[max(at - 2, 0) : at]) & BINDING)
        is_meant = keys[at] in MEANINGFUL - OF_WORK or ((keys[at],) in synonyms() and keys[at] not in OF_WORK) or phrase(NEGATIONS).fullmatch(word)
        if not (is_bound or is_meant or keys[at] in PLAIN or word in ",." or word[0] == "@"):
            aside.append(word)
            words[at] = sentence.tag("used", True, word)
    if aside:
        sentence.notes.append(f'"{sentence.said(found["lead"]).replace(" ,", ",")}" was taken as background, which limits nothing but by its names.')
        sentence.text = " ".join(words) + sentence.text[found.end("lead") :]


def _unless_last_weekday(found: re.Match[str]) -> bool | None:
    return None if re.fullmatch(f"last {WEEKDAY}", found[0]) else True


def limits_for(words: list[str]) -> list[str]:
    return [hint for pattern, hint in LIMITS.items() if any(re.fullmatch(pattern, each) for each in words)]
