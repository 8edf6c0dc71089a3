"""The nodes, ways and relations of a file in OpenStreetMap's format, which Lanelet2 also uses."""

import math
from array import array
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pghotspot import limits
from pghotspot.crs import Floats
from pghotspot.errors import InputError
from pghotspot.lanes.model import Tags
from pghotspot.readers.formats.osm import check_remark
from pghotspot.readers.formats.xml_stream import children_of_root

MEMBER_TYPES = {"n": "node", "w": "way", "r": "relation"}


class Node(NamedTuple):
    longitude: float  # NaN where the file gives none
    latitude: float
    tags: Tags


class Way(NamedTuple):
    nodes: list[int]
    tags: Tags


class Member(NamedTuple):
    type: str
    ref: int
    role: str


class Relation(NamedTuple):
    members: list[Member]
    tags: Tags

    def refs(self, role: str, kind: str) -> list[int]:
        """Return the ids of the members of one role and type."""
        return [each.ref for each in self.members if (each.role, each.type) == (role, kind)]


@dataclass
class OsmFile:
    """A file's objects by id. A node's id leads to its row among the `numbers`."""

    rows: dict[int, int] = field(default_factory=dict)
    node_tags: dict[int, Tags] = field(default_factory=dict)
    ways: dict[int, Way] = field(default_factory=dict)
    relations: dict[int, Relation] = field(default_factory=dict)
    unread: Counter[str] = field(default_factory=Counter)
    values: "array[float]" = field(default_factory=lambda: array("d"))

    @property
    def numbers(self) -> Floats:
        """For each node: longitude, latitude, and the tags ele, local_x and local_y. NaN stands for none."""
        return np.frombuffer(self.values).reshape(-1, 5)

    def add(self, number: int, item: Node | Way | Relation) -> None:
        known = (
            self.rows if isinstance(item, Node) else self.ways if isinstance(item, Way) else self.relations
        )
        if number in known:
            self._check_copy(number, item)
        elif isinstance(item, Node):
            self.rows[number] = len(self.rows)
            limits.check_lane_points(len(self.rows))
            self.values.extend((item.longitude, item.latitude))
            self.values.extend(_number(item.tags.pop(name, "")) for name in ("ele", "local_x", "local_y"))
            if item.tags:
                self.node_tags[number] = item.tags
        elif isinstance(item, Way):
            self.ways[number] = item
        else:
            self.relations[number] = item

    def _check_copy(self, number: int, item: Node | Way | Relation) -> None:
        """Overpass repeats objects, which does no harm. Two that differ under one id leave links in doubt."""
        if isinstance(item, Node):
            at = 5 * self.rows[number]
            is_same = np.array_equal(self.values[at : at + 2], item[:2], equal_nan=True)
        else:
            is_same = item[0] == (
                self.ways[number].nodes if isinstance(item, Way) else self.relations[number].members
            )
        if not is_same:
            what = type(item).__name__.lower()
            raise InputError(f"Two different {what}s have the id {number}.", "Give each an id of its own.")


def _number(text: str | None) -> float:
    try:
        value = float(text or "nan")
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def read_osm_file(path: Path, *, is_pbf: bool) -> OsmFile:
    """Read a file of XML or PBF into memory."""
    file = OsmFile()
    for number, item in _from_pbf(path) if is_pbf else _from_xml(path, file):
        file.add(number, item)
    return file


def _from_xml(path: Path, file: OsmFile) -> Iterator[tuple[int, Node | Way | Relation]]:
    for element in children_of_root(path, limits.LANE_FILE_DEPTH):
        if element.get("action") == "delete" or element.get("visible") == "false":
            continue  # JOSM saves what its user has deleted, until that is uploaded
        tags = {each.get("k", ""): each.get("v", "") for each in element.findall("tag")}
        try:
            if element.tag == "node":
                yield (
                    int(element.attrib["id"]),
                    Node(_number(element.get("lon")), _number(element.get("lat")), tags),
                )
            elif element.tag == "way":
                nodes = [(int(each.attrib["ref"]), each) for each in element.findall("nd")]
                for ref, each in nodes:
                    if "lon" in each.attrib and ref not in file.rows:  # as Overpass's `out geom` has it
                        yield ref, Node(_number(each.get("lon")), _number(each.get("lat")), {})
                yield int(element.attrib["id"]), Way([ref for ref, _ in nodes], tags)
            elif element.tag == "relation":
                members = [
                    Member(each.get("type", ""), int(each.attrib["ref"]), each.get("role", ""))
                    for each in element.findall("member")
                ]
                yield int(element.attrib["id"]), Relation(members, tags)
            elif element.tag == "remark":
                check_remark(element.text)
            elif element.tag not in ("bounds", "bound", "note", "meta", "MetaInfo"):
                file.unread[f"<{element.tag}>"] += 1
        except (KeyError, ValueError) as error:
            raise InputError(
                f"The {element.tag} {element.get('id', '')[:30]!r} has an id or a ref that is no number.",
                "Mend it, or export the map again.",
            ) from error


def _from_pbf(path: Path) -> Iterator[tuple[int, Node | Way | Relation]]:
    import osmium

    try:
        for item in osmium.FileProcessor(osmium.io.File(str(path.absolute()), "pbf")):
            if isinstance(item, osmium.osm.Node):
                place = (item.lon, item.lat) if item.location.valid() else (math.nan, math.nan)
                yield item.id, Node(*place, dict(item.tags))
            elif isinstance(item, osmium.osm.Way):
                yield item.id, Way([node.ref for node in item.nodes], dict(item.tags))
            elif isinstance(item, osmium.osm.Relation):
                members = [Member(MEMBER_TYPES[each.type], each.ref, each.role) for each in item.members]
                yield item.id, Relation(members, dict(item.tags))
    except RuntimeError as error:
        raise InputError(f"The OpenStreetMap file cannot be read: {error}.", "Fetch it again.") from error
