"""A QGIS project, written without QGIS."""

import hashlib
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, tostring

from pyproj import CRS

from pghotspot.styles.qml import IS_CURRENT, Style, element
from pghotspot.writers import atlas
from pghotspot.writers.files import whole_file
from pghotspot.writers.kml import NOT_XML

FORMATS = (".qgz", ".qgs")
Bounds = Sequence[float]


class MapLayer(NamedTuple):
    title: str
    schema: str  # or none, where the view is a query in parentheses
    view: str
    key: str
    kind: str | None  # of geometry
    where: str
    style: Style
    scales: tuple[float, float] = (0, 0)  # the nearest and farthest at which it shows; 0 for no limit
    visible: bool = True
    is_labelled: bool = True


class Group(NamedTuple):
    title: str
    layers: "Sequence[MapLayer | Group]"
    visible: bool = True
    expanded: bool = True


class Places(NamedTuple):
    """Ranked places and their `events`, which get a relation and an atlas of so many `pages`."""

    title: str
    layer: MapLayer
    events: MapLayer
    lines: Sequence[str]  # of a place's tip
    pages: int
    footer: str
    is_standing: bool


class Period(NamedTuple):
    """What the temporal controller steps through. One that `insists` replaces that of an open project."""

    first: date
    last: date
    months: int = 1  # in a step
    insists: bool = False


class Project(NamedTuple):
    title: str
    crs: CRS
    view: Bounds  # in that CRS
    bounds: Bounds  # of all data, in degrees
    contents: Sequence[MapLayer | Group]  # from the top down
    connection: Mapping[str, str] = {}  # libpq's keywords
    period: Period | None = None
    places: Sequence[Places] = ()
    streets: MapLayer | None = None  # for the atlas
    origin: str = ""  # tells the ids of its layers from those of another database
    main: MapLayer | None = None

    def id_of(self, layer: MapLayer) -> str:
        """Return a layer's id, which is the same wherever the same rows are shown."""
        shown = repr((self.origin, layer.schema, layer.view, layer.where))
        return f"pghotspot_{hashlib.sha256(shown.encode()).hexdigest()[:20]}"


def _quoted(text: str, mark: str = "'") -> str:
    return mark + text.replace("\\", "\\\\").replace(mark, "\\" + mark) + mark


def _source(connection: Mapping[str, str], layer: MapLayer) -> str:
    """With its key, type and SRID named, QGIS has nothing to find out by scanning."""
    server = " ".join(
        f"{name}={value if name == 'sslmode' else _quoted(value)}" for name, value in connection.items()
    )
    table = ".".join(_quoted(name, '"') for name in (layer.schema, layer.view) if name)
    shapes, column = (f"srid=4326 type={layer.kind} ", " (geom)") if layer.kind else ("", "")
    return (
        f"{server} key='{layer.key}' estimatedmetadata=true {shapes}"
        f"checkPrimaryKeyUnicity='0' table={table}{column} sql={layer.where}"
    ).lstrip()


def _crs(crs: CRS) -> Element:
    return element(
        "spatialrefsys",
        element("wkt", text=crs.to_wkt()),
        element("authid", text=":".join(crs.to_authority())),
    )


def _extent(tag: str, bounds: Bounds, *more: Element) -> Element:
    sides = zip(("xmin", "ymin", "xmax", "ymax"), bounds, strict=True)
    return element(tag, *(element(name, text=str(value)) for name, value in sides), *more)


def _layer(project: Project, layer: MapLayer) -> Element:
    nearest, farthest = layer.scales
    return element(
        "maplayer",
        _extent("extent", project.bounds),
        _extent("wgs84extent", project.bounds),
        element("id", text=project.id_of(layer)),
        element("datasource", text=_source(project.connection, layer)),
        element("layername", text=layer.title),
        element("srs", _crs(CRS(4326))),
        element("provider", text="postgres"),
        *layer.style.parts,
        type="vector",
        geometry=layer.style.geometry,
        wkbType=layer.kind or "NoGeometry",
        labelsEnabled=int(layer.is_labelled),
        readOnly=int(layer.view not in ("events", "areas")),
        hasScaleBasedVisibilityFlag=int(bool(nearest or farthest)),
        maxScale=round(nearest),
        minScale=round(farthest),
    )


def _all_layers(items: Sequence[MapLayer | Group]) -> Iterator[MapLayer]:
    for item in items:
        yield from _all_layers(item.layers) if isinstance(item, Group) else [item]


def _node(project: Project, item: MapLayer | Group) -> Element:
    """Return a node of the legend."""
    state = {"name": item.title, "checked": "Qt::Checked" if item.visible else "Qt::Unchecked"}
    if isinstance(item, Group):
        inner = (_node(project, each) for each in item.layers)
        return element("layer-tree-group", *inner, expanded=int(item.expanded), **state)
    return element(
        "layer-tree-layer",
        id=project.id_of(item),
        providerKey="postgres",
        expanded=int(item.visible),
        **state,
    )


def _relation(project: Project, places: Places) -> Element:
    return element(
        "relation",
        *(element("fieldRef", referencingField=name, referencedField=name) for name in ("run_id", "rank")),
        id=f"{project.id_of(places.layer)}_events",
        name=f"Events at {places.title[:1].lower()}{places.title[1:]}",
        referencedLayer=project.id_of(places.layer),
        referencingLayer=project.id_of(places.events),
        strength="Association",
    )


def _atlas(project: Project, places: Places) -> Element:
    shown = atlas.Atlas(
        places.title,
        project.id_of(places.layer),
        project.id_of(places.events),
        project.id_of(project.streets) if project.streets else None,
        f"{project.id_of(places.layer)}_events",
        places.lines,
        places.pages,
        IS_CURRENT if places.is_standing else "true",
        places.footer,
    )
    return atlas.layout(shown, _crs(project.crs))


def _time_settings(period: Period | None) -> Element:
    ends = (("start", f"{period.first}T00:00:00"), ("end", f"{period.last}T23:59:59")) if period else ()
    return element(
        "ProjectTimeSettings",
        element("TemporalRange", *(element(tag, text=at) for tag, at in ends)),
        timeStep=period.months if period else 1,
        timeStepUnit="mon",
        insists=int(bool(period and period.insists)),
    )


def project_text(project: Project) -> str:
    """Return a project as XML."""
    west, south, east, north = project.view
    root = element(
        "qgis",
        element("title", text=project.title),
        element("trust", active=1),  # take extents from this file, and not from the tables
        element("projectCrs", _crs(project.crs)),
        element("layer-tree-group", *(_node(project, item) for item in project.contents)),
        element("relations", *(_relation(project, each) for each in project.places)),
        element(
            "mapcanvas",
            element("units", text="meters"),
            _extent("extent", project.view),
            element("destinationsrs", _crs(project.crs)),
            name="theMapCanvas",
        ),
        element("projectlayers", *(_layer(project, layer) for layer in _all_layers(project.contents))),
        element("properties", element("SpatialRefSys", element("ProjectionsEnabled", text="1", type="int"))),
        element("Layouts", *(_atlas(project, each) for each in project.places)),
        element(
            "ProjectViewSettings",
            element("DefaultViewExtent", _crs(project.crs), xmin=west, ymin=south, xmax=east, ymax=north),
        ),
        _time_settings(project.period),
        projectname=project.title,
        version="3.22.0",
    )
    if project.main:
        root.set("main", project.id_of(project.main))
    return NOT_XML.sub("\ufffd", tostring(root, "unicode"))


def write_project(path: Path, project: Project) -> None:
    text = f"<?xml version='1.0' encoding='utf-8'?>\n{project_text(project)}".encode()
    with whole_file(path) as draft:
        if draft.suffix == ".qgs":
            draft.write_bytes(text)
        else:
            with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
                archive.writestr("project.qgs", text)
