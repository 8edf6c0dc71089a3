"""People who put themselves right as they speak: "in 2022, sorry, 2023"."""

import re

from pghotspot.questions.sentence import Sentence

MARKERS = r"""(?:no (?:, )?)?(?:sorry|wait|i mean|i meant|actually|oops|make that|make it|scratch that
    correction|or rather)
    (?<=, )(?:no|er|erm|um|uh)(?= ,)"""
KINDS = ("period", "area", "areas", "choice", "by", "length", "days", "share", "field")
LEAD = r"(?: (?:in|on|at|for|by|a|an|the|top|only|just))*"


def mark_corrections(sentence: Sentence) -> None:
    """Tag the words that may lead to a correction, before any of them is read as something else."""
    sentence.put(MARKERS, "fix", True)


def apply_corrections(sentence: Sentence) -> None:
    """Of two of a kind with such words between them, keep the second. Elsewhere those are plain."""

    def corrected(found: re.Match[str]) -> str:
        first, second = found["first"], found["second"]
        if first.startswith("@choice") and sentence.meaning(first).column != sentence.meaning(second).column:
            return found[0]
        # "Since last June, I mean June 2024" keeps its "since", which the first tag has taken in.
        if (
            first.startswith("@period")
            and None in sentence.meaning(first)
            and None not in sentence.meaning(second)
        ):
            return found[0]
        sentence.notes.append(f'"{sentence.said(second)}" was taken in place of "{sentence.said(first)}".')
        return second

    for kind in (*(f"@{each}" for each in KINDS), r"\d+"):
        between = f"(?: [,.])?(?: @fix(?: [,.])?)+{LEAD}"
        sentence.rewrite(f"(?P<first>{kind}){between} (?P<second>{kind})", corrected)
        sentence.rewrite(
            f"(?:swap|replace|change|switch) (?P<first>{kind}) (?:for|with|to) (?P<second>{kind})", corrected
        )
    sentence.rewrite("not (?P<first>@area) (?:,|but) (?P<second>@area)", corrected)
    sentence.rewrite(
        "@fix",
        lambda found: (
            sentence.said(found[0])
            if "make" in sentence.said(found[0])
            else sentence.tag("used", True, found[0])
        ),
    )
