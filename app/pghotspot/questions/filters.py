"""Join what a question says of its events by its "and", "or" and "not", into conditions."""

import dataclasses
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pghotspot.questions.catalog import CLOCK
from pghotspot.questions.sentence import Sentence, phrase
from pghotspot.readers.conditions import And, Comparison, Condition, In, Node, Not, Or, Value

NEGATIONS = """not|no|non|never|neither|nor|except|excepting|excluding|exclude|excludes|excl|without|minus|bar
    barring|other than|rather than|instead of|apart from|aside from|besides|outside|ignore|ignoring
    omit|omitting|skip|(?:leave|leaving|take|taking|filter|strip|cut|throw) out
    get rid of|drop|remove|lose|forget|nobody|no one|none|zero"""
BETWEEN = r"""a|an|the|any|all|of|for|in|on|at|by|to|with|during|from|about|those|ones?|that|which|where|it
    was|were|is|are|be|been|involv\w+|includ\w+|count|counting|result\w*|led|lead|leading|ended|end|have|had
    has|there|just|only|happen\w*|occur\w*|when|anything|people|someone|anyone|being|also|either|both|made
    got|get|caused?|given?|gave|used?|using|issued|reported|via|through|come|came|@events|@used"""
"""The words that may stand between a "not" or an "or" and what it applies to."""

GAP = f"(?: (?:{BETWEEN}))*"
NOUN = "(?: @events| ones?)?"
LISTED = rf" (?:, and|, or|and or|,|and|or|nor|plus|as well as|along with){GAP} "


class Choice(NamedTuple):
    """A condition on events. If it chooses among the values of one column, it has that `column`."""

    test: Node
    column: str = ""
    is_person: bool = False  # a kind of road user, of which "cyclists and pedestrians" means either

    @classmethod
    def among(cls, column: str, values: Iterable[Value], *, is_person: bool = False) -> "Choice":
        return cls(In(column, tuple(dict.fromkeys(values))), column, is_person)


def negated(test: Node) -> Node:
    return test.part if isinstance(test, Not) else Not(test)


def _either(choices: Sequence[Choice]) -> Choice:
    tests = [each.test for each in choices]
    plain = [each for each in tests if isinstance(each, In)]
    if len(plain) == len(tests) and len({each.column for each in plain}) == 1:
        values = (value for each in plain for value in each.values)
        return Choice.among(plain[0].column, values, is_person=choices[0].is_person)
    return Choice(Or(tuple(tests)), is_person=all(each.is_person for each in choices))


def _is_either(left: Choice, right: Choice, joint: str) -> bool:
    """Say whether two choices that a list joins are alternatives. Otherwise both must hold."""
    words = joint.split()
    if any(isinstance(each.test, Not | Comparison | And) for each in (left, right)):
        return "or" in words
    return (
        left.column == right.column
        or bool({"or", "nor"} & set(words))
        or (left.is_person and right.is_person)
    )


def _join_pairs(sentence: Sentence) -> None:
    """Read "Saturday morning or Sunday afternoon" as two pairs, and not as a list in the middle."""
    pair = "@choice(?: @events)?(?: (?:at|in|on|during|the))* @choice"

    def either(found: re.Match[str]) -> Choice | None:
        choices = list(sentence.meanings(found[0], "choice"))
        columns = [each.column for each in choices]
        if columns[0] == columns[1] or set(columns[:2]) != set(columns[2:]):
            return None
        tests = [each.test for each in choices]
        return Choice(Or((And(tuple(tests[:2])), And(tuple(tests[2:])))))

    sentence.mark(f"{pair}(?: @events)?{LISTED}{pair}", "choice", either)


def _drop_included(sentence: Sentence) -> None:
    """Read "crashes, including fatal ones" as all crashes."""

    def included(found: re.Match[str]) -> str:
        earlier = {each.column for each in sentence.meanings(found.string[: found.start()], "choice")}
        return (
            f"and {found[1]}"
            if sentence.meaning(found[1]).column in earlier
            else sentence.tag("used", True, found[0])
        )

    sentence.rewrite(
        f"""(?<!only )(?<!not )(?<!just )(?:including|incl|inclusive of
            even){GAP} (@choice(?:{LISTED}@choice)*)(?! only)""",
        included,
    )


def _join_next_pair(sentence: Sentence) -> bool:
    """Make one @choice of the first two that are alternatives, and return whether there were any."""
    pairs = phrase(rf"(?=(?P<all>(@choice){NOUN}({LISTED})(@choice))(?!\S))\S+").finditer(sentence.text)
    for found in pairs:
        left, right = sentence.meaning(found[2]), sentence.meaning(found[4])
        if _is_either(left, right, found[3]):
            before, after = sentence.text[: found.start("all")], sentence.text[found.end("all") :]
            if re.search(r"@choice\d+ $", before) and left.column != right.column:
                sentence.refuse(
                    found["all"],
                    "It is not clear how far the alternatives reach in {}.",
                    "Ask for each by itself.",
                )
            tags = [
                sentence.tag("choice", _either([left, right]), found["all"]),
                *re.findall(r"@events\d+", found["all"]),
            ]
            sentence.text = before + " ".join(tags) + after
            return True
    return False


def join_choices(sentence: Sentence) -> None:
    """Make one @choice of each list of them, and take in the negation that leads or follows it."""
    _join_pairs(sentence)
    _drop_included(sentence)
    while _join_next_pair(sentence):
        pass

    def denied(found: re.Match[str]) -> str:
        choices = list(sentence.meanings(found[0], "choice"))
        is_compound = re.search(r"@choice\d+ @choice", found[0]) and not re.match(
            "(no|non|not|never) ", found[0]
        )
        first, *others = choices
        if is_compound:  # "not fatal pedestrian crashes"
            first, others = Choice(And(tuple(each.test for each in choices))), []
        elif re.search(r" (and|plus|,) .*@choice", found[0]):  # "except fatal and pedestrian crashes"
            others = [each._replace(test=negated(each.test)) for each in others]
        made = [first._replace(test=negated(first.test)), *others]
        tags = [sentence.tag("choice", each, found[0]) for each in made]
        return " , ".join([*tags, *re.findall(r"@events\d+", found[0])])

    sentence.rewrite(rf"(?:{NEGATIONS}){GAP} @choice(?: (?:and )?@choice)*", denied)
    sentence.rewrite(rf"@choice{NOUN} (?:excluded|left out|removed|aside)", denied)
    sentence.rewrite(rf"(?:leave|take|keep){GAP} @choice{NOUN} out", denied)


def columns_of(test: Node) -> frozenset[str]:
    return frozenset(Condition("", test).columns)


def conditions_of(sentence: Sentence) -> list[Node]:
    """Take all the choices, with one condition for each column. Refuse those that no event could meet."""
    found: list[Node] = []
    said: dict[str, str] = {}
    for tag in re.findall(r"@choice\d+", sentence.text):
        test = sentence.meaning(tag).test
        if not isinstance(test, In) or test.column not in said:
            found.append(test)
            said |= {test.column: tag} if isinstance(test, In) else {}
            continue
        at, earlier = next(
            (i, e) for i, e in enumerate(found) if isinstance(e, In) and e.column == test.column
        )
        shared = tuple(value for value in earlier.values if value in test.values)
        if not shared or (
            test.column not in CLOCK and len(shared) < min(len(earlier.values), len(test.values))
        ):
            sentence.refuse(
                f'{said[test.column]}" and "{tag}',
                f"An event has one {test.column}, so it cannot be both {{}}.",
                'Name one, or join them with "or".',
            )
        found[at] = dataclasses.replace(earlier, values=shared)
    sentence.use("@choice")
    return list(dict.fromkeys(found))
