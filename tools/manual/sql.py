"""The reference of schema `hotspot`, from the catalog of a database in which it is installed."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psycopg

from tools.manual.markdown import call, page, paragraph, prose, table

SHORTER = {"timestamp with time zone": "timestamptz", "double precision": "float8", " DEFAULT ": " = "}


def reference(url: str) -> str:
    """Write the page from the database at `url`: its views, functions and row types."""
    with psycopg.connect(url) as connection:
        [(functions, relations)] = connection.execute(Path(__file__).with_name("catalog.sql").read_bytes())
    views = [each for each in relations if not each["is_type"]]
    types = [each for each in relations if each["is_type"]]
    parts = [
        "Everything here is in schema `hotspot`. The [cookbook](../sql.md) shows it in use, and "
        "[Schema](schema.md) says how it is\nstored. A function's parameters mean what the "
        "[command's options](commands.md) of the same names do.",
        "## Views",
        *(part for view in views for part in _relation(view)),
        "## Functions",
        *(part for function in functions for part in _function(function)),
        "## Row types" if types else "",
        *(part for row_type in types for part in _relation(row_type)),
    ]
    return page("SQL reference", "the definitions and comments in sql/", parts)


def _short(text: str) -> str:
    for long, short in SHORTER.items():
        text = text.replace(long, short)
    return re.sub(r"::[\w.]+(\[\])?", "", text).replace("NULL", "null")


def _relation(relation: dict[str, Any]) -> Iterator[str]:
    yield f"### hotspot.{relation['name']}"
    yield paragraph(relation["about"] or "")
    rows = [[f"`{name}`", _short(kind), prose(about or "")] for name, kind, about in relation["columns"]]
    if any(about for _, _, about in rows):
        yield table(["Column", "Type", "Meaning"], rows)
    else:
        yield _columns([(name, kind) for name, kind, _ in relation["columns"]])


def _function(function: dict[str, Any]) -> Iterator[str]:
    yield f"### {function['name']}()"
    about = function["about"] or ""
    yield paragraph(json.loads(about)["description"] if about.startswith("{") else about)  # TileJSON
    arguments = re.split(r", (?=\w+ )", _short(function["arguments"])) if function["arguments"] else []
    returns, _, columns = _short(function["gives"]).partition("TABLE(")
    yield call("sql", f"hotspot.{function['name']}", arguments, f" returns {returns or 'table'}")
    if columns:
        yield _columns(re.findall(r'"?(\w+)"? ([^,]+)', columns.removesuffix(")")))


def _columns(columns: list[tuple[str, str]]) -> str:
    return paragraph("Columns: " + ", ".join(f"`{name}` {_short(kind)}" for name, kind in columns) + ".")
