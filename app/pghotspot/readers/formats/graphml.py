"""Read GraphML as OSMnx writes it: nodes with x and y, and edges with WKT where they are not straight."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import shapely

from pghotspot.crs import declared_crs
from pghotspot.errors import InputError
from pghotspot.readers.formats.records import Record, record_table
from pghotspot.readers.formats.xml_stream import elements, tag
from pghotspot.readers.table import Request, Table


def read_graphml(path: Path, request: Request) -> Table:
    names: dict[str | None, str] = {}
    nodes: dict[str | None, str] = {}
    graph: dict[str, str | None] = {}

    def data(element: Element) -> dict[str, str | None]:
        return {names.get(item.get("key"), ""): item.text for item in element if tag(item) == "data"}

    for element, _ in elements(path, {"key", "node", "edge", "graph"}, request.encoding):
        if tag(element) == "key":
            names[element.get("id")] = element.get("attr.name", "")
        elif tag(element) == "graph":
            graph = data(element)
        elif tag(element) == "node" and {"x", "y"} <= (node := data(element)).keys():
            nodes[element.get("id")] = f"{node['x']} {node['y']}"

    def edges() -> Iterator[Record]:
        for element, _ in elements(path, {"node", "edge"}, request.encoding):
            if tag(element) == "edge":
                fields, ends = data(element), (element.get("source"), element.get("target"))
                drawn = fields.pop("geometry", None)
                if not drawn and not all(end in nodes for end in ends):
                    raise InputError(
                        f"The edge from {ends[0]} to {ends[1]} has no geometry, and its nodes no x and y.",
                        "Save the graph with osmnx.save_graphml.",
                    )
                yield Record(fields, drawn or f"LINESTRING ({nodes[ends[0]]}, {nodes[ends[1]]})")

    return record_table(
        edges,
        lambda texts: shapely.to_wkb(shapely.from_wkt(texts, on_invalid="ignore")),
        lambda: declared_crs(graph.get("crs")),
    )
