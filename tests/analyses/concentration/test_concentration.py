import gzip
import json

import geopandas
import networkx
import numpy as np
import pandas
import pytest

from pghotspot import InputError
from pghotspot.analyses.concentration.edge_lists import read_graph
from tests import towns


def test_on_streets_the_null_is_simulated(db, cli, sql, work, tmp_path):
    db.add_network("grid", towns.grid(30))
    rng = np.random.default_rng(0)
    for name, parts in {"even": [(150, 0, 3000)], "crowded": [(60, 0, 3000), (150, 500, 1400)]}.items():
        x, y = np.vstack([towns.scatter(rng, *part) for part in parts]).T
        db.add_events(name, pandas.DataFrame({"x": x, "y": y}), network="grid")
    assert not db.concentration("even", replicates=99).summary["is_concentrated"]
    said = cli(
        "concentration",
        "crowded",
        "--replicates",
        99,
        "--out",
        tmp_path / "c.gpkg",
        "--plot",
        tmp_path / "c.svg",
    )
    assert (said["is_concentrated"], said["null_model"], said["p_value"]) == (True, "simulated", 0.01)
    assert "second_hop_shared" in said["assumptions"]["broken"]
    assert "Theory" in (tmp_path / "c.svg").read_text()

    cells, sizes = (
        geopandas.read_file(tmp_path / "c.gpkg", layer=name) for name in ("voronoi_cells", "cell_sizes")
    )
    assert (cells["size"].sum(), cells.events.sum(), len(cells)) == (961, 210, sizes.observed.sum())
    assert cells.length.sum() == pytest.approx(cells.union_all().length) == pytest.approx(186_000)
    nodes = sql("select id::text, st_x(p), st_y(p) from hotspot.nodes, st_transform(geom, 32618) as p")
    places = {node: geopandas.points_from_xy([x], [y])[0] for node, x, y in nodes}
    assert all(
        row.geometry.distance(places[node]) < 0.01
        for row in cells.itertuples()
        for node in json.loads(row.nodes)
    )

    queued = sql.value("select hotspot.concentration('crowded', 99)")
    work()
    assert db.run(queued).summary["simulated"] == said["simulated"]
    cli("concentration", "even", "--null", "theory", "--replicates", 9)
    assert "not to be trusted" in cli.said


def test_an_edge_list_is_judged_by_the_theory(db, cli, sql, work, write, tmp_path):
    graph = networkx.random_regular_graph(15, 4000, 1)
    crowded = sorted({node for centre in range(27) for node in [centre, *graph[centre]]})
    edges = write("edges.txt", "# a comment\n" + "".join(f"n{a} n{b}\n" for a, b in graph.edges))
    marked = write("marked.csv", "node\n" + "".join(f"n{node}\n" for node in crowded))
    said = cli(
        "concentration", "--edges", edges, "--marked", marked, "--replicates", 19, "--out", tmp_path / "c.csv"
    )
    assert (said["is_concentrated"], said["null_model"], said["criterion"], said["dataset"]) == (
        True,
        "theory",
        "chi-square",
        None,
    )
    assert pandas.read_csv(tmp_path / "c.csv")["size"].sum() == 4000
    assert "assumptions hold" in cli.text("runs", "show", said["run_id"])
    assert not db.concentration(edges=graph.edges, marked=range(400), replicates=19).summary[
        "is_concentrated"
    ]

    lists = [list(map(str, each)) for each in (*zip(*graph.edges, strict=True), crowded)]
    queued = sql.value("select hotspot.graph_concentration(%s, %s, %s, 19)", *lists)
    work()
    assert db.run(queued).summary["theory"] == said["theory"]


def test_a_power_law_graph_is_judged_by_its_first_quartile(db):
    graph = networkx.barabasi_albert_graph(4000, 7, 1)
    crowded = {node for centre in range(3950, 4000) for node in [centre, *graph[centre]]}
    found = db.concentration(
        edges=graph.edges, marked=crowded, null_model="theory", beta=0.5, replicates=19
    ).summary
    assert (found["criterion"], found["is_concentrated"], found["simulated"]["psi_p_value"]) == (
        "first quartile",
        True,
        0.05,
    )


def test_hubs_do_not_hide_hotspots_behind_the_theorys_threshold(db):
    graph = networkx.barabasi_albert_graph(20_000, 7, 1)
    crowded = {node for centre in range(19_000, 20_000) for node in [centre, next(iter(graph[centre]))]}
    found = db.concentration(edges=graph.edges, marked=crowded, replicates=19).summary
    assert found["assumptions"]["hold"]
    assert found["theory"]["psi"] < 0.75
    assert (found["null_model"], found["is_concentrated"]) == ("simulated", True)


@pytest.mark.parametrize(
    "content",
    [
        "a b\nb é\n",
        "% KONECT\na\tb\t1\nb\té\t1",
        "weight,Source,Target\r\n1,a,b\r\n\r\n2, b ,é\r\n",
        'sep=;\n"from";"to"\n"a";"b"\nb;é\n;\n'.encode("cp1252"),
        "Who met whom\nIn May,\n,\nsource,target\na,b\nb,é\n",
        "a   b\n  b é\n".encode("utf-16"),
        pytest.param(gzip.compress("a|b\nb|é\n".encode()), id="gzip"),  # the bytes hold the time
    ],
)
def test_edge_lists_as_people_save_them(write, content):
    assert read_graph(write("e", content), write("m", "id\né\na\n")) == (["a", "b"], ["b", "é"], ["é", "a"])


def test_nodes_named_like_a_header_hide_no_edge(write):
    assert read_graph(write("e", "t,u\nu,v\n"), ["t"])[:2] == (["t", "u"], ["u", "v"])
    assert read_graph([("t", "U V")], write("m", "t\nU V\n"))[2] == ["t", "U V"]


def test_bad_input_is_refused(calls, db, cli, sql, write):
    edges = write("e", "a b\nb c\nc d\n")
    assert "--edges and --marked" in cli.refused("concentration")
    assert "--edges and --marked" in cli.refused(
        "concentration", "calls", "--edges", edges, "--marked", edges
    )
    for marked, cause in {
        "a\nx\n": "marked node x",
        "a\n": "1 of 4 nodes",
        "a\nb\nc\nd": "4 of 4",
        "": "is empty",
    }.items():
        assert cause in cli.refused("concentration", "--edges", edges, "--marked", write("m", marked))
    assert "Line 2 of the edges" in cli.refused(
        "concentration", "--edges", write("f", "a b\nc\n"), "--marked", edges
    )
    assert "both its nodes" in sql.refused("select hotspot.graph_concentration('{a,b}', '{b}', '{a}')")
    with pytest.raises(InputError, match="no times or categories"):
        db.concentration(edges=edges, marked=["a", "b"], start="2020")
