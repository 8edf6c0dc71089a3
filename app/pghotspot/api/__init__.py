"""The Python API: the commands' use cases, with GeoDataFrames for results. docs/python.md shows its use."""

from pghotspot.api.run import Run
from pghotspot.api.session import Session, Source, connect

__all__ = ["Run", "Session", "Source", "connect"]
