"""A QGIS project, written without QGIS."""

import zipfile
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, tostring

from pyproj import CRS

from pghotspot.styles.qml import Style, element
from pghotspot.writers.files import whole_file

FORMATS = (".qgz", ".qgs")
Bounds = Sequence[float]


class MapLayer(NamedTuple):
    title: str
    schema: str
    view: str
    key: str
    kind: str  # of geometry
    where: str
    style: Style
    scales: tuple[float, float] = (0, 0)  # the nearest and farthest at which it shows; 0 for no limit
    visible: bool = True


class Group(NamedTuple):
    title: str
    layers: list[MapLayer]


class Project(NamedTuple):
    title: str
    connection: Mapping[str, str]  # libpq's keywords
    crs: CRS
    view: Bounds  # in that CRS
    bounds: Bounds  # of all data, in degrees
    period: tuple[str, str] | None
    contents: list[MapLayer | Group]  # from the top down


def _quoted(text: str, mark: str = "'") -> str:
    return mark + text.replace("\\", "\\\\").replace(mark, "\\" + mark) + mark


def _source(connection: Mapping[str, str], layer: MapLayer) -> str:
    """With its key, type and SRID named, QGIS has nothing to find out by scanning."""
    server = " ".join(
        f"{name}={value if name == 'sslmode' else _quoted(value)}" for name, value in connection.items()
    )
    table = ".".join(_quoted(name, '"') for name in (layer.schema, layer.view))
    return (
        f"{server} key='{layer.key}' estimatedmetadata=true srid=4326 type={layer.kind} "
        f"checkPrimaryKeyUnicity='0' table={table} (geom) sql={layer.where}"
    )


def _crs(crs: CRS) -> Element:
    return element(
        "spatialrefsys",
        element("wkt", text=crs.to_wkt()),
        element("authid", text=":".join(crs.to_authority())),
    )


def _extent(tag: str, bounds: Bounds, *more: Element) -> Element:
    sides = zip(("xmin", "ymin", "xmax", "ymax"), bounds, strict=True)
    return element(tag, *(element(name, text=str(value)) for name, value in sides), *more)


def _layer(project: Project, layer: MapLayer, layer_id: str) -> Element:
    nearest, farthest = layer.scales
    return element(
        "maplayer",
        _extent("extent", project.bounds),
        _extent("wgs84extent", project.bounds),
        element("id", text=layer_id),
        element("datasource", text=_source(project.connection, layer)),
        element("layername", text=layer.title),
        element("srs", _crs(CRS(4326))),
        element("provider", text="postgres"),
        *layer.style.parts,
        type="vector",
        geometry=layer.style.geometry,
        wkbType=layer.kind,
        labelsEnabled=1,
        readOnly=int(layer.view != "events"),
        hasScaleBasedVisibilityFlag=int(bool(nearest or farthest)),
        maxScale=round(nearest),
        minScale=round(farthest),
    )


def _tree(
    project: Project, items: Sequence[MapLayer | Group], layers: list[Element], ids: Iterator[int]
) -> list[Element]:
    """The legend's nodes. Adds each layer to `layers` on the way."""
    nodes = []
    for item in items:
        if isinstance(item, Group):
            inner = _tree(project, item.layers, layers, ids)
            nodes.append(
                element("layer-tree-group", *inner, name=item.title, checked="Qt::Checked", expanded=0)
            )
            continue
        # QGIS takes an id of ten characters or fewer for none.
        layer_id = f"pghotspot_layer_{next(ids)}"
        layers.append(_layer(project, item, layer_id))
        checked = "Qt::Checked" if item.visible else "Qt::Unchecked"
        nodes.append(
            element(
                "layer-tree-layer",
                id=layer_id,
                name=item.title,
                providerKey="postgres",
                checked=checked,
                expanded=1,
            )
        )
    return nodes


def write_project(path: Path, project: Project) -> None:
    layers: list[Element] = []
    tree = _tree(project, project.contents, layers, count(1))
    west, south, east, north = project.view
    period = [
        element(tag, text=day) for tag, day in zip(("start", "end"), project.period or (), strict=False)
    ]
    root = element(
        "qgis",
        element("title", text=project.title),
        element("trust", active=1),  # take extents from this file, and not from the tables
        element("projectCrs", _crs(project.crs)),
        element("layer-tree-group", *tree),
        element(
            "mapcanvas",
            element("units", text="meters"),
            _extent("extent", project.view),
            element("destinationsrs", _crs(project.crs)),
            name="theMapCanvas",
        ),
        element("projectlayers", *layers),
        element("properties", element("SpatialRefSys", element("ProjectionsEnabled", text="1", type="int"))),
        element(
            "ProjectViewSettings",
            element("DefaultViewExtent", _crs(project.crs), xmin=west, ymin=south, xmax=east, ymax=north),
        ),
        element("ProjectTimeSettings", element("TemporalRange", *period), timeStep=1, timeStepUnit="mon"),
        projectname=project.title,
        version="3.22.0",
    )
    text = tostring(root, "utf-8", xml_declaration=True)
    with whole_file(path) as draft:
        if draft.suffix == ".qgs":
            draft.write_bytes(text)
        else:
            with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
                archive.writestr("project.qgs", text)
