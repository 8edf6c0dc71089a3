"""How a trial of the rankings is asked for in plain words."""

from datetime import timedelta

from pghotspot.analyses.declaration import Row
from pghotspot.analyses.shared.asking import PLACES, Asking

A_DAY = timedelta(1)


def _one_period(found: Row) -> Row:
    """The split is at the end of what is fitted, or at the start of what is scored."""
    first, last = found["one"]
    if first is None or (first == last and (last + A_DAY).day == 1):
        return {"split": last + A_DAY}
    return {"split": first, "end": None if first == last else last}


def _two_periods(found: Row) -> Row | None:
    """One period is fitted and the other scored, so they must meet. A single day only marks the split."""
    (start, fitted_to), (split, end) = sorted(
        (found["one"], found["other"]), key=lambda span: str(span[0] or "")
    )
    if fitted_to is None or split is None or split - fitted_to not in (A_DAY, A_DAY * (start != fitted_to)):
        return None
    return {"start": None if start == fitted_to else start, "split": split, "end": end}


ASKING = Asking(
    "how well would a ranking of {events} before 2023 have predicted the later ones?",
    names=r"""validat\w+|back ?test\w*|hold(?:ing)? ?out|held out|hit rates?|out of sample|hindcast\w*
        how (?:well|good|accurate\w*|reliabl\w+)|have (?:predicted|foretold|called|caught|held|picked)""",
    cues=r"""(?:would|did|does|do|well|good|accurate\w*|reliabl\w+)(?= (?:\S+ ){0,14}(?:predict\w*|fore(?:told
        tell|cast|seen|see)|held up|hold up|caught|called it|got it right|been right|worked))
        train\w*|(?:test|trust|check)(?= (?:\S+ ){0,3}rank)""",
    words=f"""{PLACES}|rank\\w*|predict\\w*|fore(?:told|tell|cast\\w*|seen|see)|(?:held|hold|holds|stood) up
        hold\\w* back|caught|catch|called|good|accura\\w+|reliabl\\w+
        later|afterwards?|after(?= that| [,.]|$| it| then)|came after|since(?= then| [,.]|$)|subsequent\\w*
        next|follow\\w*|future|earlier|rest|split\\w*|cut ?off|dates?|periods?
        worst|top|list|model|methods?|fit\\w*|built|drawn|picked|against|perform\\w*|back|then|testing|tested
        score\\w*|black ?spots?|dangerous|priority|trust|years""",
    settings={
        "(?P<one>@period)(?P<_>(?: \\S+)*?) (?P<other>@period)": _two_periods,
        "(?P<_>(?:split\\w*|cut ?off|cut)(?: \\S+){0,4}?) (?P<one>@period)": lambda found: (
            _one_period(found) | {"end": None}
        ),
        "(?P<one>@period)(?= split| cut)": lambda found: _one_period(found) | {"end": None},
        "(?P<one>@period)": _one_period,
    },
    needs={"split": 'the date at which the later events begin, as in "split at 2023"'},
)
