"""Write runs, events, areas and faults to files."""

from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path

from pghotspot.analyses import ANALYSES, analysis_of
from pghotspot.analyses.shared.installation import default_styles
from pghotspot.errors import InputError
from pghotspot.service.outputs import layers
from pghotspot.service.outputs.pages import gathered
from pghotspot.store.connection import Row
from pghotspot.store.database import Database
from pghotspot.styles import qml
from pghotspot.writers import files

PICTURES = (".png", ".svg", ".pdf")
OTHER_LAYERS = ("events", "rejected", "faults", "areas", *layers.FINDING_LAYERS)
"""The layers that we write and that belong to no analysis."""


def check_target(path: Path, formats: Sequence[str] = files.FORMATS, ours: Collection[str] = ()) -> None:
    """Refuse a path that cannot be written, or a GeoPackage with other layers than a run's or `ours`."""
    files.check_target(path, formats)
    ours = ours or {*OTHER_LAYERS, *(layer.name for each in ANALYSES.values() for layer in each.layers)}
    if path.suffix.lower() == ".gpkg" and (others := files.geopackage_layers(path) - set(ours)):
        raise InputError(
            f"{path} holds other layers, which would be lost: {', '.join(sorted(others))}.",
            "Name a new file.",
        )


def check_run_target(path: Path) -> None:
    """Refuse, before any long work, a path that a run could be neither written nor drawn to."""
    check_target(path, files.FORMATS + PICTURES)


def _styled(layer: files.Layer, run: Row | None) -> files.Layer:
    own = (
        next((each for each in analysis_of(run["kind"]).layers if each.name == layer.name), None)
        if run
        else None
    )
    look, style = default_styles().get(layer.name), own.style_for(run) if own and run else None
    if own and own.geometry and style:
        look = qml.declared(own.geometry, style, own.tip, ranked=own.is_ranked, periods=own.has_periods)
    return layer._replace(qml=qml.document(look) if look else None, style=style)


def write_layers(
    path: Path, chosen: Sequence[files.Layer], run: Row | None = None, ours: Collection[str] = ()
) -> None:
    """Write layers to a file, each with its style or its run's, where the format holds one."""
    check_target(path, ours=ours)
    files.write_layers(path, [_styled(layer, run) for layer in chosen])


def export_run(database: Database, wanted: int | str, path: Path, layer: str | None = None) -> int:
    """Write a run, or a standing analysis's newest, to a file or as a picture, and return its id.

    A GeoPackage or a workbook gets every layer unless one is named.
    """
    check_run_target(path)
    database.reporter.progress(f"Writing {path}")
    with layers.reading(database) as connection:
        run = layers.run_named(connection, wanted)
        if path.suffix.lower() in PICTURES:
            from pghotspot.service.outputs.pictures import draw  # Matplotlib is slow to import

            draw(connection, run, path, layer)
            return int(run["id"])
        found = layers.run_layers(connection, run)
        chosen = [layers.chosen_layer(run, found, layer)] if layer else list(found.values())
        if path.suffix.lower() in files.MAP_FORMATS:
            chosen.sort(key=lambda each: each.kind is None)  # a map's format opens with shapes
        write_layers(path, chosen, run)
    return int(run["id"])


def export_events(database: Database, dataset: str, path: Path) -> None:
    database.reporter.progress(f"Writing {path}")
    with layers.reading(database) as connection:
        write_layers(path, [layers.events_layer(connection, dataset)])


def export_areas(database: Database, name: str, path: Path) -> None:
    database.reporter.progress(f"Writing {path}")
    with layers.reading(database) as connection:
        write_layers(path, [layers.areas_layer(connection, name)])


def export_findings(database: Database, dataset: str, path: Path) -> None:
    """Write the places of a dataset's findings. A GeoPackage also gets their streets and their messages."""
    database.reporter.progress(f"Writing {path}")
    with layers.reading(database) as connection:
        write_layers(path, layers.finding_layers(connection, dataset))


def rejected_rows(database: Database, dataset: str, load_id: int | None, path: Path | None) -> list[Row]:
    """Write all the rows that loads set aside, or with no path return the first page of them."""
    with layers.reading(database) as connection:
        layer = layers.rejected_layer(connection, dataset, load_id)
        if path is None:
            rows: list[Row] = next(layer.pages).cells.to_pylist()
            return rows
        write_layers(path, [layer])
    return []


def check_network(database: Database, network: str, path: Path | None) -> tuple[dict[str, int], list[Row]]:
    """Return how many faults a network has of each kind, and the faults. A path gets them as a layer."""
    database.reporter.progress("Checking the network")
    with layers.reading(database) as connection:
        layer = layers.faults_layer(connection, network)
        page = gathered(layer)
        if path is not None:
            write_layers(path, [layer._replace(pages=iter([page]))])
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
