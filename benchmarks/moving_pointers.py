"""The paper's IBT as it describes it, compiled: the baseline of the kernel benchmark.

It has the tuned kernel's searches, compiler settings and test for wholly covered edges, so that the
comparison is between the inner loops and the threads alone.
"""

from pghotspot.engine.graph import SLACK, Graph, Sites
from pghotspot.engine.local_k.cover import rank
from pghotspot.engine.local_k.fixed_radius import Counts, new_counts
from pghotspot.engine.local_k.incremental import Tally, add_own_edge, load_centres, new_tally
from pghotspot.engine.local_k.surroundings import (
    LISTED,
    Surroundings,
    Ways,
    events_on,
    new_surroundings,
    take_covered,
    visit,
    ways_to,
    widen,
)
from pghotspot.jit import inlined, kernel


def paper_ibt(graph: Graph, events: Sites, t: float) -> Counts:
    counts = new_counts(events)
    _run(graph, events, float(t), counts, new_surroundings(graph), new_tally(events))
    return counts


@inlined
def _walk(tally: Tally, m: int, events: Sites, edge: int, ways: Ways, exposure: float, t: float) -> None:
    begin, end, v = events.first[edge], events.first[edge + 1], ways.v
    y, before, everything = events.offset[begin:end], events.before[begin : end + 1], events_on(events, edge)
    size, near, far = len(y), -1, -1
    for i in range(m):
        x = tally.x[i]
        at_a = t - min(ways.pa + x, ways.qa + ways.w - x)
        at_b = t - min(ways.pb + x, ways.qb + ways.w - x)
        covered = max(at_a, 0.0) + max(at_b, 0.0)
        if covered >= v:
            tally.n[i] += everything
            tally.l[i] += v * exposure
            continue
        up_to, back_to = at_a + SLACK, v - at_b - SLACK
        if near < 0:
            near, far = rank(y, 0, size, up_to), rank(y, 0, size, back_to)
        while near < size and y[near] <= up_to:
            near += 1
        while near > 0 and y[near - 1] > up_to:
            near -= 1
        while far < size and y[far] <= back_to:
            far += 1
        while far > 0 and y[far - 1] > back_to:
            far -= 1
        tally.n[i] += everything - max(before[far] - before[near], 0)
        tally.l[i] += covered * exposure


@kernel
def _run(graph: Graph, events: Sites, t: float, counts: Counts, around: Surroundings, tally: Tally) -> None:
    for edge in range(len(graph.length)):
        m, w = load_centres(tally, events, edge), graph.length[edge]
        if m == 0:
            continue
        visit(graph, around, edge)
        widen(graph, around, t)
        tally.n[:m], tally.l[:m] = take_covered(graph, events, around, w, t)
        for other in around.edges[: around.state[LISTED]]:
            _walk(tally, m, events, other, ways_to(graph, around, w, other), graph.exposure[other], t)
        add_own_edge(graph, events, around, tally, m, edge, t)
        for i in range(m):
            counts.n[events.first[edge] + i], counts.l[events.first[edge] + i] = tally.n[i], tally.l[i]
