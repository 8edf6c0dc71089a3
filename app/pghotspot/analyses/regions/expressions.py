"""Constraints on regions, as people write them: sum(pop) >= 20,000, or avg(income) between 30k and 50k."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from pghotspot.errors import InputError

FUNCTIONS = {
    **{name: name for name in ("min", "max", "avg", "sum", "count", "var")},
    **{"mean": "avg", "average": "avg", "variance": "var", "var_pop": "var", "total": "sum"},
}
NUMBER = r"[-+]?(?:(?:[1-9]\d{0,2}(?:[, _]\d{3})+|\d+)(?:\.\d*)?|\.\d+)(?:e[-+]?\d{1,2})?k?"
SIGN = "<=|>=|==|<|>|="
ONE = re.compile(
    rf"""\s*(?:(?P<left>{NUMBER})\s*(?P<left_sign>{SIGN})\s*)?
    (?P<function>[a-z_]+)\s*(?:\(\s*(?P<column>"(?:[^"]|"")*"|'[^']*'|[^()]*?)\s*\))?\s*
    (?:(?P<sign>{SIGN})\s*(?P<right>{NUMBER})|between\s+(?P<low>{NUMBER})\s+and\s+(?P<high>{NUMBER}))?
    \s*(?:$|and\s+(?=\S))""",
    re.IGNORECASE | re.VERBOSE,
)
HOW = (
    'Write it like "sum(pop) >= 20000" or "avg(income) between 1500 and 3500", '
    "with min, max, avg, sum, count or var."
)


class Constraint(NamedTuple):
    """The range in which an aggregate of one column must lie for every region."""

    text: str
    function: str
    column: str | None  # None for a count
    low: float = -math.inf
    high: float = math.inf
    above: bool = False  # the bound itself is ruled out
    below: bool = False


def _number(text: str) -> float:
    return float(re.sub("[, _kK]", "", text)) * (1000 if text[-1] in "kK" else 1)


def _constraint(found: re.Match[str]) -> Constraint:
    text, function = (
        re.sub(r"(?i)\s*\band\s+$", "", found[0]).strip(),
        FUNCTIONS.get(found["function"].lower()),
    )
    column = found["column"] or ""
    if column[:1] in ("'", '"'):
        column = column[1:-1].replace('""', '"')
    if function is None:
        raise InputError(f"{text!r} names no aggregate.", HOW)
    if not column and function != "count":
        raise InputError(f"{text!r} names no column.", HOW)
    sides = [(found["sign"], found["right"]), (">=", found["low"]), ("<=", found["high"])]
    sides.append(((found["left_sign"] or "").translate(str.maketrans("<>", "><")), found["left"]))
    bounds = [(sign, _number(number)) for sign, number in sides if number]
    if not bounds:
        raise InputError(f"{text!r} sets no bound.", HOW)
    low, above = max(
        [(-math.inf, False), *((value, sign == ">") for sign, value in bounds if sign[0] != "<")]
    )
    high, up_to = min([(math.inf, True), *((value, sign != "<") for sign, value in bounds if sign[0] != ">")])
    if low > high or (low == high and (above or not up_to)):
        raise InputError(f"No value meets {text!r}.", "Give the lower bound first.")
    return Constraint(text, function, None if function == "count" else column, low, high, above, not up_to)


def parse_constraints(texts: Iterable[str]) -> list[Constraint]:
    """Read constraints from texts, each of which may hold several that are joined by "and"."""
    constraints = []
    for given in texts:
        text, at = (
            " ".join(given.replace("≥", ">=").replace("≤", "<=").replace("\N{MINUS SIGN}", "-").split()),
            0,
        )
        while at < len(text) or not text:
            found = ONE.match(text, at) if len(text) < 10_000 else None
            if found is None:
                raise InputError(f"The constraint {given[:200]!r} cannot be read.", HOW)
            constraints.append(_constraint(found))
            at = found.end()
    return constraints
