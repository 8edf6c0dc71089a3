"""What the plugin keeps between uses: the tools that a database last told of, and the names last used."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.core import QgsSettings

SHIPPED = json.loads(Path(__file__).with_name("catalogue.json").read_text(encoding="utf-8"))


def recall(name: str) -> str:
    """Return what was last remembered under a name, or an empty text."""
    return str(QgsSettings().value(f"pghotspot/{name}", "") or "")


def remember(name: str, value: object) -> None:
    QgsSettings().setValue(f"pghotspot/{name}", str(value))


def catalogue() -> dict[str, Any]:
    """Return the tools: those that were last learnt, unless the plugin has been replaced since."""
    learnt = recall("catalogue") if recall("shipped") == SHIPPED["digest"] else ""
    found: dict[str, Any] = json.loads(learnt) if learnt else SHIPPED
    return found


def learn(found: dict[str, Any]) -> None:
    remember("catalogue", json.dumps(found))
    remember("shipped", SHIPPED["digest"])
