"""The NS program of Chan, Li, U, Xu and Cheng as a peer. It sums N over all events, without the centres."""

import re
import subprocess
from pathlib import Path

import networkx
import numpy as np
import pyarrow as pa
import pyarrow.csv

from pghotspot.engine.graph import SLACK, Graph, Sites, edges_of

NEIGHBOUR_SHARING = "4"
HELP = "the NS program, built elsewhere; left out if not given"


def write_input(path: Path, graph: Graph, sites: Sites) -> None:
    """Each edge with its events' distances from both ends, and then each node with its edges."""
    weight, degree = np.diff(sites.before), np.diff(graph.first_arc)
    offset, edge = np.repeat(sites.offset, weight), np.repeat(edges_of(sites), weight)
    before = sites.before[sites.first]
    heads = np.column_stack([graph.source, graph.target, graph.length, np.diff(before)]).ravel()
    pairs = np.column_stack([offset, graph.length[edge] - offset]).ravel()
    numbers = [
        [len(graph.length)],
        np.insert(pairs, np.repeat(2 * before[:-1], 4), heads),
        [len(degree)],
        np.insert(graph.arc_edge, graph.first_arc[:-1], degree),
    ]
    table = pa.table({"number": np.concatenate(numbers)})
    pyarrow.csv.write_csv(table, path, pyarrow.csv.WriteOptions(include_header=False))


def run(program: Path, path: Path, radius: float) -> tuple[float, str]:
    """The run time that it reports, which leaves out reading and sorting; and its sum, as printed."""
    arguments = [program, path, NEIGHBOUR_SHARING, repr(radius + SLACK)]
    said = subprocess.run(arguments, capture_output=True, text=True, check=True).stdout
    return float(re.findall(r"\(run time\): *(\S+)", said)[0]), re.findall(r"value is: (\S+)", said)[0]


def overlooked(graph: Graph, sites: Sites, radius: float) -> int:
    """Pairs on one edge that are within reach only by way of other streets, as on a crescent.

    NS measures along the edge alone, and so lacks them.
    """
    streets, reach, pairs = networkx.MultiGraph(), radius + SLACK, 0
    streets.add_weighted_edges_from(zip(graph.source, graph.target, graph.length, strict=True))
    weight = np.diff(sites.before)
    for edge in np.flatnonzero(graph.length > reach):
        between = networkx.dijkstra_path_length(streets, graph.source[edge], graph.target[edge])
        if between <= reach:
            here = slice(*sites.first[edge : edge + 2])
            along = np.abs(np.subtract.outer(sites.offset[here], sites.offset[here]))
            is_missed = (along > reach) & (graph.length[edge] - along + between <= reach)
            pairs += int(weight[here] @ is_missed @ weight[here])
    return pairs


def agrees(printed: str, pairs: int) -> bool:
    """To the last digit that it prints. C++ prints six, unless the program was built to give more."""
    return printed in (str(pairs), f"{pairs:g}")
