"""Make landmarks of shapes."""

from collections.abc import Sequence

import numpy as np

from pghotspot.crs import Floats
from pghotspot.lanes.lines import at_shares
from pghotspot.lanes.model import Landmark, Outline, Tags

PHOTO_TAGS = ("photo", "image", "wikimedia_commons", "mapillary", "panoramax")
CLOUD_TAGS = ("point_cloud",)


def outlined(name: str, category: str, kind: str, outlines: list[Outline], tags: Tags) -> Landmark:
    """Return a landmark whose point is halfway along its line, or amid its ring."""
    role, line = outlines[0]
    point = at_shares(line, 0.5) if role == "line" else at_shares(line, np.arange(32) / 32).mean(axis=0)
    return Landmark(name, category, kind, point, tags, outlines)


def along(
    name: str, category: str, kind: str, line: Floats, tags: Tags, *, is_area: bool = False
) -> Landmark:
    """Return the landmark that is one point, a line, or the area within that."""
    if len(line) == 1:
        return Landmark(name, category, kind, line[0], tags)
    if is_area and len(line) > 2:
        closed = line if (line[0] == line[-1]).all() else np.concatenate([line, line[:1]])
        return outlined(name, category, kind, [Outline("outer", closed)], tags)
    return outlined(name, category, kind, [Outline("line", line)], tags)


def rings_of(ways: Sequence[Sequence[int]]) -> list[list[int]] | None:
    """Join ways, given as their nodes, into rings. Return None if they do not close."""
    by_end: dict[int, list[int]] = {}
    for number, way in enumerate(ways):
        for end in (*way[:1], *way[-1:]):
            by_end.setdefault(end, []).append(number)
    rings, used = [], set()
    for first, way in enumerate(ways):
        if first in used or len(way) < 2:
            continue
        used.add(first)
        ring = list(way)
        while ring[0] != ring[-1]:
            if (following := next((each for each in by_end[ring[-1]] if each not in used), None)) is None:
                return None
            used.add(following)
            nodes = list(ways[following])
            ring += nodes[1:] if nodes[0] == ring[-1] else nodes[-2::-1]
        rings.append(ring)
    return rings


def references(tags: Tags, names: Sequence[str]) -> list[str]:
    """Return the photos or point clouds that tags name. An id at a service gets that service's name first."""
    return [
        part if name in ("photo", "image", "point_cloud") else f"{name}:{part}"
        for name in names
        for part in filter(None, map(str.strip, tags.get(name, "").split(";")))
    ]
