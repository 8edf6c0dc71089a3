"""The two demos: real crimes in Tempe, Arizona, as the libpysal package ships them, and a made-up town."""

from importlib.util import find_spec
from pathlib import Path

from pghotspot.analyses.hotspots import Detection
from pghotspot.errors import InputError
from pghotspot.readers.options import AreaOptions, EventOptions, NetworkOptions
from pghotspot.service.areas import add_areas
from pghotspot.service.loading.events import Destination, add_events
from pghotspot.service.networks import add_network
from pghotspot.service.outputs.exports import export_run
from pghotspot.service.outputs.qgis import write_qgis
from pghotspot.service.runs import do_run
from pghotspot.store.database import Database

NETWORK, DATASET = "demo_tempe", "demo_crimes"
CRASHES = "demo_crashes"


def run_demo(database: Database, folder: Path) -> tuple[int, list[Path]]:
    """Load and analyse the crimes of Tempe, and return the run's id and the files written.

    It can be run again, as it replaces its own network and dataset.
    """
    package = find_spec("libpysal")
    if package is None or package.origin is None:
        raise InputError(
            "The demo's data comes with libpysal, which is missing.", "Run `pip install libpysal`."
        )
    data = Path(package.origin).parent / "examples" / "geodanet"
    _make_folder(folder)
    add_network(database, NETWORK, data / "streets.shp", NetworkOptions(), replace=True)
    add_events(
        database, data / "crimes.shp", EventOptions(max_snap=150), Destination(DATASET, NETWORK, replace=True)
    )
    run_id = do_run(database, Detection(DATASET))["id"]
    return run_id, _write_results(database, DATASET, run_id, folder / "tempe")


def run_town_demo(database: Database, folder: Path) -> tuple[int, list[Path]]:
    """Write the made-up town's files, load and analyse them, and return the run's id and all the files.

    It can be run again, as it replaces its own network, dataset and areas.
    """
    # GeoPandas is slow to import, and the plain demo does without it.
    from pghotspot.service.town_files import write_town
    from pghotspot.town import make_town

    _make_folder(folder)
    database.reporter.progress("Making the town")
    paths = write_town(make_town(), folder)
    add_network(database, "demo_town", paths["streets"], NetworkOptions(exposure="traffic"), replace=True)
    add_areas(database, "demo_wards", paths["wards"], AreaOptions(id="name"), replace=True)
    options = EventOptions(id="id", time="time", category="severity")
    add_events(database, paths["crashes"], options, Destination(CRASHES, "demo_town", replace=True))
    run_id = do_run(database, Detection(CRASHES, 50, fdr=True))["id"]
    return run_id, [*paths.values(), *_write_results(database, CRASHES, run_id, folder / "town_hotspots")]


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder} cannot be made: {error.strerror}.", "Name another folder with --out."
        ) from error


def _write_results(database: Database, dataset: str, run_id: int, stem: Path) -> list[Path]:
    """Write a run as a GeoPackage, a map and, last, a QGIS project."""
    paths = [stem.with_suffix(ending) for ending in (".gpkg", ".png", ".qgz")]
    for path in paths[:-1]:
        export_run(database, run_id, path)
    write_qgis(database, dataset, paths[-1], run_id)
    return paths
