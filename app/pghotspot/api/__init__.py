"""The Python API: the commands' use cases, with GeoDataFrames for results. docs/python.md shows its use."""

from pghotspot.api.report import Report
from pghotspot.api.run import Run
from pghotspot.api.session import Session, Source, connect

__all__ = ["Report", "Run", "Session", "Source", "connect"]
