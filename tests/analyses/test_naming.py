"""What all analyses share does not know them by name."""

import io
import re
import tokenize
from pathlib import Path

import pytest

from pghotspot.analyses import ANALYSES

ROOT = Path(__file__).parents[2]


def code_of(path):
    """A file's text without its comments and docstrings, where any word may be plain English."""
    text = path.read_text()
    if path.suffix != ".py":
        return re.sub(r"(?m)(--|//) .*|^comment on [^;]*?';$", "", text)
    tokens = tokenize.generate_tokens(io.StringIO(text).readline)
    return " ".join(each.string for each in tokens if not each.string.startswith(("#", '"""')))


@pytest.mark.parametrize("analysis", ANALYSES.values(), ids=ANALYSES)
def test_at_most_three_other_files_name_it(analysis):
    """By its package, by its kind in a comparison, or by a layer, table or function of its own.

    An analysis that takes another's results as its input must name that one, so their folders do not count.
    """
    kind, others = analysis.kind, [each for each in ANALYSES.values() if each is not analysis]
    layers = {layer.name for layer in analysis.layers}
    tables = set(analysis.tables) - {table for each in others for table in each.tables}
    pattern = "|".join(
        [
            rf"analyses (\. {kind}\b|import [\w ,()\n]*?\b{kind}\b)",
            rf"""kind\W* (=+|!=|<>|in) \W*{kind}['"]|checked_{kind}\b""",
            rf"hotspot\.({'|'.join([*layers, analysis.sql_function])})\b",
            rf"hotspot_data\.({'|'.join([*tables, f'after_{kind}'])})\b",
        ]
    )
    files = [
        path
        for top in ("app", "sql")
        for path in (ROOT / top).rglob("*")
        if path.suffix in (".py", ".sql", ".js")
    ]
    outside = [
        path for path in files if ANALYSES.keys().isdisjoint(path.with_suffix("").relative_to(ROOT).parts)
    ]
    naming = [str(path.relative_to(ROOT)) for path in outside if re.search(pattern, code_of(path))]
    assert 2 <= len(naming) <= 3, naming
