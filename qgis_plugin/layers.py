"""Add the layers, relations and atlas of an answer to the user's project.

A worker writes them as a small project of their own, whose layers lack only the connection.
"""

from __future__ import annotations

from typing import Any
from xml.etree import ElementTree

import qgis.utils
from qgis.core import (
    QgsDateTimeRange,
    QgsInterval,
    QgsLayerTree,
    QgsPrintLayout,
    QgsProcessingUtils,
    QgsReadWriteContext,
    QgsRelation,
    QgsRelationContext,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDateTime, Qt
from qgis.PyQt.QtXml import QDomDocument


def _document(element: ElementTree.Element) -> Any:
    document = QDomDocument()
    document.setContent(ElementTree.tostring(element, "unicode"))
    return document


def _place_for(group: Any, parent: Any) -> int:
    """A new group goes on top, or under those that already have some of its layers, such as streets."""
    ids = {each.get("id") for each in group.iter("layer-tree-layer")}
    having = [
        number
        for number, node in enumerate(parent.children(), 1)
        if QgsLayerTree.isGroup(node) and ids & set(node.findLayerIds())
    ]
    return max(having, default=0)


class Addition:
    """A project from a worker. A layer's id follows from what it shows, so that none is added twice."""

    def __init__(self, text: str, source: str) -> None:
        self.root = ElementTree.fromstring(text)
        for each in self.root.iter("datasource"):
            each.text = f"{source} {each.text}"
        self.layers = {each.findtext("id"): each for each in self.root.iter("maplayer")}

    def join(self, project: Any, feedback: Any) -> str:
        """Add all that a project lacks.

        Return the main layer's id, or where there is no project its source.
        """
        main = self.root.get("main", "")
        if project is None:
            source = self.layers[main].findtext("datasource")
            return str(QgsProcessingUtils.encodeProviderKeyAndUri("postgres", source))
        context = QgsReadWriteContext()
        context.setProjectTranslator(project)
        self._add_nodes(
            self.root.findall("layer-tree-group/*"), project.layerTreeRoot(), project, context, feedback
        )
        for each in self.root.iter("relation"):
            relation = QgsRelation.createFromXml(
                _document(each).documentElement(), context, QgsRelationContext(project)
            )
            project.relationManager().addRelation(relation)
        for each in self.root.iter("Layout"):
            if project.layoutManager().layoutByName(each.get("name")) is None:
                layout, document = QgsPrintLayout(project), _document(each)
                layout.readXml(document.documentElement(), document, context)
                project.layoutManager().addLayout(layout)
                feedback.pushInfo(
                    f"An atlas with a page for each place is under Project > Layouts > {layout.name()}."
                )
        self._set_period(project)
        return main

    def _add_nodes(self, nodes: list[Any], parent: Any, project: Any, context: Any, feedback: Any) -> None:
        for node in reversed(nodes):
            if node.tag == "layer-tree-group":
                if all(project.mapLayer(each.get("id")) for each in node.iter("layer-tree-layer")):
                    self._add_nodes(list(node), None, project, context, feedback)
                    continue
                name = node.get("name")
                made = next((each for each in parent.findGroups() if each.name() == name), None)
                made = parent.insertGroup(_place_for(node, parent), name) if made is None else made
                self._add_nodes(list(node), made, project, context, feedback)
            elif (layer := project.mapLayer(node.get("id"))) is not None:
                layer.reload()
                layer.triggerRepaint()
                continue
            else:
                layer = QgsVectorLayer()
                layer.setReadExtentFromXml(True)  # or it would scan the table for that
                layer.readLayerXml(_document(self.layers[node.get("id")]).documentElement(), context)
                if not layer.isValid():
                    feedback.pushWarning(
                        f"QGIS cannot open the layer {node.get('name')!r}. Its log says why."
                    )
                project.addMapLayer(layer, False)
                made = parent.insertLayer(0, layer)
            made.setItemVisibilityChecked(node.get("checked") == "Qt::Checked")
            made.setExpanded(node.get("expanded") == "1")

    def _set_period(self, project: Any) -> None:
        """Give the temporal controller the answer's periods, or if it has no range the events' months."""
        found, settings = self.root.find("ProjectTimeSettings"), project.timeSettings()
        if found is None or not found.findtext("TemporalRange/start"):
            return
        if found.get("insists") == "1" or not settings.temporalRange().begin().isValid():
            ends = (found.findtext(f"TemporalRange/{end}") for end in ("start", "end"))
            settings.setTemporalRange(
                QgsDateTimeRange(*(QDateTime.fromString(end, Qt.DateFormat.ISODate) for end in ends))
            )
            settings.setTimeStep(float(found.get("timeStep", 1)))
            settings.setTimeStepUnit(QgsUnitTypes.decodeTemporalUnit(found.get("timeStepUnit"))[0])
            if qgis.utils.iface is not None:  # its controller reads those settings only when a project opens
                controller = qgis.utils.iface.mapCanvas().temporalController()
                controller.setTemporalExtents(settings.temporalRange())
                controller.setFrameDuration(QgsInterval(settings.timeStep(), settings.timeStepUnit()))
