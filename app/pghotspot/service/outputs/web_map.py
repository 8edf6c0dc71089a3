"""What the web map asks for: its catalogue, tiles, records, downloads, and runs that it starts."""

import logging
import threading
from collections.abc import Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import Any, NamedTuple

from psycopg.types.json import Json

from pghotspot.analyses import ANALYSES, analysis_of
from pghotspot.analyses.declaration import POINT, Parameters
from pghotspot.analyses.shared.lifecycle import Selection, find_run
from pghotspot.analyses.shared.wording import exposure_of, scope_of
from pghotspot.errors import HotspotError, InputError
from pghotspot.findings.titles import title_of
from pghotspot.service import runs
from pghotspot.service.outputs import exports, layers, places
from pghotspot.service.sources import guarded, guarded_run, source_filter, withheld, without_places
from pghotspot.store.connection import Connection, Row
from pghotspot.store.database import Database

MOST_DOWNLOADED = 1_000_000
RUNS_AT_ONCE = 2


class View(NamedTuple):
    """What a map shows: a dataset, perhaps a run, and the filters of its events."""

    dataset: str
    run_id: int | None
    selection: Selection
    sources: Sequence[str] = ()  # of which "" stands for none

    def filters(self, connection: Connection) -> Row:
        zone = layers.named(connection, "time_zones", self.dataset, "dataset")["time_zone"]
        found = self.selection.in_zone(zone)
        found |= source_filter(connection, self.dataset, self.sources)
        return found | {"categories": found["categories"] or None}

    def condition(self, where: str | None) -> str | None:
        """Return a run's condition, narrowed to the sources in view."""
        if not self.sources:
            return where
        names = (name.replace("'", "''") for name in self.sources)
        own = " or ".join(f"source_name = '{name}'" if name else "source_name is null" for name in names)
        return f"({own}) and ({where})" if where else own


def box_of(bounds: Sequence[float]) -> str:
    """Return west, south, east and north as a polygon for the database."""
    west, south, east, north = bounds
    return (
        f"SRID=4326;POLYGON(({west} {south}, {east} {south}, {east} {north}, {west} {north}, {west} {south}))"
    )


def is_too_crowded(connection: Connection, view: View, box: str) -> bool:
    """Return whether a box holds more events than a download may."""
    return bool(connection.value("events_in_view", dataset=view.dataset, box=box) > MOST_DOWNLOADED)


def _titled(findings: Sequence[Row] | None) -> list[Row]:
    return [each | {"title": title_of(each["code"], each["message"])} for each in findings or ()]


def _in_words(run: Row) -> Row:
    analysis = analysis_of(run["kind"])
    # What takes several lines is a table, which comes with the run's result.
    lines = [line.strip("\n") for line in (*analysis.describe(run), scope_of(run), exposure_of(run))]
    return {
        "label": analysis.label(run),
        "account": [line for line in lines if line and "\n" not in line],
        "warnings": analysis.warnings(run),
        "findings": _titled(run["findings"]),
    }


class Maps:
    """The use cases of one running web map. Short requests share its pool of connections."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self._slots = threading.Semaphore(RUNS_AT_ONCE)

    def catalogue(self) -> dict[str, list[Any]]:
        with self.database.pooled() as connection:
            networks = [{"name": row["name"]} for row in connection.rows("networks")]
            datasets, sources = connection.rows("mapped_datasets"), connection.rows("sources", dataset=None)
            planar = [row["kind"] for row in connection.rows("planar_kinds")]
            for dataset in datasets if connection.rows("lane_maps") else ():
                dataset["lane_maps"] = connection.rows("lane_maps_under", dataset=dataset["name"])
        for dataset in datasets:
            dataset["sources"] = [row for row in sources if row["dataset"] == dataset["name"]]
        return {"datasets": datasets, "networks": networks, "planar": planar}

    def runs(self, dataset: str, linked: int | None = None) -> list[Row]:
        """Return a dataset's latest runs and the one that a link names, each finished one with its words."""
        with self.database.pooled() as connection:
            found = connection.rows("dataset_runs", dataset=dataset, kinds=list(ANALYSES))
            if linked and all(run["id"] != linked for run in found):
                older = connection.rows("runs", run_id=linked, most=1)
                found += [
                    run for run in older if run["dataset"] in (dataset, None) and run["kind"] in ANALYSES
                ]
            barred = withheld(connection, dataset)
        found = [guarded_run(run, barred) for run in found]
        return [run | _in_words(run) if run["status"] == "done" else run for run in found]

    def run(self, run_id: int) -> Row:
        with self.database.pooled() as connection:
            run = find_run(connection, run_id)
            return guarded_run(run, withheld(connection, run["dataset"]))

    def findings(self, dataset: str) -> list[Row]:
        """Return the findings of a dataset's last check."""
        with self.database.pooled() as connection:
            found = connection.rows("findings_of", dataset=dataset)
            return _titled(without_places(found) if withheld(connection, dataset) else found)

    def finding_points(self, dataset: str, code: str) -> list[tuple[float, float]]:
        """Return the longitude and latitude of each place of one finding."""
        with self.database.pooled() as connection:
            barred = withheld(connection, dataset)
            found = connection.columns("finding_points", dataset=dataset, code=code, barred=barred)
        if barred and not found["longitude"]:
            raise InputError(
                "The terms of this dataset's sources withhold those places.", "Use `pghotspot check --out`."
            )
        return list(zip(found["longitude"], found["latitude"], strict=True))

    def scales(self, dataset: str, run_id: int | None) -> Row:
        """Return quantiles of the counts at each level and of z, for a legend."""
        with self.database.pooled() as connection:
            levels = {
                row["level"]: row["quantiles"] for row in connection.rows("cell_quantiles", dataset=dataset)
            }
            return {"events": levels, "z": connection.value("heat_quantiles", run_id=run_id)}

    def ranked_places(self, run_id: int, first_rank: int, most: int) -> list[Row]:
        """Return some of a run's ranked places, each with its extent and its words."""
        with self.database.pooled() as connection:
            run = find_run(connection, run_id)
            ranking = analysis_of(run["kind"]).ranking
            if not (ranking and ranking.card):
                return []
            rows = places.ranked_places(connection, run, first_rank, most)
        return [row | {"noun": ranking.noun} | ranking.card(row, run)._asdict() for row in rows]

    def tile(self, z: int, x: int, y: int, query: dict[str, Any]) -> bytes:
        with self.database.pooled() as connection:
            return bytes(connection.columns("tile", z=z, x=x, y=y, query=Json(query))["tile"][0])

    def lane_tile(self, z: int, x: int, y: int, lane_map: str | None) -> bytes:
        with self.database.pooled() as connection:
            return bytes(connection.columns("lane_tile", z=z, x=x, y=y, name=lane_map)["tile"][0])

    def dataset_of(self, query: dict[str, Any]) -> Row:
        """Return the name and the bounds of the dataset whose tiles a query asks for."""
        self.tile(0, 0, 0, query)
        with self.database.pooled() as connection:
            if "run_id" in query:
                query = find_run(connection, int(query["run_id"]))
                if query["dataset"] is None:
                    return {
                        "name": f"Run {query['id']}",
                        "bounds": query["summary"].get("bounds", [-179, -85, 179, 85]),
                    }
            elif "analysis" in query:
                query = layers.named(connection, "analyses", query["analysis"], "standing analysis")
            return layers.named(connection, "mapped_datasets", query["dataset"], "dataset")

    def records(self, view: View, longitude: float, latitude: float, tolerance: float) -> list[Row]:
        place = {"longitude": longitude, "latitude": latitude, "tolerance": tolerance}
        with self.database.pooled() as connection:
            return connection.rows(
                "records_at", dataset=view.dataset, run_id=view.run_id, **place, **view.filters(connection)
            )

    def download(self, view: View, what: str, bounds: Sequence[float], path: Path) -> None:
        """Write what lies within `bounds` of the events, of a run's layer, or of its "results": its first."""
        box = box_of(bounds)
        with layers.reading(self.database) as connection:
            within = view.filters(connection) | {"box": box}
            if what == "events":
                layer = layers.events_layer(connection, view.dataset, within)
            elif view.run_id is None:
                raise InputError(f"There are no {what} without a run.", "Choose a run, or start one.")
            else:
                run = layers.finished_run(connection, view.run_id)
                if run["dataset"] not in (view.dataset, None):
                    raise InputError(
                        f"Run {run['id']} is of dataset {run['dataset']!r}.", "Choose that dataset."
                    )
                found = layers.run_layers(connection, run, everything=False, within=within)
                drawn = [name for name, each in found.items() if each.kind]
                if what not in ("results", *drawn) or not drawn:
                    raise InputError(
                        f"A run of {run['kind']} has no {what} on the map.", "Download its results."
                    )
                layer = found[drawn[0] if what == "results" else what]
            if layer.kind == POINT and is_too_crowded(connection, view, box):
                raise InputError(
                    f"More than {MOST_DOWNLOADED:,} events are in view.",
                    "Zoom in, or use `pghotspot events export`.",
                )
            exports.write_layers(path, [guarded(layer, within["barred"], within["wanted"])])

    def start(self, asked: Parameters) -> int:
        """Queue the run if a worker is alive. Otherwise do it here, so that a map alone is enough."""
        with self.database.pooled() as connection:
            if connection.rows("workers"):
                return runs.queue_run(self.database, asked)
        if not self._slots.acquire(blocking=False):
            raise InputError(
                f"{RUNS_AT_ONCE} runs are under way here.", "Wait for one to end, or start a worker."
            )
        started: Future[int] = Future()

        def work() -> None:
            try:
                runs.do_run(self.database, asked, started.set_result)
            except Exception as error:
                # Once it has started, the run itself records what went wrong.
                if not started.done():
                    started.set_exception(error)
                elif not isinstance(error, HotspotError):
                    logging.getLogger("pghotspot").exception("A run failed")
            finally:
                self._slots.release()

        threading.Thread(target=work, daemon=True).start()
        return started.result()

    def cancel(self, run_id: int) -> bool:
        with self.database.pooled() as connection:
            return bool(connection.value("cancel_run", run_id=run_id))
