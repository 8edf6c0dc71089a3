"""Tell a question that changes the last one, such as "only at night", from one that is whole by itself."""

import re

from pghotspot.questions.request import answerers
from pghotspot.questions.sentence import Sentence

REFERRING = r"""(?:of|for|do|extend|take|show|make|split|break|map|put|rank|run|redo|rerun|limit|restrict
    narrow|give me|turn|see|have|get|count|plot|view|are|were|test|check) (?:that|those|these|them)(?! days)
    (?:make|split|break|map|run|redo|rerun|limit|restrict|narrow|turn|do|show|smooth|put|tighten|widen|cut
    extend|take|stretch|increase|reduce|raise|lower|set|bump|change|drop) (?:it|this)|(?:is|was) that
    same(?! places| spots| locations| streets| area| parts)|instead(?! of)|again(?! within| near)
    as well(?! as)|too|rather(?= \.|$)
    how many(?= involved| were| was| are| had| happened| led| resulted| ended| in | at | on |$| \.)"""
"""Words that point to the last question, whatever else this one has."""

ELLIPTIC = r"rather than|instead of|(?:top|worst) \d+(?= [,.]| please|$)"
HOW_MANY_DID = r"how many \w+ed(?: [,.]|$| in | at | on | last | this )"
START = r"^(?:(?:ok|okay|right|great|thanks|good|fine|so|actually|please|can you|could you|let|@used|,|\.) )*"
CHANGING = (
    START
    + """(?:(?:and|now|but) )?(?:drop|remove|exclude|add|include|switch|change|swap|cap|tighten|widen|narrow
        limit|restrict|leave|lose|ignore|extend|forget|scrap|lift)"""
)
OPENING = rf"""{CHANGING}|{START}(?:and|but|now|only|just|also|then|actually|or|use|try|(?:what|how) about
    what if)|(?:only|now)(?= [,.]|$)"""
"""Words that do so unless this one is whole, with its analysis and its events."""

GOING_ON = START + "(?:do|as|for|in|on|at|by|with|without|during|from|since|not|excluding|except)"
FRAGMENT = r"""(?:top|worst) \d+ (?:in|for) (?:@area|@period)|@by|@areas|@length|@share|@used|top|by|per|and
    split|break|broken|down|please|[,.]|\d+"""

ANEW = r"""(?:new|different|separate|another|unrelated|next|fresh) (?:question|topic)
    start(?:ing)? (?:again|over|afresh|anew)|(?:forget|scrap|ignore) (?:all )?(?:of )?that(?= [,.])"""
REPEATING = "again|same|rerun|redo|repeat"


def follows(sentence: Sentence) -> bool:
    """Say whether a tagged question changes the last one. One that is whole does not, unless it says so."""
    askings = [each.asking for each in answerers().values()]
    strong = [words for each in askings for words in (each.names, each.cues)]
    is_named, has_cue = (
        sentence.words_in(*strong),
        sentence.words_in(*strong, *(each.hints for each in askings)),
    )
    has_events = sentence.has("@events|@choice|@column")
    if (
        sentence.has(REFERRING)
        or sentence.is_all(FRAGMENT)
        or re.search(HOW_MANY_DID, sentence.said(sentence.text))
    ):
        return True
    if sentence.has(ELLIPTIC) and not has_events:
        return True
    if sentence.has(OPENING):
        return not (has_cue and has_events) or sentence.has(CHANGING)
    if sentence.has(GOING_ON) and not (is_named or (has_cue and has_events)):
        return True
    is_broken_down = has_events and any(map(sentence.has, strong))
    return not (has_cue or is_broken_down or (sentence.has("@events") and sentence.has("@period")))
