"""The plugin, and its provider in the Processing toolbox."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QIcon

from . import memory
from .algorithm import Algorithm


class Provider(QgsProcessingProvider):
    """Has an algorithm for each tool. Any thread may say that the tools have changed."""

    tools_changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.tools_changed.connect(self.refreshAlgorithms, Qt.ConnectionType.QueuedConnection)

    def id(self) -> str:
        return "pghotspot"

    def name(self) -> str:
        return "pghotspot"

    def icon(self) -> Any:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(Path(__file__).with_name("icon.svg"))

    def loadAlgorithms(self) -> None:
        for tool in memory.catalogue()["tools"]:
            self.addAlgorithm(Algorithm(tool))


class Plugin:
    """What QGIS starts and stops. qgis_process calls `initProcessing` alone."""

    def __init__(self) -> None:
        self.provider: Provider | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
