"""How an analysis is asked for in plain words. Each declares an `Asking` as ASKING in its asking.py."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from pghotspot.analyses.declaration import Row


@dataclass(frozen=True)
class Asking:
    """The words of one analysis, as patterns of whole words in lower case, with an alternative on each line.

    Its `names` call for it most strongly, its `cues` less, and its `hints` least. Of the analyses that
    account for every word of a question, the most strongly called one answers. `words` are those that add
    nothing once it is meant. `example` is a question for it, with {events} and {areas} for a database's own.

    `settings` are tried in order. A pattern's named groups give the parameters of those names, and with it
    stand further ones, or a function from those groups to all, which may decline with None. A group is a
    number, a word or a tag: @length in metres, @days, @share in percent, @period as its first and last day,
    @by for a breakdown, @file, @choice of categories, or the name of the @events, another @dataset, @areas or
    one of their @column. `needs` says how to give a required parameter, and `notes` what the user should know
    where a pattern matches. `leans` names the kind of dataset that a pattern suggests.
    """

    example: str
    names: str
    cues: str = ""
    hints: str = ""
    words: str = ""
    settings: Mapping[str, Row | Callable[[Row], Row | None]] = field(default_factory=dict)
    needs: Mapping[str, str] = field(default_factory=dict)
    notes: Mapping[str, str] = field(default_factory=dict)
    leans: Mapping[str, str] = field(default_factory=dict)


def not_after(*words: str) -> str:
    """Return the start of a pattern that does not match straight after any of these words."""
    return "".join(f"(?<!{each} )" for each in words)


PLACE = "(?:place|spot|site|location|junction|intersection|corner|stretch|segment|block|area|black ?spot)"
ROAD = "(?:road|street|corridor|route|roadway)"
PLACES = rf"""(?<!at )(?<!on )(?<!near )(?:{PLACE}s?|{ROAD}s?|stretches)
    (?:at|on) (?:which|what) (?:{PLACE}|{ROAD})s?
    (?:parts?|bits?)(?= of (?:town|the|@area))|parts|where|whereabouts|located
    around(?= here| town| the (?:town|city))|(?:on|along|across) the {ROAD}s|spatial(?:ly)?"""
"""The words for where, which add nothing to an analysis of places. "At junctions" chooses events."""

WORST = "worst|top|most|biggest|highest|strongest|main|major|busiest|leading|key|largest|hottest"
UNCOMPARED = not_after("over", "under", "than", "least", "above", "below", "aged", "age")
TOP: Mapping[str, Row] = {
    rf"(?:{WORST}|1st(?! one))(?: dangerous)? (?P<top>\d+|one)(?! @(?:length|share))": {},
    rf"""{UNCOMPARED}(?P<top>\d+|one)(?= (?:of the |of our )?(?:\S+ ){{0,2}}(?:{WORST}|{PLACE}s?|{ROAD}s?
        stretches|hot ?spots?|clusters?|zones?|@areas)\b)""": {},
    r"""(?:make (?:it|that)|just|only|show|give me|try|the|to
        about)(?: the| me)? (?P<top>\d+)(?= [,.]| instead| please| then|$)""": {},
}
"""The settings for how many places are wanted."""


def _level(found: Row) -> Row:
    level = found["share"] / 100 if "share" in found else found["level"]
    return {"significance": round(max(level, 1 - level), 9)}


LEVEL = "(?:significance|confidence)(?: level)?"
SIGN = "(?: of| is| under| at| to| at most| below| less than)?"
SURE = "(?: significance| confidence| confident| sure| certain| certainty| level)"
SIGNIFICANCE: Mapping[str, Callable[[Row], Row | None]] = {
    f"(?:{LEVEL}{SIGN} )?(?P<share>@share){SURE}*": _level,
    rf"(?:{LEVEL}|alpha|p(?: value)?|at(?: the)?){SIGN} (?P<level>0?\.\d+){SURE}*": _level,
    rf"(?P<level>0?\.\d+){SURE}+": _level,
}
"""The settings for the level of a test, which people give as 99% or as 0.01."""

TESTED = (
    "statistical(?:ly)?|significant(?:ly)?|significance|real|genuine|evidence|signs?|stricter|strict|tighten"
)
UP_TO = "(?:up to|out to|at most|no (?:more|longer|bigger|larger) than|max|maximum|under|within|less than|to)"
COUNTING = r"""how many|how much|how often|how common|numbers?|no of|num|counts?|counted|counting|totals?
    tally|tallies|sum|volumes?|figures|amount|frequency
    (?:tot|add|count|total)(?: it| them)? up|(?:break|breaks|broken|breaking|split
    splitting)(?: it| that| them| this| those)?(?: down| out| up)?|break ?downs?|grouped|times"""
"""The words for a plain count."""
