"""Write a condition's tree as the text that `conditions.parse_condition` reads."""

import re
from collections.abc import Mapping
from dataclasses import replace

from pghotspot.readers.conditions import (
    KEYWORDS,
    And,
    Column,
    Comparison,
    In,
    IsNull,
    Like,
    Node,
    Not,
    Or,
    Value,
)


def _name(column: str) -> str:
    is_plain = re.fullmatch(r"[A-Za-z_][\w.]*", column) and column.lower() not in KEYWORDS
    return column if is_plain else '"' + column.replace('"', '""') + '"'


def _value(value: Value | Column) -> str:
    if isinstance(value, Column):
        return _name(value.name)
    return "'" + value.replace("'", "''") + "'" if isinstance(value, str) else str(value).lower()


def _among(test: In, *, is_denied: bool) -> str:
    name, values = _name(test.column), test.values
    if len(values) == 1:
        return f"{name} {'<>' if is_denied else '='} {_value(values[0])}"
    whole = sorted(each for each in values if type(each) is int)
    if len(whole) == len(values) > 2 and whole[-1] - whole[0] == len(set(whole)) - 1:
        return f"{name} {'not ' * is_denied}between {whole[0]} and {whole[-1]}"
    return f"{name} {'not ' * is_denied}in ({', '.join(map(_value, values))})"


def _range(node: Node) -> str:
    """Return the text of a "between", or an empty one for any other node."""
    match node:
        case And((Comparison(name, ">=", low), Comparison(other, "<=", high))) if name == other:
            return f"{_name(name)} between {_value(low)} and {_value(high)}"
        case Not(And() as part) if text := _range(part):
            return f"not {text}"
    return ""


def renamed(node: Node, names: Mapping[str, str]) -> Node:
    """Return a condition with other names for some of the columns that it tests."""
    match node:
        case And(parts) | Or(parts):
            return replace(node, parts=tuple(renamed(each, names) for each in parts))
        case Not(part):
            return Not(renamed(part, names))
    return replace(node, column=names.get(node.column, node.column))


def text_of(node: Node) -> str:
    """Return a condition as text, in which every name and value is quoted as it needs."""
    if found := _range(node):
        return found
    match node:
        case And(parts) | Or(parts):
            texts = (
                f"({text_of(each)})"
                if isinstance(each, And | Or) and parts[1:] and not _range(each)
                else text_of(each)
                for each in parts
            )
            return (" and " if isinstance(node, And) else " or ").join(texts)
        case In():
            return _among(node, is_denied=False)
        case Not(In() as part):
            return _among(part, is_denied=True)
        case Not(denied):
            return f"not ({text_of(denied)})"
        case Comparison(column, sign, other):
            return f"{_name(column)} {sign} {_value(other)}"
        case Like(column, pattern, ignore_case):
            return f"{_name(column)} {'ilike' if ignore_case else 'like'} {_value(pattern)}"
        case IsNull(column):
            return f"{_name(column)} is null"
