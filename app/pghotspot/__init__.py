"""Statistically significant hotspots along street networks, in PostGIS. Start with `connect`."""

from typing import TYPE_CHECKING, Any

from pghotspot.errors import DatabaseError, HotspotError, InputError
from pghotspot.version import __version__

if TYPE_CHECKING:
    from pghotspot.api import Report, Run, Session, connect

__all__ = [
    "DatabaseError",
    "HotspotError",
    "InputError",
    "Report",
    "Run",
    "Session",
    "__version__",
    "connect",
]


def __getattr__(name: str) -> Any:
    # The API brings in NumPy and Numba, which `pghotspot --help` should not wait for.
    if name in __all__:
        from importlib import import_module

        return getattr(import_module("pghotspot.api"), name)
    raise AttributeError(f"module 'pghotspot' has no attribute {name!r}")
