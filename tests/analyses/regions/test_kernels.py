"""The search for regions, against an independent check and against exhaustive search."""

import math

import networkx
import numpy as np
import pytest

from pghotspot import InputError
from pghotspot.analyses.regions.expressions import Constraint, parse_constraints
from pghotspot.analyses.regions.feasibility import feasible, left_over
from pghotspot.analyses.regions.kernels import search
from pghotspot.analyses.regions.kernels.constraints import heterogeneity
from pghotspot.engine.adjacency import adjacency
from pghotspot.engine.threads import Pace
from tests.analyses.regions import plain

INF = math.inf
KINDS = [
    [("sum", "a", 110, INF)],
    [("sum", "a", 90, 160)],
    [("sum", "signed", 20, 60)],
    [("count", "a", 2, 3)],
    [("avg", "b", 42, 58)],
    [("min", "b", 10, 40)],
    [("max", "a", 70, 95)],
    [("var", "b", 300, 900)],
    [("var", "a", -INF, 500), ("count", "a", 2, INF)],
]


def case(seed, wide, high):
    """A board with some borders missing, and one to three kinds of constraint."""
    rng = np.random.default_rng(seed)
    graph = networkx.convert_node_labels_to_integers(networkx.grid_2d_graph(wide, high))
    graph.remove_edges_from([edge for edge in graph.edges if rng.random() < 0.15])
    columns = {name: rng.uniform(0, 100, len(graph)).round(seed % 3) for name in ("a", "b", "trait")}
    columns["signed"] = columns["b"] - 35
    kinds = [seed % len(KINDS), *rng.integers(len(KINDS), size=rng.integers(3))]
    return graph, columns, [each for kind in kinds for each in KINDS[kind]]


def solved(graph, columns, constraints, number=None, threads=None):
    """The regions, once they have passed the check; None where there is no answer."""
    asked = [
        Constraint("it", name, None if name == "count" else column, low, high)
        for name, column, low, high in constraints
    ]
    try:
        found = feasible(adjacency(len(graph), *np.array(graph.edges).T), asked, columns, "trait", number)
    except InputError:
        return None
    if (own := search.solve(found.problem, 0, number, Pace(threads))) is None:
        return None
    label = np.full(len(graph), -1)
    label[found.areas] = own
    made = plain.groups(label.tolist())
    assert all(plain.is_region(graph, columns, constraints, areas) for areas in made)
    assert heterogeneity(columns["trait"], label).sum() == pytest.approx(
        plain.heterogeneity(columns["trait"], made)
    )
    assert sorted(left_over(found, asked, own)) == np.flatnonzero(label < 0).tolist()
    assert number in (None, len(made))
    return made


@pytest.mark.parametrize("seed", range(36))
def test_every_region_is_connected_and_meets_every_constraint(seed, monkeypatch):
    # Two attempts of each kind. Further ones only give more answers to choose from.
    monkeypatch.setattr(search, "MOST_ATTEMPTS", 4)
    graph, columns, constraints = case(seed, 9, 8)
    most = solved(graph, columns, constraints)
    if most and len(most) > 3:
        assert solved(graph, columns, constraints, len(most) // 2) or any(
            high < INF for *_, high in constraints
        )


@pytest.mark.parametrize("seed", range(54))
def test_tiny_cases_have_as_many_regions_as_can_be(seed):
    graph, columns, constraints = case(seed, 3, 3)
    best = max(map(len, plain.all_answers(graph, columns, constraints)))
    assert len(solved(graph, columns, constraints) or ()) == best


@pytest.mark.parametrize("number", [None, 2, 3])
def test_tiny_cases_are_nearly_as_homogeneous_as_can_be(number):
    ratios = []
    for seed in range(15):
        graph, columns, _ = case(seed, 3, 3)
        graph = networkx.convert_node_labels_to_integers(networkx.grid_2d_graph(3, 3))
        whole = [each for each in plain.all_answers(graph, columns, KINDS[0]) if sum(map(len, each)) == 9]
        whole = [each for each in whole if len(each) == (number or max(map(len, whole)))]
        made = solved(graph, columns, KINDS[0], number)
        assert bool(made) == bool(whole)
        if whole:
            least = min(plain.heterogeneity(columns["trait"], each) for each in whole)
            ratios.append(plain.heterogeneity(columns["trait"], made) / least)
    assert min(ratios) == pytest.approx(1)
    assert np.mean(ratios) < 1.05


def test_balanced_regions_take_every_area_whatever_the_threads():
    graph, columns, _ = case(1, 20, 20)
    graph = networkx.convert_node_labels_to_integers(networkx.grid_2d_graph(20, 20))
    share = columns["a"].sum() / 12
    one, two = (
        solved(graph, columns, [("sum", "a", 0.98 * share, 1.02 * share)], 12, threads) for threads in (1, 2)
    )
    assert one == two
    assert sum(map(len, one)) == 400


def test_many_tightly_balanced_regions_take_every_area():
    graph = networkx.convert_node_labels_to_integers(networkx.grid_2d_graph(70, 70))
    columns = dict(zip(("a", "trait"), np.random.default_rng(0).uniform(0, 100, (2, 4900)), strict=True))
    share = columns["a"].sum() / 49
    made = solved(graph, columns, [("sum", "a", 0.99 * share, 1.01 * share)], 49)
    assert (len(made), sum(map(len, made))) == (49, 4900)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sum(pop2010) >= 20000", [("sum", "pop2010", 20000, INF, False, False)]),
        ("AVG( employed ) BETWEEN 1,500 AND 3.5k", [("avg", "employed", 1500, 3500, False, False)]),
        ('-2 < mean("a ""b"" (c)")≤1e3', [("avg", 'a "b" (c)', -2, 1000, True, False)]),
        (
            "count(*) = 4 and 9 > var(x y)",
            [("count", None, 4, 4, False, False), ("var", "x y", -INF, 9, False, True)],
        ),
        (
            "count between 2 and 3 and min(x)>20 000",
            [("count", None, 2, 3, False, False), ("min", "x", 20000, INF, True, False)],
        ),
    ],
)
def test_constraints_as_people_write_them(text, expected):
    assert [each[1:] for each in parse_constraints([text])] == expected


@pytest.mark.parametrize(
    "text",
    [
        "",
        "pop > 5",
        "sum(pop)",
        "sum() > 1",
        "median(x) > 1",
        "sum(x) > 1,5",
        "sum(x) between 9 and 1",
        "sum(x) > 1 or count > 1",
        "sum(x) > 1 and",
    ],
)
def test_other_text_is_refused(text):
    with pytest.raises(InputError):
        parse_constraints([text])
