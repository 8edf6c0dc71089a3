"""The demo: crimes along the streets of Tempe, Arizona, as the libpysal package ships them."""

from importlib.util import find_spec
from pathlib import Path

from pghotspot.analyses.hotspots import Detection
from pghotspot.errors import InputError
from pghotspot.readers.options import EventOptions, NetworkOptions
from pghotspot.service.loading.events import Destination, add_events
from pghotspot.service.networks import add_network
from pghotspot.service.outputs.exports import export_run
from pghotspot.service.outputs.qgis import write_qgis
from pghotspot.service.runs import do_run
from pghotspot.store.database import Database

NETWORK, DATASET = "demo_tempe", "demo_crimes"


def run_demo(database: Database, folder: Path) -> tuple[int, list[Path]]:
    """Gives the run's id and the files. It can be run again: it replaces its own network and dataset."""
    package = find_spec("libpysal")
    if package is None or package.origin is None:
        raise InputError(
            "The demo's data comes with libpysal, which is missing.", "Run `pip install libpysal`."
        )
    data = Path(package.origin).parent / "examples" / "geodanet"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder} cannot be made: {error.strerror}.", "Name another folder with --out."
        ) from error
    add_network(database, NETWORK, data / "streets.shp", NetworkOptions(), replace=True)
    add_events(
        database, data / "crimes.shp", EventOptions(max_snap=150), Destination(DATASET, NETWORK, replace=True)
    )
    run_id = do_run(database, Detection(DATASET))["id"]
    paths = [folder / "tempe.gpkg", folder / "tempe.png"]
    for path in paths:
        export_run(database, run_id, path)
    write_qgis(database, DATASET, folder / "tempe.qgz", run_id)
    return run_id, [*paths, folder / "tempe.qgz"]
