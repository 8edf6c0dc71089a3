"""Voronoi concentration as a run: of a dataset on its streets, or of a plain edge list."""

import json
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from pghotspot.analyses.concentration import Concentration
from pghotspot.analyses.concentration.kernels.cell_sizes import Concentration as CellSizes
from pghotspot.analyses.shared import lifecycle
from pghotspot.analyses.shared.computation import WHOLE, Computation, Results, Simulated
from pghotspot.analyses.shared.geometries import Drawing
from pghotspot.analyses.shared.inputs import read_events, read_streets
from pghotspot.engine.adjacency import adjacency
from pghotspot.engine.graph import Floats, Ints, edges_of
from pghotspot.engine.lixels import Stretches
from pghotspot.engine.threads import Pace
from pghotspot.errors import InputError
from pghotspot.readers.table import listed
from pghotspot.reporting import plural
from pghotspot.store.bulk import Column, Jsonb


class _Concentration(Computation[Concentration]):
    def prepare(self, pace: Pace) -> None:
        source, target, weight = self._read_streets() if self.run["dataset"] else self._read_edge_list()
        marked, graph = np.flatnonzero(self.events), adjacency(len(self.names), source, target)
        possible = len(self.names) if weight is None else int(np.count_nonzero(weight))
        if not 2 <= len(marked) < possible or not len(graph.neighbour):
            raise InputError(
                f"{len(marked):,} of {plural(possible, 'node')} are marked, which leaves nothing to test.",
                "It takes two marked nodes, an unmarked one and an edge. Where events are many, choose a "
                "category "
                "or a period.",
            )
        self.test = CellSizes(graph, marked, self.parameters.seed, weight)

    def _read_streets(self) -> tuple[Ints, Ints, Floats | None]:
        """An event marks the nearer end of its edge. So a node is as likely as the half edges around it."""
        streets = read_streets(self.connection, self.run)
        sites = read_events(self.connection, self.run["id"], streets).sites
        if not sites.before[-1]:
            raise lifecycle.refuse_empty(self.connection, self.run["dataset"])
        graph, edge = streets.graph, edges_of(sites)
        self.streets = graph
        self.names = streets.node_id.astype(str)
        node = np.where(2 * sites.offset <= graph.length[edge], graph.source[edge], graph.target[edge])
        self.events = np.bincount(node, np.diff(sites.before), len(self.names)).astype(np.int64)
        weight = np.bincount(np.append(graph.source, graph.target), np.tile(graph.length * graph.exposure, 2))
        return graph.source, graph.target, weight.astype(float)

    def _read_edge_list(self) -> tuple[Ints, Ints, Floats | None]:
        given = {
            name: lists[0]
            for name, lists in self.connection.columns("edge_list", run_id=self.run["id"]).items()
        }
        coded = pa.array(given["sources"] + given["targets"]).dictionary_encode()
        self.names = coded.dictionary.to_numpy(zero_copy_only=False)
        number = {name: i for i, name in enumerate(self.names.tolist())}
        if unknown := [name for name in given["marked"] if name not in number]:
            raise InputError(
                f"No edge has the marked {'nodes' if unknown[1:] else 'node'} {listed(unknown, 5)}.",
                "Spell each as the edge list does.",
            )
        self.events = np.bincount([number[name] for name in given["marked"]], minlength=len(number))
        source, target = coded.indices.to_numpy().reshape(2, -1)
        return source, target, None

    def simulate(self, part: int, numbers: range, pace: Pace) -> Floats:
        return self.test.simulate(numbers, pace)

    def conclude(self, simulated: Simulated, pace: Pace) -> Results:
        test, replicates = self.test, simulated[WHOLE]
        assumptions, (expected, in_theory) = test.assumptions(), test.in_theory()
        tests = {"theory": in_theory, "simulated": test.in_simulation(replicates)}
        summary = {
            "events": int(self.events.sum()),
            "nodes": test.nodes,
            "marked": len(test.marked),
            "assumptions": assumptions,
            **tests,
            **self._verdict(assumptions, tests),
        }
        if unreached := int(np.count_nonzero(test.cells.owner < 0)):
            self.warnings.append(
                f"In no cell, as no marked node can be reached: {plural(unreached, 'node')}."
            )
        counts = replicates[:, :-1]
        bins = np.flatnonzero(test.observed[:-1] + counts.max(axis=0) + (expected > 0.001))[-1] + 1
        low, high = np.quantile(counts[:, :bins], [0.025, 0.975], axis=0)
        sizes: dict[str, Column] = {
            "size": (1 + test.width * np.arange(bins)).astype(np.int32),
            "observed": test.observed[:bins].astype(np.int64),
            "theory": expected[:bins],
            "simulated": counts.mean(axis=0)[:bins],
            "low": low,
            "high": high,
        }
        return Results({"voronoi_cell": self._cells(), "cell_size": sizes}, summary)

    def _verdict(self, assumptions: dict[str, Any], tests: dict[str, dict[str, Any]]) -> dict[str, Any]:
        model = self.parameters.null_model
        if model == "auto":
            # With hubs the theory has a threshold and no p-value, and strong hotspots may stay under it.
            model = "theory" if assumptions["hold"] and not assumptions["heavy_tailed"] else "simulated"
        elif model == "theory" and not assumptions["hold"]:
            self.warnings.append(
                "The theory's assumptions do not hold here, so its verdict is not to be trusted."
            )
        test, alpha = tests[model], round(1 - self.parameters.significance, 12)
        by_quartile = assumptions["heavy_tailed"]
        p_value = test.get("psi_p_value" if by_quartile else "p_value")
        # Chi-square also rejects marks that are spread too evenly, which psi tells apart.
        is_smaller = test["psi"] is None or test["psi"] > 0
        if by_quartile and model == "theory":
            concentrated = test["psi"] is not None and test["psi"] >= self.parameters.beta
        else:
            concentrated = p_value is not None and p_value <= alpha and is_smaller
        if test["psi" if by_quartile else "p_value"] is None:
            self.warnings.append("There is no test: too few nodes are marked, or too many.")
        criterion = "first quartile" if by_quartile else "chi-square"
        return {
            "null_model": model,
            "criterion": criterion,
            "p_value": p_value,
            "is_concentrated": concentrated,
        }

    def _cells(self) -> dict[str, Column]:
        (owner, depth), size = self.test.cells, self.test.cells.sizes()
        members = np.split(
            np.argsort(owner, kind="stable")[np.count_nonzero(owner < 0) :], np.cumsum(size)[:-1]
        )
        table: dict[str, Column] = {
            "size": size.astype(np.int32),
            "node": pa.array(self.names[self.test.marked].tolist()),
            "ratio": size / size.mean(),
            "depth": np.array([depth[nodes].max() for nodes in members], np.int32),
            "events": self.events[self.test.marked],
            "nodes": Jsonb(
                pa.array([json.dumps(self.names[nodes].tolist(), ensure_ascii=False) for nodes in members])
            ),
        }
        if self.run["dataset"]:
            table["geom"] = self._half_edges(owner)
        return table

    def _half_edges(self, owner: Ints) -> pa.Array:
        graph, drawing = self.streets, Drawing(self.connection, self.run)
        cell, middle = owner[np.append(graph.source, graph.target)], graph.length / 2
        halves = Stretches(
            np.tile(np.arange(len(middle)), 2), np.append(0 * middle, middle), np.append(middle, 2 * middle)
        )
        order = np.argsort(cell, kind="stable")[np.count_nonzero(cell < 0) :]
        return drawing.column(shapely.multilinestrings(drawing.lines(halves)[order], indices=cell[order]))


computation = _Concentration
