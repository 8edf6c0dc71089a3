"""Run by the Python that has QGIS: open projects and layers, say what QGIS makes of them, and draw them.

Reads a JSON request on standard input, and prints JSON.
"""

import json
import sys

from qgis.core import (
    QgsApplication,
    QgsExpression,
    QgsFeatureRequest,
    QgsGeometry,
    QgsInterval,
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsPointXY,
    QgsPrintLayout,
    QgsProject,
    QgsTemporalNavigationObject,
    QgsVectorLayer,
    QgsVectorLayerTemporalContext,
    QgsVectorLayerUtils,
)
from qgis.gui import QgsAttributeEditorContext, QgsAttributeForm, QgsGui
from qgis.PyQt.QtCore import QDateTime, QRectF, Qt


def describe(layer):
    features = list(layer.getFeatures())
    context = layer.createExpressionContext()
    if features:
        context.setFeature(features[0])
    return {
        "valid": layer.isValid(),
        "features": len(features),
        "keys": len({feature.id() for feature in features}),
        "legend": [item.label() for item in layer.renderer().legendSymbolItems()]
        if layer.isSpatial()
        else [],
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


def page_through(layout, folder):
    """Gives the texts and the scale of each page of an atlas, and the events that its table lists."""
    atlas, pages = layout.atlas(), []
    atlas.beginRender()
    while atlas.next():
        texts = {
            each.id(): each.currentText() for each in layout.items() if isinstance(each, QgsLayoutItemLabel)
        }
        [table] = layout.multiFrames()
        listed = [str(row[0]) for row in table.contents()]
        pages.append(texts | {"scale": round(layout.itemById("Map").scale()), "listed": listed})
        if len(pages) == 1:
            settings = QgsLayoutExporter.ImageExportSettings()
            settings.dpi = 100
            QgsLayoutExporter(layout).exportToImage(f"{folder}/{layout.name()}.png", settings)
    atlas.endRender()
    return pages


def follow(relation):
    """Gives the ids of the events of each of the first places, by rank."""
    places = relation.referencedLayer().getFeatures(QgsFeatureRequest().setFilterExpression("rank <= 10"))
    return {
        place["rank"]: sorted(event["event_id"] for event in relation.getRelatedFeatures(place))
        for place in places
    }


def step_through(project, name):
    """Gives how many features a layer shows in each step of the temporal controller."""
    [layer], settings = project.mapLayersByName(name), project.timeSettings()
    controller, context = QgsTemporalNavigationObject(), QgsVectorLayerTemporalContext()
    controller.setTemporalExtents(settings.temporalRange())
    controller.setFrameDuration(QgsInterval(settings.timeStep(), settings.timeStepUnit()))
    context.setLayer(layer)
    frames = map(controller.dateTimeRangeForFrameNumber, range(controller.totalFrameCount()))
    # QGIS counts 30 days to a month, and so may add a frame after the end.
    frames = (frame for frame in frames if frame.begin() < settings.temporalRange().end())
    filters = (layer.temporalProperties().createFilterString(context, frame) for frame in frames)
    return [sorted({each["period"] for each in layer.getFeatures(text)}) for text in filters]


def add_event(project, place, values):
    """Fills in the form of a new feature, which begins with its defaults, and saves the layer."""
    [layer] = project.mapLayersByName("Events")
    assert layer.startEditing()
    point = QgsGeometry.fromPointXY(QgsPointXY(*place))
    feature = QgsVectorLayerUtils.createFeature(layer, point, {}, layer.createExpressionContext())
    QgsGui.editorWidgetRegistry().initEditors()
    form = QgsAttributeForm(layer, feature)
    form.setMode(QgsAttributeEditorContext.Mode.AddFeatureMode)
    for name, value in values.items():
        form.changeAttribute(
            name, QDateTime.fromString(value, Qt.DateFormat.ISODate) if name == "time" else value
        )
    fields = range(len(layer.fields()))
    faults = [QgsVectorLayerUtils.validateAttribute(layer, form.currentFormFeature(), i)[1] for i in fields]
    assert not any(faults), faults
    assert form.save()
    assert layer.commitChanges(), layer.commitErrors()
    return [each.displayName() for each in layer.fields() if each.editorWidgetSetup().type() != "Hidden"]


def survey(project, asked):
    """Gives what the request wants to know of a project."""
    answer = {"crs": project.crs().authid()}
    if "add_event" in asked:
        answer["form"] = add_event(project, *asked["add_event"])
    answer["pictures"] = [draw(project, *picture) for picture in asked.get("pictures", [])]
    answer["tree"] = [node.name() for node in project.layerTreeRoot().children()]
    answer["names"] = [node.name() for node in project.layerTreeRoot().findLayers()]
    if asked.get("describe", True):
        answer["layers"] = {layer.name(): describe(layer) for layer in project.mapLayers().values()}
    if "atlases" in asked:
        layouts = project.layoutManager().printLayouts()
        answer["atlases"] = {each.name(): page_through(each, asked["atlases"]) for each in layouts}
        answer["relations"] = {
            each.name(): follow(each) for each in project.relationManager().relations().values()
        }
    if "periods_of" in asked:
        answer["periods"] = step_through(project, asked["periods_of"])
    return answer


def main():
    asked, project = json.load(sys.stdin), QgsProject.instance()
    complaints = []
    project.loadingLayerMessageReceived.connect(
        lambda name, said: complaints.extend(each.message() for each in said)
    )
    assert project.read(asked["project"]), project.error()
    assert not complaints, complaints
    answer = survey(project, asked)
    answer["by_hand"] = [
        describe(QgsVectorLayer(source, "", provider)) for source, provider in asked.get("by_hand", [])
    ]
    print(json.dumps(answer))
    project.clear()


if __name__ == "__main__":
    application = QgsApplication([], True)
    application.initQgis()
    main()
    application.exitQgis()
