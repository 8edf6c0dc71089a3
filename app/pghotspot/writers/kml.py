"""KML for Google Earth: a layer in its declared colours, with each feature's columns.

Viewers show a balloon as HTML, so users' text is escaped for that as well as for XML.
"""

import html
import re
from collections.abc import Iterator
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import shapely

from pghotspot.styles import Swatch
from pghotspot.styles.features import class_of, name_of, swatches_of

if TYPE_CHECKING:
    from pghotspot.writers.files import Layer

NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
TYPES = {
    pa.bool_(): "bool",
    pa.float32(): "double",
    pa.float64(): "double",
    pa.int16(): "int",
    pa.int32(): "int",
}


def _escaped(value: Any) -> str:
    if isinstance(value, bool):
        return str(int(value))
    text = value.isoformat() if isinstance(value, date) else str(value)
    return html.escape(NOT_XML.sub("\ufffd", text)).replace("\r", "&#13;")


def _coordinates(shape: Any) -> str:
    places = " ".join(f"{x:.9f},{y:.9f}" for x, y in shapely.get_coordinates(shape).tolist())
    return f"<coordinates>{places}</coordinates>"


def _geometry(shape: Any) -> str:
    if shape is None or shape.is_empty:
        return ""
    if shape.geom_type == "Point":
        return f"<Point>{_coordinates(shape)}</Point>"
    if shape.geom_type == "LineString":
        return f"<LineString><tessellate>1</tessellate>{_coordinates(shape)}</LineString>"
    if shape.geom_type == "Polygon":
        rings = [("outer", shape.exterior), *(("inner", ring) for ring in shape.interiors)]
        sides = (
            f"<{side}BoundaryIs><LinearRing>{_coordinates(ring)}</LinearRing></{side}BoundaryIs>"
            for side, ring in rings
        )
        return f"<Polygon>{''.join(sides)}</Polygon>"
    return f"<MultiGeometry>{''.join(map(_geometry, shape.geoms))}</MultiGeometry>"


def _style(name: str, swatch: Swatch) -> str:
    colour = swatch.colour[5:7] + swatch.colour[3:5] + swatch.colour[1:3]  # KML has blue first
    return (
        f'<Style id="{name}"><IconStyle><color>ff{colour}</color><scale>0.6</scale></IconStyle>'
        f"<LineStyle><color>ff{colour}</color><width>{2 + 4 * swatch.weight:g}</width></LineStyle>"
        f"<PolyStyle><color>b0{colour}</color></PolyStyle>"
        "<BalloonStyle><text>$[description]</text></BalloonStyle></Style>\n"
    )


def _placemark(layer: "Layer", row: dict[str, Any], shape: Any) -> str:
    values = {_escaped(name): _escaped(value) for name, value in row.items() if value is not None}
    balloon = "".join(
        f'<tr><th align="left">{key}</th><td>{value}</td></tr>' for key, value in values.items()
    )
    data = "".join(f'<SimpleData name="{key}">{value}</SimpleData>' for key, value in values.items())
    timed = isinstance(row.get("time"), datetime)
    return (
        f"<Placemark><name>{_escaped(name_of(row))}</name>"
        f"<description>{html.escape(f'<table>{balloon}</table>', quote=False)}</description>"
        + (f"<TimeStamp><when>{values['time']}</when></TimeStamp>" if timed else "")
        + f"<styleUrl>#{layer.name}_{class_of(row, layer.style)}</styleUrl>"
        f'<ExtendedData><SchemaData schemaUrl="#{layer.name}">{data}</SchemaData></ExtendedData>'
        f"{_geometry(shape)}</Placemark>\n"
    )


def _text(layer: "Layer") -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n'
    swatches = swatches_of(layer.style)
    yield from (_style(f"{layer.name}_{number}", each) for number, each in enumerate(swatches))
    for number, page in enumerate(layer.pages):
        if number == 0:
            fields = "".join(
                f'<SimpleField name="{_escaped(field.name)}" type="{_type(field.type)}"/>'
                for field in page.cells.schema
            )
            yield f'<Schema name="{layer.name}" id="{layer.name}">{fields}</Schema>\n'
            yield f"<Folder><name>{layer.name}</name>\n"
        for row, shape in zip(page.cells.to_pylist(), page.shapes, strict=True):
            yield _placemark(layer, row, shape)
    yield "</Folder></Document></kml>\n"


def _type(kind: pa.DataType) -> str:
    return "double" if kind == pa.int64() else TYPES.get(kind, "string")  # KML's int has 32 bits


def write_kml(path: Path, layer: "Layer") -> None:
    """Write a layer to a KML file, in longitude and latitude."""
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(_text(layer))
