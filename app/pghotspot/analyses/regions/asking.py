"""How districts are asked for in plain words."""

from collections.abc import Callable

from pghotspot.analyses.declaration import Row
from pghotspot.analyses.shared.asking import Asking

GROUPS = """(?:districts|regions|groups|zones|sectors|territories|divisions|clusters|areas|patches|units
    commands|teams|catchments|@areas)"""
LEAST = "at least|a minimum of|minimum(?: of)?|min|no (?:fewer|less|smaller) than|over|more than|above"
MOST = """at most|a maximum of|maximum(?: of)?|max|no (?:more|bigger|larger) than|up to|under|less than
    fewer than|below|not exceeding"""
N = r"(?P<n>\d+(?:\.\d+)?)"


def _bound(sign: str) -> Callable[[Row], Row]:
    def constraint(found: Row) -> Row:
        name = (
            found["column"]
            if found["column"].isidentifier()
            else '"' + found["column"].replace('"', '""') + '"'
        )
        return {"constraints": f"sum({name}) {sign} {found['n']:.12g}"}

    return constraint


def _bounds(words: str, sign: str, after: str) -> dict[str, Callable[[Row], Row]]:
    joint = "(?: (?:of|is|total|each|must|be|should))*"
    patterns = (
        f"(?:{words}) {N}(?: in| of)?(?: total)? (?P<column>@column)",
        f"(?P<column>@column){joint} (?:{words}) {N}(?: @column)?",
        f"(?:{words}) (?P<column>@column){joint} {N}",
        f"{N} (?:{after}) (?P<column>@column)",
        f"{N} (?P<column>@column) (?:{after})",
        f"(?P<column>@column){joint} {N} (?:{after})",
    )
    return dict.fromkeys(patterns, _bound(sign))


ASKING = Asking(
    "group the {areas} into districts of at least 20,000 people, alike in population",
    names=r"regionali[sz]\w+|max p|(?:re)?districting|redistrict|redraw|regroup",
    cues=rf"""(?:group|combine|merge|cluster|divide|split|carve|partition|consolidate|bundle|lump|aggregate
        organi[sz]e|put)(?= (?:\S+ ){{0,5}}into)|(?:group|combine|merge|bundle|lump
        partition)(?= (?:the |our |up )*@areas)|(?:\d+|into|make|build|create|form
        draw)(?= (?:\S+ ){{0,2}}{GROUPS} (?:\S+ ){{0,12}}@column)|regions""",
    words=rf"""{GROUPS}|group\w*|combin\w+|consolidate|bundle|lump|aggregate|merge|cluster|divide|split|carve
        partition|form|apiece|contiguous|bigger|larger|new|patrol|service|planning|policing|as many|per
        similar|alike|homogene\w+|terms|district|region|zone|sector|living|minimum""",
    settings={
        f"""(?:none|no (?:district|region|group
            zone))(?: with| has| having)?(?: a)? (?P<column>@column)(?: of)? (?:under|below
            less than) {N}""": _bound(">="),
        f"""(?:none|no (?:district|region|group|zone))(?: with| has| having)? (?:under|below
            (?:less|fewer|smaller) than) {N} (?P<column>@column)""": _bound(">="),
        **_bounds(MOST.partition("|up to")[0], "<=", "or (?:less|fewer)|at most|max|maximum"),
        **_bounds(LEAST, ">=", "or more|at least|minimum|plus"),
        **_bounds(MOST, "<=", "or (?:less|fewer)"),
        rf"(?P<regions>\d+)(?= (?:\S+ ){{0,2}}{GROUPS})": {},
        r"(?:make (?:it|that)|try|into) (?P<regions>\d+)": {},
        r"""(?P<_>(?:similar|alike|homogene\w+|same
            dissimilarity)(?: [a-z]+){0,4}) (?P<dissimilarity>@column)""": {},
        "(?:by|on) (?P<dissimilarity>@column)": {},
    },
    needs={"areas": "a set of areas"},
)
