"""A question that changes the last request: "only at night", "and in 2021?", "add pedestrians too"."""

import dataclasses
import re
from collections.abc import Sequence
from datetime import date, timedelta

from pghotspot.analyses.declaration import Row
from pghotspot.errors import InputError
from pghotspot.questions.catalog import CATEGORY, CLOCK, Dataset
from pghotspot.questions.filters import GAP, columns_of
from pghotspot.questions.periods import shifted
from pghotspot.questions.request import Answerer, Request
from pghotspot.questions.sentence import Sentence
from pghotspot.readers.conditions import And, Comparison, In, Node, Not

REFERRING = r"""(?:of|for|do|extend|take|show|make|split|break|map|put|rank|run|redo|rerun|limit|restrict|narrow|give me|turn|see|have|get|count|plot|view|are|were|test|check) (?:that|those|these|them)(?! days)
    (?:make|split|break|map|run|redo|rerun|limit|restrict|narrow|turn|do|show|smooth|put|tighten|widen|cut|extend|take|stretch|increase|reduce|raise|lower|set|bump|change|drop) (?:it|this)|(?:is|was) that
    same(?! places| spots| locations| streets| area| parts)|instead(?! of)|again(?! within| near)|as well(?! as)|too|rather(?= \.|$)
    how many(?= involved| were| was| are| had| happened| led| resulted| ended| in | at | on |$| \.)"""
"""Words that point to the last question, whatever else this one has."""

ELLIPTIC = r"rather than|instead of|(?:top|worst) \d+(?= [,.]| please|$)"
HOW_MANY_DID = r"how many \w+ed(?: [,.]|$| in | at | on | last | this )"
START = r"^(?:(?:ok|okay|right|great|thanks|good|fine|so|actually|please|can you|could you|let|@used|,|\.) )*"
CHANGING = START + "(?:(?:and|now|but) )?(?:drop|remove|exclude|add|include|switch|change|swap|cap|tighten|widen|narrow|limit|restrict|leave|lose|ignore|extend|forget|scrap|lift)"
OPENING = rf"{CHANGING}|{START}(?:and|but|now|only|just|also|then|actually|or|use|try|(?:what|how) about|what if)|(?:only|now)(?= [,.]|$)"
"""Words that do so unless this one is whole, with its analysis and its events."""

GOING_ON = START + "(?:do|as|for|in|on|at|by|with|without|during|from|since|not|excluding|except)"
FRAGMENT = r"(?:top|worst) \d+ (?:in|for) (?:@area|@period)|@by|@areas|@length|@share|@used|top|by|per|and|split|break|broken|down|please|[,.]|\d+"

ANEW = r"(?:new|different|separate|another|unrelated|next|fresh) (?:question|topic)|start(?:ing)? (?:again|over|afresh|anew)|(?:forget|scrap|ignore) (?:all )?(?:of )?that(?= [,.])"
REPEATING = "again|same|rerun|redo|repeat"
WIDENING = "add|adding|include|plus|throw in|bring back|^or"
ADDING = "^or|add|adding|also|too|as well(?! as)|include|including|plus|throw in|bring back|back(?: in)?"
DROPPING = r"(?:drop|remove|clear|lose|forget|ignore|without|no|never mind|get rid of|take off|take out|scrap|lift)(?: about)?(?: the| that| any)?"
FILTER = "(?:filters?|limits?|restrictions?|conditions?|part|bit|thing|range|requirement)"
ALL = "(?:all|any|every|whatever|regardless of)(?: of)?(?: the)?"
LIFTING = {
    "period": rf"{ALL} (?:years|dates?|time(?! of)|data|history)|(?:whole|entire|full) (?:period|history|date range)|{DROPPING} (?:dates?|years?|period)(?: {FILTER})?",
    "hour": rf"{ALL} (?:hours?|times? of (?:the )?day|times|day(?! of))|a?round the clock|day (?:and|or) night|{DROPPING} (?:time(?: of day)?|hours?)(?: {FILTER})?",
    "weekday": rf"{ALL} (?:days?(?: of the week)?|week)|whole week",
    "month": rf"{ALL} (?:months|seasons?|year(?: round)?)|year round",
    "within": r"(?:whole|entire)(?: of the)? (?:town|city|county|borough|area|network|region)|(?:city|town|county) ?wide|everywhere|all over(?: town)?",
}
"""The words that lift each filter, which change nothing in a question that has none."""


def take_lifted(sentence: Sentence, dataset: Dataset | None) -> set[str]:
    """Return the filters that the question lifts, as in "all severities" or "drop the rain part"."""
    lifted = {name for name, pattern in LIFTING.items() if sentence.use(pattern)}

    def lift(found: re.Match[str]) -> bool:
        field = next(sentence.meanings(found[0], "field"), None)
        choice = next(sentence.meanings(found[0], "choice"), None)
        kinds = [name for tag, name in (("@period", "period"), ("@area", "within")) if tag in found[0]]
        lifted.update(kinds or (columns_of(choice.test) if choice else [field or CATEGORY]))
        return True

    sentence.mark(rf"{DROPPING} (?:@choice|@field|@period|@area|category|type) {FILTER}", "used", lift)
    sentence.mark(rf"(?:not (?:just|only)|with or without|whether or not|regardless of){GAP} @choice", "used", lift)
    sentence.mark(rf"{ALL} (?:@field|(?:@events )?(?:types|kinds|categories))(?: types?)?", "used", lift)
    if dataset and sentence.has(rf"{ALL} @events(?! @choice)|everything|everyone|everybody"):
        lifted |= {CATEGORY, *dataset.columns} if not sentence.has("@choice") else set()
    return lifted


def take_step(sentence: Sentence, last: Request) -> Row:
    """Return the period that "the year before" comes to."""
    start, end = last.given.get("start"), last.given.get("end")
    found: Row = {}

    def step(told: re.Match[str]) -> bool | None:
        unit, count = told[1] or told[4], -1 if told[2] == "before" or told[3] in ("previous", "prior") else 1
        if not (isinstance(start, date) and isinstance(end, date)):
            return None
        after = end + timedelta(1)
        found.update(start=shifted(start, count, unit), end=shifted(after, count, unit) - timedelta(1))
        return True

    unit = "(year|quarter|month|week|day)"
    sentence.mark(rf"the {unit} (before|after)(?: that)?(?= [,.]|$)|(?:the |(?=p))(previous|prior|next)(?: 1)? {unit}", "used", step)
    return found


def month_as_period(conditions: list[Node], before: Row) -> Row:
    """After "June 2023", take "July" for that of 2023. The condition on the month goes."""
    start, end = before.get("start"), before.get("end")
    months = next((each for each in conditions if isinstance(each, In) and each.column == "month"), None)
    if not (months and start and end and start.year == end.year and end.month - start.month < 11):
        return {}
    first, last = (int(months.values[at]) for at in (0, -1))
    if last - first + 1 != len(months.values):
        return {}
    conditions.remove(months)
    return {"start": date(start.year, first, 1), "end": shifted(date(start.year, last, 1), 1) - timedelta(1)}


def _parts(node: Node) -> list[Node]:
    """Return the conditions that must all hold. A range of hours, days or months is listed again."""
    match node:
        case And((Comparison(name, ">=", int() as low), Comparison(other, "<=", int() as high))) if name == other in CLOCK:
            return [In(name, tuple(range(low, high + 1)))]
        case Comparison(name, "=" | "<>" as sign, str() | int() | float() as value):
            return [In(name, (value,)) if sign == "=" else Not(In(name, (value,)))]
        case And(parts):
            return [each for part in parts for each in _parts(part)]
    return [node]


def _conditions_in(request: Request, dataset: Dataset) -> list[Node]:
    given = request.given
    categories: list[Node] = [In(CATEGORY, tuple(given["categories"]))] if "categories" in given else []
    return categories + (_parts(dataset.parsed(given["where"])) if "where" in given else [])


def changed_conditions(earlier: Sequence[Node], new: Sequence[Node], lifted: set[str], *, is_adding: bool, is_widening: bool) -> list[Node]:
    """A new condition takes the place of one on the same column, unless it adds to that or takes from it."""
    kept = [each for each in earlier if not columns_of(each) & lifted]
    for test in new:
        same = [each for each in kept if columns_of(each) & columns_of(test)]
        kept = [each for each in kept if each not in same]
        old = same[0] if len(same) == 1 else None
        if isinstance(test, Not) and same and old != test.part:
            kept += [*same, test]
        elif is_adding and isinstance(test, In) and isinstance(old, In):
            kept.append(dataclasses.replace(old, values=tuple(dict.fromkeys(old.values + test.values))))
        elif is_adding and isinstance(test, In) and isinstance(old, Not) and isinstance(old.part, In):
            left = tuple(each for each in old.part.values if each not in test.values)
            kept += [Not(In(test.column, left))] if left else []
        elif is_widening and not same:
            raise InputError("The last question has those events already.", 'To have only those, say "only".')
        else:
            kept.append(test)
    return kept


def carried_over(last: Request, answerer: Answerer, dataset: Dataset | None) -> tuple[Row, list[Node]]:
    """Return the parameters and the conditions of the last request that this analysis and dataset can take."""
    names = answerer.fields.keys() | ({"top"} if answerer.command == last.analysis else set())
    given = {name: value for name, value in last.given.items() if name in names - {"categories", "where", "dataset"}}
    conditions = _conditions_in(last, dataset) if dataset else []
    if dataset and dataset.name != last.given.get("dataset"):
        lost = [each for each in conditions if not columns_of(each) <= set(CLOCK)]
        conditions = [each for each in conditions if each not in lost]
        if columns := sorted({name for each in lost for name in columns_of(each)} - {CATEGORY}):
            raise InputError(f"The last question chose by {columns[0]}, which {dataset.name!r} lacks.", "Ask this one whole.")
        given.pop("weights", None)
    return given, conditions
