"""Snap events to the street that their records name. The database says which names mean the same street."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from pghotspot.crs import Floats
from pghotspot.engine.graph import SLACK, Ints
from pghotspot.engine.snap import Snapped, build_tree, snap
from pghotspot.store.connection import Connection

MOST_REMEMBERED = 500_000
"""Of the records' names, which may be whole addresses and so hardly ever repeat."""


class NamedStreets:
    """This index holds a line once for each of its names, labelled with that name's number."""

    def __init__(
        self,
        connection: Connection,
        names: Sequence[str | None],
        vertices: Floats,
        line: Ints,
        length: Floats,
    ) -> None:
        self._connection = connection
        self._by_core: dict[str, dict[tuple[str | None, str | None], int]] = defaultdict(dict)
        self._known: dict[str, list[int]] = {}
        labels: dict[str | None, list[int]] = defaultdict(list)
        count = 0
        for key in connection.rows("keys_of_edge_names", names=list(filter(None, set(names)))):
            label = self._by_core[key["core"]].setdefault((key["kind"], key["side"]), count)
            labels[key["name"]].append(label)
            count += label == count
        entries = [(index, label) for index, name in enumerate(names) for label in labels[name]]
        self._line, label_of_entry = np.array(entries, np.int64).reshape(-1, 2).T
        sizes, firsts = np.bincount(line)[self._line], np.searchsorted(line, self._line)
        entry = np.repeat(np.arange(len(entries)), sizes)
        rows = np.arange(len(entry)) + np.repeat(firsts - (np.cumsum(sizes) - sizes), sizes)
        self._tree = (
            build_tree(vertices[rows], entry, length[self._line], label_of_entry) if entries else None
        )

    def snap(self, x: Floats, y: Floats, streets: pa.Array, max_snap: float) -> tuple[Ints, Snapped]:
        """Give the rows whose street lies within `max_snap` metres, and the nearest place on it for each."""
        encoded = streets.dictionary_encode()
        labels = [*self._labels(encoded.dictionary.to_pylist()), []]
        name = encoded.indices.fill_null(len(labels) - 1).to_numpy()
        nearest = Snapped(np.full(len(x), -1), np.zeros(len(x)), np.full(len(x), np.inf))
        # A name that leaves out the kind of street may mean several, such as Park Road and Park Avenue.
        for turn in range(max(map(len, labels)) if self._tree else 0):
            assert self._tree is not None
            wanted = np.array([each[turn] if turn < len(each) else -1 for each in labels])[name]
            rows = np.flatnonzero(wanted >= 0)
            reach = (max_snap + SLACK) / self._tree.scale.min()
            entry, offset, distance = snap(self._tree, x[rows], y[rows], labels=wanted[rows], reach=reach)
            line, least = self._line[entry], nearest.distance[rows]
            is_better = (distance < least - SLACK) | (
                (distance <= least + SLACK) & (line < nearest.edge[rows])
            )
            for kept, found in zip(nearest, (line, offset, distance), strict=True):
                kept[rows[is_better]] = found[is_better]
        rows = np.flatnonzero(nearest.distance <= max_snap + SLACK)
        return rows, Snapped(nearest.edge[rows], nearest.offset[rows], nearest.distance[rows])

    def _labels(self, names: list[str]) -> list[list[int]]:
        if len(self._known) > MOST_REMEMBERED:
            self._known.clear()
        new = [name for name in names if name not in self._known]
        for key in self._connection.rows("keys_of_street_names", names=new) if new else ():
            self._known[key["name"]] = [
                label
                for (kind, side), label in self._by_core.get(key["core"], {}).items()
                if _agree(kind, key["kind"]) and _agree(side, key["side"])
            ]
        return [self._known[name] for name in names]


def _agree(one: str | None, other: str | None) -> bool:
    return one is None or other is None or one == other
