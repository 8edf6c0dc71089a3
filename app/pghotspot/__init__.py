"""Statistically significant hotspots along street networks, in PostGIS. Start with `connect`."""

from typing import TYPE_CHECKING, Any

from pghotspot.errors import DatabaseError, HotspotError, InputError

if TYPE_CHECKING:
    from pghotspot.api import Run, Session, connect

__version__ = "0.1.0"
__all__ = ["DatabaseError", "HotspotError", "InputError", "Run", "Session", "connect"]


def __getattr__(name: str) -> Any:
    # The API brings in NumPy and Numba, which `pghotspot --help` should not wait for.
    if name in __all__:
        from importlib import import_module

        return getattr(import_module("pghotspot.api"), name)
    raise AttributeError(f"module 'pghotspot' has no attribute {name!r}")
