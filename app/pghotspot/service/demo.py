"""The two demos: real crimes in Tempe, Arizona, as the libpysal package ships them, and a made-up town."""

from importlib.metadata import distribution
from pathlib import Path
from typing import NamedTuple

from pghotspot.analyses.hotspots import Detection
from pghotspot.analyses.rank import Rank
from pghotspot.errors import InputError
from pghotspot.extras import require_extra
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


class Demo(NamedTuple):
    """The ids of a demo's two runs, and the files that it wrote, of which the last is a QGIS project."""

    detection: int
    ranking: int
    paths: list[Path]


def run_demo(database: Database, folder: Path) -> Demo:
    """Load and analyse the crimes of Tempe, ending with a ranking.

    It can be run again, as it replaces its own network and dataset.
    """
    require_extra("demo", "The demo on real data", "Or give --town, which needs none.")
    data = Path(str(distribution("libpysal").locate_file("libpysal/examples/geodanet")))
    _make_folder(folder)
    add_network(database, NETWORK, data / "streets.shp", NetworkOptions(), replace=True)
    add_events(
        database, data / "crimes.shp", EventOptions(max_snap=150), Destination(DATASET, NETWORK, replace=True)
    )
    return _analyse(database, Detection(DATASET), folder / "tempe", folder / "tempe_sites")


def run_town_demo(database: Database, folder: Path) -> Demo:
    """Write the made-up town's files, and load and analyse them, ending with a ranking.

    It can be run again, as it replaces its own network, dataset and areas.
    """
    # GeoPandas is slow to import, and the plain demo does without it.
    from pghotspot.service.town_files import write_town
    from pghotspot.town import make_town

    _make_folder(folder)
    database.reporter.progress("Making the town")
    paths = write_town(make_town(), folder)
    streets = NetworkOptions(exposure="traffic", street_class="class")
    add_network(database, "demo_town", paths["streets"], streets, replace=True)
    add_areas(database, "demo_wards", paths["wards"], AreaOptions(id="name"), replace=True)
    options = EventOptions(id="id", time="time", category="severity")
    add_events(database, paths["crashes"], options, Destination(CRASHES, "demo_town", replace=True))
    done = _analyse(
        database, Detection(CRASHES, 50, fdr=True), folder / "town_hotspots", folder / "town_sites"
    )
    return done._replace(paths=[*paths.values(), *done.paths])


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder} cannot be made: {error.strerror}.", "Name another folder with --out."
        ) from error


def _analyse(database: Database, detection: Detection, hotspots: Path, sites: Path) -> Demo:
    """Detect and rank. Write each run as a GeoPackage and a map, and both as a QGIS project."""
    runs = [do_run(database, asked)["id"] for asked in (detection, Rank(detection.dataset, top=10))]
    paths = []
    for run_id, stem in zip(runs, (hotspots, sites), strict=True):
        for ending in (".gpkg", ".png"):
            paths.append(stem.with_suffix(ending))
            export_run(database, run_id, paths[-1])
    paths.append(hotspots.with_suffix(".qgz"))
    write_qgis(database, detection.dataset, paths[-1])
    return Demo(runs[0], runs[1], paths)
