"""What a question may ask for that no request can give, though the reader knows all its words."""

import re
from functools import partial

from pghotspot.questions.periods import WEEKDAY
from pghotspot.questions.sentence import Sentence, phrase

CANNOT = {
    r"""delete|erase|wipe|purge|destroy|truncate|overwrite|rename|upload|import|insert|load|reload
        (?:drop|remove|clear|update|edit|change)(?: \S+){0,5} (?:table|dataset|database|records?|rows?|runs?)
        export|download|e ?mail|save|print out|(?:send|forward|share) (?:it|them|that|this|those)""": (
        "A question reads and analyses. It cannot load, change, delete or send anything, as {} asks.",
        "`pghotspot --help` lists the commands for that.",
    ),
    r"(?:case|incident|report|reference|crime) (?:numbers|ids?)(?= for| of)|ids|names|addresses|details": (
        "A question cannot list single events, as {} asks.",
        "Use `pghotspot events export`, or the view hotspot.events.",
    ),
    r"^clear(?= the| all| out)": (
        "A question cannot delete anything, as {} asks.",
        "See `pghotspot events --help`.",
    ),
    r"safest|quietest|fewest|lowest|least (?:dangerous|risky)|(?<!at )least(?! safe)": (
        "No analysis lists the places with the fewest events, as {} asks.",
        "A place may have few events because few people pass. Ask for the worst places, or for cold spots.",
    ),
}
"""Requests that no analysis meets, with the cause and the remedy to give."""

UNCLEAR = r"""(?:my|our|this|that) (?:area|street|road|neighbou?rhood|block|patch of town)
    (?:,|and) then(?= \S+ \S+)|(?<=\S )and how many
    within @length of(?! each other| one another| another| it| the 1st| the original)
    (?:up|down) (?:from|on) @period
    (?:how many|number of) people(?= (?:were|are|was) (?:in|involved|there))
    (?:what|which) (?:part|fraction) of(?: all)?(?= @events)|how much(?= did| has| have| does| do )"""
"""Plain words that point to what the question does not name, or that bring in a second question."""

UNKNOWN_STREET = r"""(?:on|along|in|at|down) (?:the )?(?!(?:the|our|my|which|what|these|those|any|all|a|each
    some|few|certain|particular|specific|same|individual) )(?:[a-z]+|\d+[a-z]{2}) (?:streets?|st|roads?|rd
    avenue|ave|lane|boulevard|drive|way)
    [abm] roads"""
ONE_OCCASION = f"""(?:this|next|that) (?:{WEEKDAY}|night|morning|afternoon|evening|weekend)
    last (?:night|morning|afternoon|evening)"""
"""These would otherwise pass for every such day or night."""

UNCOUNTED = "injuries|casualties|cars|vehicles"


def refuse_actions(sentence: Sentence) -> None:
    """Refuse what no analysis does, and mark as @unclear the times that none takes."""

    def refuse(cause: str, hint: str, found: re.Match[str]) -> str:
        sentence.refuse(found[0], cause, hint)

    for pattern, (cause, hint) in CANNOT.items():
        sentence.rewrite(pattern, partial(refuse, cause, hint))
    sentence.put(ONE_OCCASION, "unclear", True)


def mark_unclear(sentence: Sentence) -> None:
    """Mark the plain words that are conditions after all as @unclear, which nothing accounts for."""
    for found in phrase("(?:how many|number of) (@choice)(?! @| and| or)").finditer(sentence.text):
        if re.fullmatch(UNCOUNTED, sentence.said(found[1])):
            sentence.refuse(
                found[0],
                "It counts events, and not what is in them, as {} asks.",
                "Ask how many events had any.",
            )
    if sentence.has("(?:how many|number of) (?:people|victims|casualties)"):
        sentence.notes.append("These are counts of events, and one may have several people.")
    sentence.put(f"{UNCLEAR}|{UNKNOWN_STREET}", "unclear", True)
