"""Write runs, events, areas and faults to files."""

from collections import Counter
from pathlib import Path

from pghotspot.service.outputs import layers
from pghotspot.service.outputs.pages import gathered
from pghotspot.store.connection import Row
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
            from pghotspot.service.outputs.pictures import draw  # Matplotlib is slow to import

            return draw(connection, run, path)
        found = layers.run_layers(connection, run)
        chosen = [layers.chosen_layer(run, found, layer)] if layer else list(found.values())
        if path.suffix.lower() in (".gpkg", ".geojson"):
            chosen.sort(key=lambda each: each.kind is None)  # a map's format opens with shapes
        files.write_layers(path, chosen)


def export_events(database: Database, dataset: str, path: Path) -> None:
    database.reporter.progress(f"Writing {path}")
    with layers.reading(database) as connection:
        files.write_layers(path, [layers.events_layer(connection, dataset)])


def export_areas(database: Database, name: str, path: Path) -> None:
    database.reporter.progress(f"Writing {path}")
    with layers.reading(database) as connection:
        files.write_layers(path, [layers.areas_layer(connection, name)])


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
        page = gathered(layer)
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
