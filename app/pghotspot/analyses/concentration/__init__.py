"""Voronoi concentration: whether events are concentrated at all."""

import os
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Any

from pghotspot.analyses.concentration import story
from pghotspot.analyses.declaration import (
    LINES,
    PATTERN,
    Analysis,
    Filtered,
    Option,
    Replicates,
    ResultLayer,
    Row,
    Seed,
    Significance,
    all_but,
)
from pghotspot.errors import InputError
from pghotspot.reporting import plural
from pghotspot.styles import HEAT, SHARE_BREAKS, Graduated

ASSUMPTIONS = {
    "beyond_two_hops": "{:.0%} of nodes lie over two hops from a mark",
    "clustering": "the clustering coefficient is {:.2f}",
    "second_hop_shared": "{:.0%} of second neighbours are reached in several ways",
    "uneven_marking": "nodes differ in their chance of an event by {:.0%}",
}


@dataclass
class Concentration(Filtered):
    """Test whether events are concentrated at all, by the sizes of their Voronoi cells.

    It takes a dataset, or else a plain graph of which some nodes are marked.
    """

    dataset: Annotated[
        str | None, Option("The name of the dataset of events.", "[DATASET]", argument=True)
    ] = None
    _: KW_ONLY
    edges: Annotated[
        str | os.PathLike[str] | Iterable[Any] | None,
        Option(
            "A graph in place of a dataset: a file with two nodes on each line, or in Python pairs.", "FILE"
        ),
    ] = None
    marked: Annotated[
        str | os.PathLike[str] | Iterable[Any] | None,
        Option("That graph's marked nodes: a file with one on each line, or in Python their names.", "FILE"),
    ] = None
    null_model: Annotated[
        str,
        Option(
            "The null model. auto takes the theory where its p-value is sound.",
            flag="--null",
            choices=("auto", "theory", "simulated"),
            label="Null model",
        ),
    ] = "auto"
    beta: Annotated[
        float, Option("The theory's threshold for the first quartile, as a share from 0 to 1.", "SHARE")
    ] = 0.75
    replicates: Replicates = 999
    seed: Seed = 0
    significance: Significance = 0.95

    def given(self) -> Row:
        return {name: value for name, value in super().given().items() if name not in ("edges", "marked")}

    def request(self) -> tuple[str, Row]:
        """Read the graph, where there is one, so that it is stored with the run for any worker to find."""
        if (self.dataset is None) == (self.edges is None) or (self.edges is None) != (self.marked is None):
            raise InputError(
                "It needs a dataset, or else a graph.", "Name a dataset, or give --edges and --marked."
            )
        if self.dataset is not None:
            return super().request()
        if self.is_filtered:
            raise InputError(
                "An edge list has no times or categories, and no place.", "Leave out the filters."
            )
        from pghotspot.analyses.concentration.edge_lists import read_graph

        sources, targets, marked = read_graph(self.edges, self.marked)
        return "new_graph_study", {"sources": sources, "targets": targets, "marked": marked}


def _describe(run: Row) -> list[str]:
    found = run["summary"]
    broken = [ASSUMPTIONS[name].format(found["assumptions"][name]) for name in found["assumptions"]["broken"]]
    return [
        f"{found['marked']:,} marked of {plural(found['nodes'], 'node')} "
        + ("are concentrated" if found["is_concentrated"] else "show no concentration"),
        f"(by the {found['criterion']} criterion, against "
        f"{found['null_model'].replace('simulated', 'simulation')})",
        f"The theory's assumptions do not hold: {'; '.join(broken)}."
        if broken
        else "The theory's assumptions hold.",
        f"\n{story.verdicts(found)}",
    ]


ANALYSIS = Analysis(
    "concentration",
    "Concentration",
    Concentration,
    topic=PATTERN,
    question="Are the events concentrated at all?",
    tables=("voronoi_cell", "cell_size"),
    layers=(
        ResultLayer(
            "voronoi_cells",
            "Voronoi cells",
            LINES,
            Graduated("ratio", SHARE_BREAKS, HEAT, "Times the mean size:", low_is_strong=True),
            tip=("A cell of {size:plural junction}", "They are nearest to one with {events:plural event}."),
            tile_fields=dict.fromkeys(("size", "events", "ratio"), "Number"),
        ),
        ResultLayer("cell_sizes", "Sizes of cells", None),
    ),
    describe=_describe,
    # It marks the node nearest to each event, once, and counts in hops.
    findings=all_but("long_edges", "nameless", "junctions", "repeats", "weights", "stack"),
    story=story.story,
    label=lambda run: "Voronoi cells",
    uses_exposure=lambda parameters: True,
    plot="Draw the sizes as .png, .svg or .pdf.",
    empty_keys=("top_zones",),
)
