"""Turn restrictions, by way of a node or of further ways."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import product

from pghotspot.lanes.model import Bundle, Restriction
from pghotspot.lanes.osm.pieces import Arm
from pghotspot.lanes.osm_file import OsmFile, Relation

Path = list[tuple[Arm, Arm]]
"""The turns of a restriction, each from an arm to another of the same node."""


class Restrictions:
    """Those of a file that hold for cars at all times. The others are counted as unread."""

    def __init__(self, file: OsmFile, arms: Mapping[int, list[Arm]], unread: Counter[str]) -> None:
        self._arms, self._of_way = arms, defaultdict(list)
        for arm in (arm for own in arms.values() for arm in own):
            self._of_way[arm.piece.way].append(arm)
        self._banned: set[tuple[Arm, Arm]] = set()
        self._only: dict[Arm, set[Arm]] = defaultdict(set)
        self._long: list[tuple[int, bool, Path]] = []
        for number, relation in file.relations.items():
            if relation.tags.get("type", "").startswith("restriction") and (
                fault := self._add(number, relation)
            ):
                unread[f"restriction {fault}"] += 1

    def _add(self, number: int, relation: Relation) -> str | None:
        tags = relation.tags
        rule = (
            tags.get("restriction:motorcar")
            or tags.get("restriction:motor_vehicle")
            or tags.get("restriction", "")
        )
        if not rule.startswith(("no_", "only_")) or {"motorcar", "motor_vehicle"} & set(
            tags.get("except", "").split(";")
        ):
            return "that is not for all cars at all times"
        ways = [ref for kind, ref, _ in relation.members if kind == "way"]
        if not all(way in self._of_way for way in ways):
            return "of a way that is not in the map"
        ends = product(relation.refs("from", "way"), relation.refs("to", "way"))
        paths = [path for first, last in ends for path in self._paths(first, relation, last)]
        for path in paths:
            if path[1:]:
                self._long.append((number, rule.startswith("only_"), path))
            if rule.startswith("only_"):
                self._only[path[0][0]].add(path[0][1])
            elif not path[1:]:
                self._banned.add(path[0])
        return None if paths else "whose members do not join"

    def _paths(self, first: int, relation: Relation, last: int) -> Iterator[Path]:
        via_nodes, via_ways = relation.refs("via", "node"), relation.refs("via", "way")
        for before in self._of_way[first]:
            if (
                not before.arriving
                or (via_nodes and before.node != via_nodes[0])
                or not (via_nodes or via_ways)
            ):
                continue
            path: Path = []
            left = {arm.piece for way in via_ways for arm in self._of_way[way]}
            while onward := next(
                (arm for arm in self._arms[before.node] if arm.piece in left and arm.leaving), None
            ):
                left.remove(onward.piece)
                path.append((before, onward))
                before = Arm(onward.piece, not onward.is_last)
            if not left:
                exits = [arm for arm in self._arms[before.node] if arm.piece.way == last and arm.leaving]
                # From a way to itself is a U-turn, even if the way goes on.
                yield from (
                    [*path, (before, after)] for after in exits if first != last or path or after == before
                )

    def is_open(self, before: Arm, after: Arm) -> bool | None:
        """Return True for a turn that is prescribed, False for one that is banned, and else None."""
        if (before, after) in self._banned:
            return False
        return after in self._only[before] if before in self._only else None

    def sequences(self, connectors: Mapping[tuple[Arm, Arm], list[Bundle]]) -> Iterator[Restriction]:
        """Yield what the restrictions by way of ways forbid, given the bundles of each drawn turn."""
        for number, is_only, path in self._long:
            banned = [path]
            if is_only:
                banned = [
                    [*path[:at], (before, other)]
                    for at, (before, after) in enumerate(path[1:], 1)
                    for other in self._arms[before.node]
                    if other != after
                ]
            for turns in banned:
                steps = [[turns[0][0].piece.bundles[turns[0][0].is_last]], connectors.get(turns[0], [])]
                for turn in turns[1:]:
                    steps += [[turn[0].piece.bundles[turn[0].is_last]], connectors.get(turn, [])]
                if all(steps):
                    yield Restriction(str(number), tuple(map(frozenset, steps)))
