"""Write a file in OpenStreetMap's XML."""

from collections.abc import Collection, Iterable
from itertools import count
from pathlib import Path
from xml.sax.saxutils import quoteattr

from pghotspot.crs import Floats
from pghotspot.lanes.model import Tags
from pghotspot.lanes.osm_file import Member
from pghotspot.writers.kml import NOT_XML


def _quoted(text: str) -> str:
    return quoteattr(NOT_XML.sub("\ufffd", text))


class OsmWriter:
    """Gathers nodes, ways and relations. Each gets an id that no other has, and that is not `reserved`."""

    def __init__(self, reserved: Collection[int]) -> None:
        self._ids = (number for number in count(1) if number not in reserved)
        self._written: dict[str, list[str]] = {"node": [], "way": [], "relation": []}

    def new_id(self) -> int:
        return next(self._ids)

    def _add(self, kind: str, number: int | None, own: str, children: Iterable[str], tags: Tags) -> int:
        number = self.new_id() if number is None else number
        inner = "".join([*children, *(f"<tag k={_quoted(name)} v={_quoted(tags[name])}/>" for name in tags)])
        self._written[kind].append(f'<{kind} id="{number}" version="1"{own}>{inner}</{kind}>\n')
        return number

    def node(self, point: Floats) -> int:
        """Add a node at a longitude, a latitude and a height, and return its id."""
        longitude, latitude, height = point.tolist()
        place = f' lat="{latitude:.11f}" lon="{longitude:.11f}"'
        return self._add("node", None, place, [f'<tag k="ele" v="{height:.3f}"/>'], {})

    def way(self, nodes: list[int], tags: Tags, number: int | None = None) -> int:
        return self._add("way", number, "", (f'<nd ref="{node}"/>' for node in nodes), tags)

    def relation(self, members: list[Member], tags: Tags, number: int | None = None) -> int:
        listed = (f'<member type="{kind}" ref="{ref}" role="{role}"/>' for kind, ref, role in members)
        return self._add("relation", number, "", listed, tags)

    def save(self, path: Path) -> None:
        with path.open("w", encoding="utf-8") as file:
            file.write(
                '<?xml version="1.0" encoding="UTF-8"?>\n'
                '<osm version="0.6" generator="pghotspot" upload="never">\n'
            )
            for lines in self._written.values():
                file.writelines(lines)
            file.write("</osm>\n")
