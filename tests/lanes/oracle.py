"""What Lanelet2's own library makes of a file."""

import pytest


class Lanelet2:
    """Lanes are named by the tag that an export gives them, or else by their ids."""

    def __init__(self, path, longitude, latitude):
        library = pytest.importorskip("lanelet2", reason="Lanelet2's library is not built for this system")
        projector = library.projection.LocalCartesianProjector(library.io.Origin(latitude, longitude))
        self.map, self.errors = library.io.loadRobust(str(path), projector)
        self.rules = library.traffic_rules.create("de", "vehicle")
        self.graph = library.routing.RoutingGraph(self.map, self.rules)
        self.lanes = {self.name(each): each for each in self.map.laneletLayer if self.rules.canPass(each)}
        self.metres = sum(map(library.geometry.length2d, self.lanes.values()))

    @staticmethod
    def name(lanelet):
        return lanelet.attributes["source_id"] if "source_id" in lanelet.attributes else str(lanelet.id)

    def links(self, beyond):
        courses = [
            way for each in self.lanes.values() for way in (each, each.invert()) if self.rules.canPass(way)
        ]
        return {
            (self.name(before), before.inverted(), self.name(after), after.inverted())
            for before in courses
            for after in beyond(before)
            if after is not None
        }

    def route(self, first, last):
        return [
            self.name(each) for each in self.graph.shortestPath(self.lanes[first], self.lanes[last]) or ()
        ]


def assert_alike(oracle, sql, name):
    """It has no error, and the same driving lanes, successors and lane changes as the map of this name."""
    assert (list(oracle.errors), list(oracle.graph.checkValidity())) == ([], [])
    stored = sql.one("select driving_lanes, driving_m from hotspot.lane_maps where name = %s", name)
    assert (len(oracle.lanes), oracle.metres) == pytest.approx(stored, rel=0.002)
    links = "select from_lane, from_is_reversed, to_lane, to_is_reversed from hotspot.{} lane_map = %s"
    assert oracle.links(oracle.graph.following) == set(
        sql(links.format("lane_successors where is_driving and"), name)
    )
    beside = oracle.links(lambda each: (oracle.graph.left(each), oracle.graph.right(each)))
    assert beside == set(sql(links.format("lane_changes where"), name))


def route(sql, name, first, last):
    return [row.lane_id for row in sql("select * from hotspot.lane_route(%s, %s, %s)", name, first, last)]
