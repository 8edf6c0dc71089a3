"""One of QGIS's own PostgreSQL connections, with whatever password or authentication it has."""

from __future__ import annotations

import re
from typing import Any

from qgis.core import QgsDataSourceUri, QgsProviderRegistry

from .errands import RefusedError

NEW = "Add one under Layer > Data Source Manager > PostgreSQL > New."


def _provider() -> Any:
    return QgsProviderRegistry.instance().providerMetadata("postgres")


def names() -> list[str]:
    """Return the names of the user's PostgreSQL connections."""
    return sorted(_provider().connections(False))


def explained(message: str) -> str:
    """Return the cause and the remedy in QGIS's account of a failed statement, which quotes all of that."""
    text = re.split(r" returned -?\d+ \[", message)[-1].strip().removesuffix("]")
    if "permission denied" in text:
        return "This user may not use these tools. Ask for the role hotspot_analyst."
    if re.search(r"hotspot_data.* does not exist", text):
        return "This database has no pghotspot, or an earlier release. Have `pghotspot db upgrade` run on it."
    said = re.findall(r"^(?:ERROR|HINT): +(.*)", text, re.MULTILINE)
    if said:
        return " ".join(said)
    cause = re.sub(r"password=('(\\.|[^'])*'|\S+)", "", text)[:500]
    return f"The database does not answer: {cause} Check that it runs, and test the connection in QGIS."


class Connection:
    """`source` is how the source of each of its layers begins."""

    def __init__(self, name: str) -> None:
        if name not in names():
            raise RefusedError(f"QGIS has no PostgreSQL connection {name!r}. {NEW}")
        self._raw = _provider().createConnection(name)
        self.source: str = QgsDataSourceUri(self._raw.uri()).connectionInfo(False)

    def execute(self, statement: str) -> str:
        """Run a statement that gives one text, and return that."""
        try:
            return str(self._raw.executeSql(statement)[0][0] or "")
        except Exception as error:  # QGIS 3.22 raises one of a class that it does not export
            raise RefusedError(explained(str(error))) from None
