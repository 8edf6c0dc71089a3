"""The statements of queries/*.sql, by name. Each opens with a line `-- name --` and one on its purpose."""

import re
from functools import cache
from pathlib import Path


@cache
def _all() -> dict[str, str]:
    found: dict[str, str] = {}
    for path in Path(__file__).with_name("queries").glob("*.sql"):
        parts = re.split(r"^-- (\w+) --$", path.read_text(encoding="utf-8"), flags=re.MULTILINE)
        found.update(zip(parts[1::2], parts[2::2], strict=True))
    return found


def statement(name: str) -> str:
    return _all()[name].strip().removesuffix(";")
