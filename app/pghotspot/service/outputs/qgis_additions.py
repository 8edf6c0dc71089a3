"""What the QGIS plugin adds to the user's project, each as a small project without a connection."""

from collections.abc import Sequence

from pghotspot.analyses import analysis_of
from pghotspot.analyses.declaration import LINE, POINT, POLYGONS
from pghotspot.analyses.shared.projects import Depth, equal, in_order
from pghotspot.service.outputs import layers
from pghotspot.service.outputs.qgis import WORLD, base_parts, framed, streets_layer
from pghotspot.service.outputs.qgis_runs import run_parts
from pghotspot.store.connection import Row
from pghotspot.store.database import Database
from pghotspot.styles import qml
from pghotspot.writers.qgis import Group, MapLayer, project_text


def _text(
    contents: Sequence[MapLayer | Group], main: MapLayer, bounds: Sequence[float] | None, origin: str
) -> str:
    return project_text(framed("", bounds or WORLD, contents)._replace(origin=origin, main=main))


def of_network(database: Database, name: str, origin: str) -> str:
    """Return the streets of a network. `origin` names the user's connection, here and below."""
    with layers.reading(database) as connection:
        bounds = connection.value("network_bounds", name=name)
    streets = streets_layer(name)
    return _text([Group(f"Network {name}", [streets])], streets, bounds, origin)


def of_areas(database: Database, name: str, origin: str) -> str:
    """Return a set of areas."""
    with layers.reading(database) as connection:
        bounds = connection.value("area_set_bounds", name=name)
    areas = MapLayer(
        name, "hotspot", "areas", "fid", POLYGONS, equal(area_set=name), qml.base_styles()["areas"]
    )
    return _text([areas], areas, bounds, origin)


def of_dataset(database: Database, name: str, origin: str, load_id: int = 0) -> str:
    """Return a dataset's events, cells and streets, and the rows that one load has set aside."""
    with layers.reading(database) as connection:
        base = base_parts(connection, name)
    contents = in_order(base.placed)
    if load_id:
        aside = equal(load_id=load_id)
        contents.append(MapLayer("Rows set aside", "hotspot", "rejected", "id", None, aside, qml.NO_STYLE))
    project = framed("", base.bounds or WORLD, [Group(f"Dataset {name}", contents)])
    return project_text(project._replace(origin=origin, main=base.events, period=base.period))


def of_findings(database: Database, dataset: str, origin: str) -> str:
    """Return the places and the streets that the findings of a dataset concern."""
    with layers.reading(database) as connection:
        bounds = layers.named(connection, "mapped_datasets", dataset, "dataset")["bounds"]
    shown = [
        MapLayer(title, "hotspot", view, "fid", kind, equal(dataset=dataset), qml.base_styles()[view])
        for title, view, kind in (
            ("Places", "finding_places", POINT),
            ("Whole streets", "finding_streets", LINE),
        )
    ]
    return _text([Group(f"Findings of {dataset}", [*shown])], shown[0], bounds, origin)


def of_run(database: Database, run: Row, origin: str, *, follows: bool) -> str | None:
    """Return all the layers of a run, over those of its dataset.

    If it `follows`, they are its standing analysis's.
    """
    run, analysis = run | {"analysis": run["analysis"] if follows else None}, analysis_of(run["kind"])
    with layers.reading(database) as connection:
        base = base_parts(connection, run["dataset"]) if run["dataset"] else None
        parts = run_parts(connection, run, base.scales if base else None, everything=True)
    placed = [each for each in parts.placed if run["crs"] or each[0] == Depth.TABLES]  # a graph has no place
    own = in_order(placed)
    if not own:
        return None
    title = f"Kept current: {run['analysis']}" if follows else f"Run {run['id']}: {analysis.label(run)}"
    contents = [
        Group(title, own),
        *([Group(f"Dataset {run['dataset']}", in_order(base.placed))] if base else []),
    ]
    first = next(
        each for each in sorted(own, key=lambda each: not each.visible) if isinstance(each, MapLayer)
    )
    project = framed("", (base.bounds if base else run["summary"].get("bounds")) or WORLD, contents)
    return project_text(
        project._replace(
            origin=origin,
            main=parts.places.layer if parts.places else first,
            period=parts.period or (base.period if base else None),
            places=[parts.places] if parts.places else [],
            streets=base.streets if base else None,
        )
    )
