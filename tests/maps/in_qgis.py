"""Run by the Python that has QGIS: open projects and layers, say what QGIS makes of them, and draw them.

Reads a JSON request on standard input, and prints JSON.
"""

import json
import sys

from qgis.core import (
    QgsApplication,
    QgsExpression,
    QgsLayoutExporter,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsPrintLayout,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF


def describe(layer):
    features = list(layer.getFeatures())
    context = layer.createExpressionContext()
    if features:
        context.setFeature(features[0])
    return {
        "valid": layer.isValid(),
        "features": len(features),
        "keys": len({feature.id() for feature in features}),
        "legend": [item.label() for item in layer.renderer().legendSymbolItems()],
        "tip": QgsExpression.replaceExpressionText(layer.mapTipTemplate(), context),
        "time": layer.temporalProperties().isActive() and layer.temporalProperties().startField(),
    }


def draw(project, path, scale, centre):
    """An A4 page, with the legend of what is in view. Gives the layers that show."""
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    view = QgsLayoutItemMap(layout)
    view.attemptSetSceneRect(QRectF(0, 0, 235, 210))
    view.setCrs(project.crs())
    view.zoomToExtent(project.viewSettings().defaultViewExtent())
    if centre:
        extent = view.extent()
        view.setExtent(
            extent.fromCenterAndSize(type(extent.center())(*centre), extent.width(), extent.height())
        )
    if scale:
        view.setScale(scale)
    layout.addLayoutItem(view)
    legend = QgsLayoutItemLegend(layout)
    legend.setLinkedMap(view)
    legend.setLegendFilterByMapEnabled(True)
    layout.addLayoutItem(legend)
    legend.attemptMove(QgsLayoutPoint(236, 2))
    legend.attemptResize(QgsLayoutSize(60, 200))
    settings = QgsLayoutExporter.ImageExportSettings()
    settings.dpi = 110
    assert QgsLayoutExporter(layout).exportToImage(path, settings) == QgsLayoutExporter.Success
    return [
        layer.name() for layer in project.layerTreeRoot().layerOrder() if layer.isInScaleRange(view.scale())
    ]


def main():
    asked, answer = json.load(sys.stdin), {}
    project = QgsProject.instance()
    if "project" in asked:
        assert project.read(asked["project"]), project.error()
        answer["crs"] = project.crs().authid()
        answer["pictures"] = [draw(project, *picture) for picture in asked.get("pictures", [])]
        if asked.get("describe", True):
            answer["layers"] = {layer.name(): describe(layer) for layer in project.mapLayers().values()}
    answer["by_hand"] = [
        describe(QgsVectorLayer(source, "", provider)) for source, provider in asked.get("by_hand", [])
    ]
    print(json.dumps(answer))
    project.clear()


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    main()
    application.exitQgis()
