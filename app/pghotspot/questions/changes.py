"""Change the last request as a follow-up says: replace a filter, add to it, take from it or lift it."""

import re
from collections.abc import Sequence
from datetime import date

from pghotspot.analyses.declaration import Row
from pghotspot.errors import InputError
from pghotspot.questions.catalog import CATEGORY, CLOCK, Dataset
from pghotspot.questions.filters import GAP, columns_of
from pghotspot.questions.periods import A_DAY, shifted
from pghotspot.questions.request import Answerer, Request
from pghotspot.questions.sentence import Sentence
from pghotspot.readers.conditions import And, Comparison, In, Node, Not

ADJUSTING = r"""then|extend|back|stop|stretch(?= it| that)|(?:rather|next)(?= \.|$)|increase|reduce
    raise|lower|bump|cap"""
"""Words that add nothing to a follow-up, beside those for ADDING."""

WIDENING = "add|adding|include|plus|throw in|bring back|^or"
ADDING = "^or|add|adding|also|too|as well(?! as)|include|including|plus|throw in|bring back|back(?: in)?"
DROPPING = r"""(?:drop|remove|clear|lose|forget|ignore|without|no|never mind|get rid of|take off|take out
    scrap|lift)(?: about)?(?: the| that| any)?"""
FILTER = "(?:filters?|limits?|restrictions?|conditions?|part|bit|thing|range|requirement)"
ALL = "(?:all|any|every|whatever|regardless of)(?: of)?(?: the)?"
LIFTING = {
    "period": rf"""{ALL} (?:years|dates?|time(?! of)|data|history)
        (?:whole|entire|full) (?:period|history|date range)
        {DROPPING} (?:dates?|years?|period)(?: {FILTER})?""",
    "hour": rf"""{ALL} (?:hours?|times? of (?:the )?day|times|day(?! of))|a?round the clock
        day (?:and|or) night|{DROPPING} (?:time(?: of day)?|hours?)(?: {FILTER})?""",
    "weekday": rf"{ALL} (?:days?(?: of the week)?|week)|whole week",
    "month": rf"{ALL} (?:months|seasons?|year(?: round)?)|year round",
    "within": r"""(?:whole|entire)(?: of the)? (?:town|city|county|borough|area|network|region)
        (?:city|town|county) ?wide|everywhere|all over(?: town)?""",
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
    sentence.mark(
        rf"(?:not (?:just|only)|with or without|whether or not|regardless of){GAP} @choice", "used", lift
    )
    sentence.mark(rf"{ALL} (?:@field|(?:@events )?(?:types|kinds|categories))(?: types?)?", "used", lift)
    if dataset and sentence.has(rf"{ALL} @events(?! @choice)|everything|everyone|everybody"):
        lifted |= {CATEGORY, *dataset.columns} if not sentence.has("@choice") else set()
    return lifted


def _parts(node: Node) -> list[Node]:
    """Return the conditions that must all hold. A range of hours, days or months is listed again."""
    match node:
        case And((Comparison(name, ">=", int() as low), Comparison(other, "<=", int() as high))) if (
            name == other in CLOCK
        ):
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


class Change:
    """What a follow-up keeps of the last request, and how it changes that.

    `given` and `conditions` are those of the last request that this analysis and this dataset can take.
    """

    def __init__(
        self, sentence: Sentence, last: Request, answerer: Answerer, dataset: Dataset | None
    ) -> None:
        self.sentence = sentence
        self.is_adding = sentence.has(ADDING)
        self.is_widening = sentence.has(WIDENING) and not sentence.has(f"only|just|{FILTER}")
        self.moves_an_end = sentence.has("extend|start|stop|end") or "back" in sentence.said(sentence.text)
        self.replaces = sentence.has("instead|about")
        names = answerer.fields.keys() - {"categories", "where", "dataset"}
        names |= {"top"} if answerer.command == last.analysis else set()
        self.given = {name: value for name, value in last.given.items() if name in names}
        self.conditions = _conditions_in(last, dataset) if dataset else []
        if dataset and dataset.name != last.given.get("dataset"):
            self._leave_behind(dataset)
        if "top" not in self.given and any(
            answerer.fields[name].option.metavar == "M" for name in self.given
        ):
            bare = r"(?<!top )\d+(?= [,.]| instead| please| then|$)"  # "try 120", after a radius
            sentence.mark(bare, "length", lambda found: float(found[0]))
        unit = "(year|quarter|month|week|day)"
        step = f"""the {unit} (before|after)(?: that)?(?= [,.]|$)
            (?:the |(?=p))(previous|prior|next)(?: 1)? {unit}"""
        sentence.mark(step, "used", self._step)

    def _leave_behind(self, dataset: Dataset) -> None:
        """Another dataset has other categories. A condition on a further column cannot go in silence."""
        named = {name for each in self.conditions for name in columns_of(each)}
        if lost := sorted(named - {CATEGORY, *CLOCK}):
            raise InputError(
                f"The last question chose by {lost[0]}, and was not about {dataset.name!r}.",
                "Ask this one whole.",
            )
        self.conditions = [each for each in self.conditions if CATEGORY not in columns_of(each)]
        self.given.pop("weights", None)

    def _step(self, told: re.Match[str]) -> bool | None:
        """Move the period, as "the year before" says."""
        if not {"start", "end"} <= self.given.keys():
            return None
        unit, count = told[1] or told[4], -1 if told[2] == "before" or told[3] in ("previous", "prior") else 1
        self.given["start"] = shifted(self.given["start"], count, unit)
        self.given["end"] = shifted(self.given["end"] + A_DAY, count, unit) - A_DAY
        return True

    def _period(self, given: Row, conditions: list[Node]) -> Row:
        """Return the new period, which may keep an end of the last or take it in."""
        start, end = self.given.get("start"), self.given.get("end")
        new_start, new_end = given.get("start"), given.get("end")
        if new_start and new_end and self.is_widening:
            if (start and new_end + A_DAY < start) or (end and new_start - A_DAY > end):
                raise InputError(
                    "A request has one period, and those two do not meet.", "Give its first and last date."
                )
            return {"start": start and min(start, new_start), "end": end and max(end, new_end)}
        if (
            bool(new_start) != bool(new_end)
            and not self.replaces
            and (self.moves_an_end or not (start and end))
        ):
            start, end = new_start or start, new_end or end  # "up to 2023", after "since 2020"
            return {} if start and end and start > end else {"start": start, "end": end}
        if (
            not (new_start or new_end)
            and start
            and end
            and start.year == end.year
            and end.month - start.month < 11
        ):
            return _month_as_period(conditions, start.year)
        return {}

    def _conditions(self, new: Sequence[Node], lifted: set[str]) -> list[Node]:
        """A new condition replaces one on the same column, unless it adds to that or takes from it."""
        kept = [each for each in self.conditions if not columns_of(each) & lifted]
        for test in new:
            same = [each for each in kept if columns_of(each) & columns_of(test)]
            kept, old = [each for each in kept if each not in same], same[0] if len(same) == 1 else None
            match test, old:
                case Not(part), _ if same and old != part:
                    kept += [*same, test]
                case In(column, values), In(_, earlier) if self.is_adding:
                    kept.append(In(column, tuple(dict.fromkeys(earlier + values))))
                case In(column, values), Not(In(_, barred)) if self.is_adding:
                    left = tuple(each for each in barred if each not in values)
                    kept += [Not(In(column, left))] if left else []
                case _ if self.is_widening and not same:
                    raise InputError(
                        "The last question has those events already.", 'For those alone, say "only".'
                    )
                case _:
                    kept.append(test)
        return kept

    def applied(self, given: Row, conditions: list[Node], lifted: set[str]) -> tuple[Row, list[Node]]:
        """Return the whole request's parameters and conditions, from those that the follow-up has itself."""
        self.sentence.use(f"{ADDING}|{ADJUSTING}")
        gone = lifted | ({"start", "end"} if "period" in lifted else set())
        gone |= {"budget"} if "top" in given else {"top"} if "budget" in given else set()
        self.given = {name: value for name, value in self.given.items() if name not in gone}
        if self.is_adding and "within" in given.keys() & self.given.keys():
            raise InputError(
                "A request is of one area.", "Ask for each by itself, or for a count in each area."
            )
        lists = {
            name: list(dict.fromkeys([*self.given.get(name, ()), *value]))
            for name, value in given.items()
            if self.is_adding and isinstance(value, list)
        }
        period = self._period(given, conditions)
        return self.given | given | lists | period, self._conditions(conditions, lifted)


def _month_as_period(conditions: list[Node], year: int) -> Row:
    """After "June 2023", take "July" for that of 2023. The condition on the month goes."""
    months = next((each for each in conditions if isinstance(each, In) and each.column == "month"), None)
    if months is None or (last := int(months.values[-1])) - (first := int(months.values[0])) + 1 != len(
        months.values
    ):
        return {}
    conditions.remove(months)
    return {"start": date(year, first, 1), "end": shifted(date(year, last, 1), 1) - A_DAY}
