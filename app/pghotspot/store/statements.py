"""Named SQL statements: the store's own, and those in each analysis's folder.

In a file, a statement opens with a line `-- name --` and a line on its purpose.
"""

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]


def read_statements(paths: Iterable[Path]) -> dict[str, str]:
    """Return the statements of these files by name, and refuse a name that stands twice."""
    found: dict[str, str] = {}
    for path in paths:
        parts = re.split(r"^-- (\w+) --$", path.read_text(encoding="utf-8"), flags=re.MULTILINE)
        for name, text in zip(parts[1::2], parts[2::2], strict=True):
            if name in found:
                raise ValueError(f"The statement {name!r} of {path} is defined twice. Rename one of them.")
            found[name] = text.strip().removesuffix(";")
    return found


@cache
def _all() -> dict[str, str]:
    return read_statements([*PACKAGE.glob("store/queries/*.sql"), *PACKAGE.glob("analyses/*/*.sql")])


def statement(name: str) -> str:
    """Return the text of the statement with this name."""
    return _all()[name]
