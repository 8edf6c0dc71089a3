"""Parse a condition, such as `mode = 'cycle' and hour between 7 and 9`, and find the rows that meet it.

The language is a small part of SQL's, with the same logic of nulls. A condition is parsed to a tree and
evaluated here, so its text never reaches a database. Arrow is imported only when rows are evaluated.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

from pghotspot import limits
from pghotspot.errors import InputError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Value = str | int | float | bool
TIME_PART = "time."
"""What leads a part of an event's time, as in time.month, where the source has a column of that name."""


@dataclass(frozen=True)
class Column:
    """A column that stands on the right of a comparison, where a value is more usual."""

    name: str


@dataclass(frozen=True)
class Comparison:
    """A column is compared by one of the signs =, <>, <, <=, > and >=."""

    column: str
    sign: str
    other: Value | Column


@dataclass(frozen=True)
class In:
    """A column holds one of several values."""

    column: str
    values: tuple[Value, ...]


@dataclass(frozen=True)
class Like:
    """A column matches a pattern, in which % stands for any text and _ for one character."""

    column: str
    pattern: str
    ignore_case: bool


@dataclass(frozen=True)
class IsNull:
    """A column is empty."""

    column: str


@dataclass(frozen=True)
class Not:
    """A part is false. If the part is unknown, so is this."""

    part: Node


@dataclass(frozen=True)
class And:
    """Every part is true."""

    parts: tuple[Node, ...]


@dataclass(frozen=True)
class Or:
    """At least one part is true."""

    parts: tuple[Node, ...]


Test = Comparison | In | Like | IsNull
Node = Test | Not | And | Or


@dataclass(frozen=True)
class Condition:
    """A parsed condition, with the text that it was parsed from."""

    text: str
    tree: Node

    @property
    def columns(self) -> list[str]:
        """List the columns that the condition names, once each, as the user spelled them."""
        names = []
        for test in _tests(self.tree):
            names.append(test.column)
            if isinstance(test, Comparison) and isinstance(test.other, Column):
                names.append(test.other.name)
        return list(dict.fromkeys(names))

    @property
    def texts(self) -> dict[str, list[str]]:
        """List, for each column, the text values that it is tested for with =, <> or `in`."""
        found: dict[str, dict[str, None]] = {}
        for test in _tests(self.tree):
            is_equality = isinstance(test, Comparison) and test.sign in ("=", "<>")
            named = [test.other] if isinstance(test, Comparison) and is_equality else []
            for value in test.values if isinstance(test, In) else named:
                if isinstance(value, str):
                    found.setdefault(test.column, {})[value] = None
        return {column: list(values) for column, values in found.items()}

    @property
    def numeric_columns(self) -> list[str]:
        """List the columns that are compared with a number."""
        names = []
        for test in _tests(self.tree):
            compared = [test.other] if isinstance(test, Comparison) else []
            if any(
                type(value) in (int, float) for value in (test.values if isinstance(test, In) else compared)
            ):
                names.append(test.column)
        return list(dict.fromkeys(names))

    def find_columns(self, known: Sequence[str]) -> dict[str, str]:
        """Map each column that the condition names to the one of `known` that it means.

        Case, spaces and punctuation need not match. An unknown column is an error that lists the known ones.
        """
        from pghotspot.readers.values.columns import find_column

        found = {}
        for name in self.columns:
            try:
                found[name] = find_column(known, name, "--where")
            except InputError as error:
                is_value = all(test.column != name for test in _tests(self.tree))
                quotes = "If it is a value, put it in single quotes. " if is_value else ""
                raise InputError(error.message, quotes + error.hint) from None
        return found

    def check_texts(self, column: str, known: Collection[str]) -> None:
        """Refuse a text that `column` is tested for and never holds, and list the values that it holds."""
        from pghotspot.readers.table import listed

        for text in self.texts.get(column, ()):
            if text not in known:
                raise InputError(
                    f"No row has {text[:80]!r} in column {column!r}.",
                    f"Its values are: {listed(sorted(known)) or 'all empty'}.",
                )

    def evaluate(self, cells: Any, *, mark: str | None = None) -> NDArray[np.bool_]:
        """Say of each row whether the condition is true. A row where it is unknown is not chosen.

        `cells` is an Arrow table or record batch, or a mapping from names to Arrow or NumPy arrays. Text is
        read as a number where it is compared with one, and is null if it is none. `mark` is the decimal mark
        of such text where it could be read both ways, by default a point.
        """
        from pghotspot.readers.values import comparisons

        names = self.find_columns(list(cells) if isinstance(cells, Mapping) else cells.schema.names)
        columns = {name: comparisons.Cells(real, cells[real], mark or ".") for name, real in names.items()}

        def truth(node: Node) -> Any:
            match node:
                case And(parts) | Or(parts):
                    return comparisons.combine(map(truth, parts), needs_all=isinstance(node, And))
                case Not(part):
                    return comparisons.negate(truth(part))
                case Comparison(column, sign, other):
                    if isinstance(other, Column):
                        return columns[column].compare_cells(sign, columns[other.name])
                    return columns[column].compare(sign, other)
                case In(column, values):
                    return columns[column].is_in(values)
                case Like(column, pattern, ignore_case):
                    return columns[column].is_like(pattern, ignore_case=ignore_case)
                case IsNull(column):
                    return columns[column].is_null()

        return comparisons.chosen(truth(self.tree))


def parse_condition(text: str) -> Condition:
    """Parse a condition. An error says what was expected, and where in the text."""
    if len(text) > limits.CONDITION_CHARACTERS:
        limits.refuse("The condition", limits.CONDITION_CHARACTERS, "characters", "Shorten it.")
    condition = Condition(text.strip(), _Parser(text.strip()).whole())
    if sum(1 for _ in _tests(condition.tree)) > limits.CONDITION_TESTS:
        limits.refuse("The condition", limits.CONDITION_TESTS, "tests", "List values with `in (...)`.")
    return condition


def _tests(node: Node) -> Iterator[Test]:
    if isinstance(node, And | Or):
        for part in node.parts:
            yield from _tests(part)
    elif isinstance(node, Not):
        yield from _tests(node.part)
    else:
        yield node


# Word processors and phones curl quotes, so curled ones are taken too.
TOKEN = re.compile(
    r"""(?P<text>'(?:[^']|'')*'|\u2018[^\u2019]*\u2019)
    |(?P<quoted>"(?:[^"]|"")+"|\u201c[^\u201d]+\u201d)
    |(?P<number>[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?(?![\w.]))
    |(?P<word>[^\W\d][\w.:]*)
    |(?P<sign><>|!=|<=|>=|==|[=<>\u2264\u2265\u2260])
    |(?P<mark>[(),])""",
    re.VERBOSE,
)
KEYWORDS = {"and", "or", "not", "in", "between", "like", "ilike", "is", "null", "true", "false"}
SIGNS = {"!=": "<>", "==": "=", "\u2264": "<=", "\u2265": ">=", "\u2260": "<>"}
MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
HOW = (
    "Write it like `mode = 'cycle' and hour between 7 and 9`: text goes in single quotes, "
    "and a column's name in double quotes if it has spaces."
)


class _Token(NamedTuple):
    kind: str  # a group of TOKEN, "keyword" or "end"
    text: str
    at: int


class _Parser:
    """Parse by recursive descent, with one method for each level of precedence."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.depth = 0
        self.tokens = self._scan()
        self.next = next(self.tokens)

    def whole(self) -> Node:
        tree = self._any()
        if self.next.kind != "end":
            self._expected("`and`, `or` or the end")
        return tree

    def _scan(self) -> Iterator[_Token]:
        at = 0
        if odd := re.search("[\0\ud800-\udfff]", self.text):
            self._refuse("a character that is not text", odd.start())
        while at < len(self.text):
            if self.text[at].isspace():
                at += 1
                continue
            found = TOKEN.match(self.text, at)
            if found is None:
                is_quote = self.text[at] in "'\"\u2018\u201c"
                self._refuse("a quote that is never closed" if is_quote else "something unknown", at)
            if found[0].lower() in KEYWORDS:
                yield _Token("keyword", found[0].lower(), at)
            else:
                yield _Token(found.lastgroup or "", found[0], at)
            at = found.end()
        yield _Token("end", "", at)

    def _place(self, at: int) -> str:
        if at == len(self.text):
            return f"at its end, after {self.text[-30:]!r}"
        return f"at character {at + 1}, {self.text[at : at + 30]!r}"

    def _refuse(self, what: str, at: int, hint: str = HOW) -> NoReturn:
        raise InputError(f"The condition has {what} {self._place(at)}.", hint)

    def _expected(self, what: str) -> NoReturn:
        if not self.text:
            raise InputError("The condition is empty.", HOW)
        raise InputError(f"The condition needs {what} {self._place(self.next.at)}.", HOW)

    def _take(self) -> _Token:
        taken, self.next = self.next, next(self.tokens, self.next)
        return taken

    def _accept(self, text: str) -> bool:
        return self.next.kind in ("keyword", "mark") and self.next.text == text and bool(self._take())

    def _require(self, text: str) -> None:
        if not self._accept(text):
            self._expected(f"`{text}`")

    def _joined(self, word: str, part: Callable[[], Node], kind: type[And | Or]) -> Node:
        parts = [part()]
        while self._accept(word):
            parts.append(part())
        return kind(tuple(parts)) if parts[1:] else parts[0]

    def _any(self) -> Node:
        return self._joined("or", lambda: self._joined("and", self._single, And), Or)

    def _single(self) -> Node:
        self.depth += 1
        if self.depth > limits.CONDITION_DEPTH:
            limits.refuse("The condition's depth", limits.CONDITION_DEPTH, "levels", "Nest it less.")
        node: Node
        if self._accept("not"):
            node = Not(self._single())
        elif self._accept("("):
            node = self._any()
            self._require(")")
        else:
            node = self._test()
        self.depth -= 1
        return node

    def _test(self) -> Node:
        at, left = self.next.at, self._operand("a column")
        if self.next.kind == "sign":
            sign = self._take().text
            sign, right = SIGNS.get(sign, sign), self._operand("a value")
            if isinstance(left, Column):
                return Comparison(left.name, sign, right)
            if isinstance(right, Column):
                return Comparison(right.name, MIRRORED.get(sign, sign), left)
        if not isinstance(left, Column):
            self._refuse("a value where a column belongs", at)
        if self._accept("is"):
            is_negated = self._accept("not")
            self._require("null")
            return Not(IsNull(left.name)) if is_negated else IsNull(left.name)
        if self._accept("not"):
            return Not(self._worded(left.name) or self._expected("`in`, `between` or `like`"))
        if self.next.kind == "end" or self.next.text in ("and", "or", ")"):
            return Comparison(left.name, "=", True)
        return self._worded(left.name) or self._expected("a comparison, such as `=` or `in`,")

    def _worded(self, column: str) -> Node | None:
        if self._accept("in"):
            self._require("(")
            values = [self._value()]
            while self._accept(","):
                values.append(self._value())
            self._require(")")
            return In(column, tuple(values))
        if self._accept("between"):
            low = self._operand("a value")
            self._require("and")
            return And((Comparison(column, ">=", low), Comparison(column, "<=", self._operand("a value"))))
        if (ignore_case := self._accept("ilike")) or self._accept("like"):
            if self.next.kind != "text":
                self._expected("a pattern in single quotes")
            return Like(column, str(self._value()), ignore_case)
        return None

    def _operand(self, what: str) -> Value | Column:
        if self.next.kind == "word":
            return Column(self._take().text)
        if self.next.kind == "quoted":
            return Column(self._take().text[1:-1].replace('""', '"'))
        return self._value(what)

    def _value(self, what: str = "a number, or a text in single quotes,") -> Value:
        kind, text, at = self.next
        if text == "null":
            self._refuse("`null` as a value", at, "Nothing equals null: write `is null` or `is not null`.")
        if kind not in ("text", "number") and text not in ("true", "false"):
            self._expected(what)
        self._take()
        if kind == "text":
            return text[1:-1].replace("''", "'")
        if kind == "number":
            return int(text) if re.fullmatch(r"[-+]?\d{1,18}", text) else float(text)
        return text == "true"
