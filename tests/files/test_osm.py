import bz2
import re

import osmium
import osmnx
import pytest

from pghotspot.readers.modes import CLOSED

NODES = {1: (0, 1), 2: (1, 1), 3: (2, 1), 4: (1, 0), 5: (1, 1), 6: (1, 2), 7: (2, 2), 8: (3, 1)}
WAYS = [
    ([1, 2, 3], {"highway": "residential", "name": "Low Road"}),
    ([4, 5], {"highway": "motorway", "bridge": "yes"}),  # node 5 lies right above node 2
    ([5, 6], {"highway": "motorway", "bridge": "yes"}),
    ([3, 7], {"highway": "footway"}),
    ([3, 8, 99], {"highway": "cycleway"}),  # node 99 is beyond the extract
    ([1, 4], {"highway": "residential", "access": "private"}),
    ([6, 7], {"waterway": "river"}),
]


@pytest.fixture
def extract(write):
    nodes = "".join(f'<node id="{i}" lon="{10 + x / 1000}" lat="{y / 1000}"/>' for i, (x, y) in NODES.items())
    ways = ""
    for i, (refs, tags) in enumerate(WAYS, 1):
        parts = [
            *(f'<nd ref="{ref}"/>' for ref in refs),
            *(f'<tag k="{k}" v="{v}"/>' for k, v in tags.items()),
        ]
        ways += f'<way id="{i}">{"".join(parts)}</way>'
    return write("town.osm", f'<?xml version="1.0"?><osm version="0.6">{nodes}{ways}</osm>')


def test_modes_choose_ways_and_a_bridge_is_not_joined(cli, sql, extract, tmp_path):
    with osmium.SimpleWriter(tmp_path / "town.osm.pbf") as writer:
        for item in osmium.FileProcessor(extract):
            writer.add(item)
    for path in (extract, tmp_path / "town.osm.pbf"):
        for mode, (blocks, components) in {"drive": (4, 2), "walk": (3, 1), "cycle": (3, 1)}.items():
            made = cli("network", "add", path.name + mode, path, "--mode", mode)
            assert (made["length_m"], made["components"]) == (
                pytest.approx(111 * blocks, rel=0.005),
                components,
            )
    assert sql("select distinct name from hotspot.edges where name is not null") == [("Low Road",)]
    assert "Use drive, walk or cycle" in cli.refused("network", "add", "n", extract, "--mode", "fly")
    assert "says itself which ways meet" in cli.refused("network", "add", "n", extract, "--node-crossings")


@pytest.mark.parametrize("mode", CLOSED)
def test_west_oakland_is_as_long_as_osmnx_finds_it(shared, cli, write, tmp_path, monkeypatch, mode):
    """The streets are chosen by OSMnx's own filter, which it would otherwise send to a server."""
    packed = shared / "osm" / "West-Oakland.osm.bz2"
    rules = re.findall(
        r'\["([^"]+)"!~"([^"]+)"\]', osmnx._overpass._get_network_filter(mode.replace("cycle", "bike"))
    )
    rules = [rule for rule in rules if not rule[0].startswith("sidewalk")]
    monkeypatch.setattr(osmnx.settings, "useful_tags_way", ["name", "oneway", *dict(rules)])
    graph = osmnx.graph_from_xml(
        write("w.osm", bz2.decompress(packed.read_bytes())), simplify=False, retain_all=True
    )
    graph.remove_edges_from(
        [
            edge
            for *edge, tags in graph.edges(keys=True, data=True)
            if "highway" not in tags or any(re.search(v, tags.get(k, "")) for k, v in rules)
        ]
    )
    graph = osmnx.simplify_graph(graph.edge_subgraph(graph.edges).copy())
    expected = osmnx.stats.street_length_total(osmnx.convert.to_undirected(graph))
    assert osmnx.stats.edge_length_total(graph) > 1.5 * expected  # two-way streets are there twice

    osmnx.save_graphml(graph, tmp_path / "w.graphml")
    osmnx.save_graph_geopackage(graph, tmp_path / "w.gpkg", directed=True)
    for source in ((packed, "--mode", mode), (tmp_path / "w.graphml",), (tmp_path / "w.gpkg",)):
        assert cli("network", "add", source[0].name, *source)["length_m"] == pytest.approx(
            expected, rel=0.005
        )
