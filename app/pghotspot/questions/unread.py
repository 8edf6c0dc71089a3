"""Find the words of a question that nothing has accounted for, and that could change its answer."""

import re

from pghotspot.questions.filters import NEGATIONS
from pghotspot.questions.plain_words import AFTER_A_PREPOSITION, MEANINGFUL, PLAIN
from pghotspot.questions.sentence import Sentence, phrase
from pghotspot.questions.synonyms import synonyms, terms_in
from pghotspot.questions.tokens import singular, word_set

GOVERNED = r"(?:at|on|in|during|involving|from|by|with|against)(?: a| an| the| their| his| her)?(?= ([a-z]+))"
ASKS = r"(?:so )?(?:where|which|what|how|can|could|would|show|give|find|tell|are|is|do|does|did|has|have)\b"
LEAD = r"(?:\S+ ){0,4}?(?:i|we|my|our|has|keeps?|wants?)\b.*?|(?:\S+ ){1,3}here"
BACKGROUND = re.compile(rf"(?!{ASKS})({LEAD}) (?:\.|, so|,(?= {ASKS})) .*@(?:events|choice)")
"""A sentence about the speaker, before a question that names its own events."""

BINDING = word_set("about involving only near around at by from during after before since mean")
OF_WORK = word_set("""resident officer police van camera sign crossing signal tomorrow tonight public traffic
    opioid rubbish health recently lately""")


def set_background_aside(sentence: Sentence) -> None:
    """Set aside the unknown words with which people lead up to a whole question, and say so.

    A word stays if it could qualify a name beside it, follows one such as "about", or is of the field.
    """
    if not (found := BACKGROUND.match(sentence.text)):
        return
    words, aside = found[1].split(), []
    for at, word in enumerate(words):
        key, beside = singular(word), " ".join(words[max(at - 1, 0) : at + 2])
        is_bound = re.search("@choice|@events|@field", beside) or BINDING & set(words[max(at - 2, 0) : at])
        is_meant = (key in MEANINGFUL or (key,) in synonyms()) and key not in OF_WORK
        if not (
            is_bound or is_meant or phrase(NEGATIONS).fullmatch(word) or key in PLAIN or word[0] in ",.@"
        ):
            aside.append(word)
            words[at] = sentence.tag("used", True, word)
    if aside:
        sentence.notes.append(f"These words were taken as background, and limit nothing: {', '.join(aside)}.")
        sentence.text = " ".join(words) + sentence.text[found.end(1) :]


def unread_words(sentence: Sentence) -> list[str]:
    """Return the runs of words that nothing has accounted for, as they were said."""
    words = sentence.text.split()
    keys = [singular(word) for word in words]
    # Plain words may make a term of the field, as "hit and run" does.
    meant = {at for term in terms_in(keys) if term.end - term.start > 1 for at in range(term.start, term.end)}
    # "Work" is plain in "did it work", and not in "crashes at work".
    text = " ".join(keys)
    governed = (found for found in phrase(GOVERNED).finditer(text) if found[1] not in AFTER_A_PREPOSITION)
    meant |= {text.count(" ", 0, found.start(1)) for found in governed}

    def is_read(at: int) -> bool:
        return (
            words[at].startswith((",", "@used", "@events"))
            or words[at] == "."
            or (keys[at] in PLAIN and at not in meant)
        )

    runs = " ".join("|" if is_read(at) else word for at, word in enumerate(words)).split("|")
    return list(dict.fromkeys(sentence.said(run.strip()) for run in runs if run.strip()))
