"""pghotspot in QGIS: a Processing provider whose tools are done by the workers of a database.

It imports only Python's own modules and `qgis`, and keeps to what Python 3.9, Qt 5 and Qt 6 all have.
"""

from typing import Any


def classFactory(iface: Any) -> Any:
    """Return the plugin. QGIS calls this."""
    from .provider import Plugin

    return Plugin()
