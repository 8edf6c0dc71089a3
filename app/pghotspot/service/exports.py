"""Write runs, events and faults to files."""

from collections import Counter
from pathlib import Path

import numpy as np

from pghotspot.errors import InputError
from pghotspot.service import layers
from pghotspot.store.connection import Connection, Row
from pghotspot.store.database import Database
from pghotspot.writers import files

PICTURES = (".png", ".svg", ".pdf")


def check_run_target(path: Path) -> None:
    files.check_target(path, files.FORMATS + PICTURES)


def export_run(database: Database, run_id: int, path: Path, layer: str | None = None) -> None:
    """A GeoPackage gets every layer unless one is named, and a picture's format gets a map or a plot."""
    check_run_target(path)
    database.reporter.progress(f"Writing {path}")
    with layers.reading(database) as connection:
        run = layers.finished_run(connection, run_id)
        if path.suffix.lower() in PICTURES:
            return _draw(connection, run, path)
        found = layers.run_layers(connection, run)
        if layer is not None and layer not in found:
            raise InputError(f"Run {run_id} has no layer {layer!r}.", f"Choose from: {', '.join(found)}.")
        files.write_layers(path, [found[layer]] if layer else list(found.values()))


def _draw(connection: Connection, run: Row, path: Path) -> None:
    from pghotspot.writers import pictures  # Matplotlib is slow to import

    if run["kind"] == "kfunction":
        other = run["parameters"]["other"]
        title = (
            f"Cross-K from {run['dataset']} to {other}"
            if other
            else f"Network K-function of {run['dataset']}"
        )
        return pictures.draw_kfunction(path, title, connection.rows("layer_kfunction", run_id=run["id"]))
    found = layers.run_layers(connection, run, everything=False)
    hotspots, zones = layers.gathered(found["hotspots"]), layers.gathered(found["zones"])
    streets = layers.gathered(layers.streets_layer(connection, run["dataset"]))
    centres = np.column_stack([zones.cells["centre_longitude"], zones.cells["centre_latitude"]])
    title = "{dataset}: {hotspots:,} of {events:,} events are hotspots, in {zones:,} zones".format(**run)
    pictures.draw_map(
        path, title, streets.shapes, zones.shapes, centres, hotspots.shapes, np.asarray(hotspots.cells["z"])
    )


def export_events(database: Database, dataset: str, path: Path) -> None:
    database.reporter.progress(f"Writing {path}")
    with layers.reading(database) as connection:
        files.write_layers(path, [layers.events_layer(connection, dataset)])


def rejected_rows(database: Database, dataset: str, load_id: int | None, path: Path | None) -> list[Row]:
    """Write them all, or with no path give the first page of them."""
    with layers.reading(database) as connection:
        layer = layers.rejected_layer(connection, dataset, load_id)
        if path is None:
            rows: list[Row] = next(layer.pages).cells.to_pylist()
            return rows
        files.write_layers(path, [layer])
    return []


def check_network(database: Database, network: str, path: Path | None) -> tuple[dict[str, int], list[Row]]:
    """Gives how many faults there are of each kind, and each of them."""
    database.reporter.progress("Checking the network")
    with layers.reading(database) as connection:
        layer = layers.faults_layer(connection, network)
        page = layers.gathered(layer)
        if path is not None:
            files.write_layers(path, [layer._replace(pages=iter([page]))])
    rows = [
        row | {"longitude": point.x, "latitude": point.y}
        for row, point in zip(page.cells.to_pylist(), page.shapes, strict=True)
    ]
    counts = Counter(row["kind"] for row in rows)
    return {
        "islands": counts["island"],
        "near_misses": counts["near miss"],
        "unjoined_crossings": counts["unjoined crossing"],
    }, rows
