"""The global K-function or cross-K of a dataset, with its envelope, as a run."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from psycopg.types.json import Jsonb

from pghotspot.analyses.kfunction.kernels import envelope, global_k
from pghotspot.analyses.shared import lifecycle
from pghotspot.analyses.shared.inputs import events_on, read_events, read_streets
from pghotspot.engine.threads import Pace
from pghotspot.errors import InputError
from pghotspot.store.bulk import copy_rows
from pghotspot.store.connection import Connection, Row
from pghotspot.store.database import Database
from pghotspot.store.ordering import read_latest_places

MOST_RADII, MOST_SIMULATIONS = 1000, 9999


class KParameters(NamedTuple):
    other: str | None = None
    radii: Sequence[float] = ()  # or else `steps` equal steps up to `max_radius`
    max_radius: float = 1000
    steps: int = 20
    simulations: int = 99
    seed: int = 0


def _checked_radii(connection: Connection, dataset: str, given: KParameters) -> list[float]:
    for option, value, least, most in (
        ("--steps", len(given.radii) or given.steps, 1, MOST_RADII),
        ("--simulations", given.simulations, 0, MOST_SIMULATIONS),
        ("--seed", given.seed, 0, 2**53),
    ):
        if not least <= value <= most:
            raise InputError(f"{option} cannot be {value}.", f"Give {least} to {most}.")
    radii = sorted(set(map(float, given.radii))) or [
        given.max_radius * (i + 1) / given.steps for i in range(given.steps)
    ]
    connection.run("check_metres", what="radius", metres=radii)
    if given.other == dataset:
        raise InputError("Cross-K needs two different datasets.", "For the K of one, name it once.")
    if (
        len({connection.value("network_id_of", dataset=name) for name in (dataset, given.other or dataset)})
        > 1
    ):
        raise InputError(f"{dataset!r} and {given.other!r} lie on different networks.", "Load both onto one.")
    return radii


def kfunction(
    database: Database, dataset: str, given: KParameters, selection: lifecycle.Selection
) -> tuple[Row, list[Row]]:
    """Gives the finished run's row, and its table."""
    began = time.perf_counter()
    with database.connect() as connection:
        radii = np.array(_checked_radii(connection, dataset, given))
        parameters = {
            "other": given.other,
            "radii": radii.tolist(),
            "simulations": given.simulations,
            "seed": given.seed,
        }
        chosen = selection.for_sql(connection, dataset)
        run_id = connection.value(
            "new_run", dataset=dataset, kind="kfunction", parameters=Jsonb(parameters), **chosen
        )
        with lifecycle.doing(database, connection, run_id) as (run, progress):
            streets = read_streets(connection, run["network_id"])
            events = read_events(connection, run_id, streets).sites
            others = (
                events_on(streets, read_latest_places(connection, given.other)).sites if given.other else None
            )
            for name, sites in ((dataset, events), (given.other, others)):
                if name and sites is not None and not sites.before[-1]:
                    raise lifecycle.refuse_empty(connection, name)
            if others is None and events.before[-1] < 2:
                raise InputError("K needs at least two events.", "Widen the filters, or load more.")

            first = 1 / (given.simulations + 1)
            pace = Pace(report=progress.stage("Counting (a first use compiles the kernel)", 0, first))
            columns = {"radius": radii, "k": global_k(streets.graph, events, radii, others, pace)}
            if given.simulations:
                pace = Pace(report=progress.stage("Simulating", first, 1))
                band = envelope(
                    streets.graph,
                    events,
                    radii,
                    others,
                    simulations=given.simulations,
                    seed=given.seed,
                    pace=pace,
                )
                columns |= {"expected": band.mean, "low": band.low, "high": band.high}
            with connection.transaction():
                ids = np.full(len(radii), run_id, np.int32)
                copy_rows(connection, "hotspot_data.k_value", len(radii), {"run_id": ids, **columns})
                summary = {
                    "events": int(events.before[-1]),
                    "seconds": {"total": time.perf_counter() - began},
                }
                lifecycle.finish(connection, run_id, summary)
        return lifecycle.find_run(connection, run_id), connection.rows("layer_kfunction", run_id=run_id)
