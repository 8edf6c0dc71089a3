"""The options that several commands share."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pghotspot.readers.options import EventOptions

if TYPE_CHECKING:
    from pghotspot.analyses.shared.lifecycle import Selection


def option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


def flag(name: str, text: str) -> Any:
    return typer.Option(name, help=text)


def argument(metavar: str, text: str = "") -> Any:
    return typer.Argument(metavar=metavar, help=text, show_default=False)


Name = Annotated[str, argument("NAME")]
Dataset = Annotated[str, argument("DATASET")]
RunId = Annotated[int, typer.Argument(metavar="RUN", min=1, max=2**31 - 1)]
OnNetwork = Annotated[str | None, option("NAME", "The network of a new dataset.", "--network")]
Categories = Annotated[list[str] | None, option("C", "Only this category. May be repeated.", "--category")]
DryRun = Annotated[bool, flag("--dry-run", "Show how it would be read, and the counts. Write nothing.")]
Threads = Annotated[int | None, typer.Option(metavar="N", min=1, max=1024, help="Default: one a core.")]
Out = Annotated[Path | None, option("FILE", "Write a .csv, .gpkg, .geojson or .parquet file.", "--out")]
RunOut = Annotated[
    Path | None,
    option("FILE", "Write .csv, .gpkg, .geojson or .parquet; or draw .png, .svg or .pdf.", "--out"),
]
Significance = Annotated[float, option("LEVEL", "From 0.5 to under 1.")]
Replicates = Annotated[int, option("N", "Of the null model, for the p-values.")]
Seed = Annotated[int, option("S", "The same seed gives the same answer.")]


@dataclass
class RunFlags:
    out: RunOut = None
    threads: Threads = None
    queue: Annotated[bool, flag("--queue", "Leave the run to the workers.")] = False
    wait: Annotated[bool, flag("--wait", "With --queue: stay until it has ended. --out does too.")] = False


@dataclass
class SourceFlags:
    crs: Annotated[str | None, option("CRS", "Such as EPSG:4326. It overrides the file's own.", "--crs")] = (
        None
    )
    place: Annotated[str | None, option("COL", 'A column of WKT, or of "(lat, lon)".')] = None
    layer: Annotated[str | None, option("NAME", "The layer, sheet or file within the source.")] = None
    encoding: Annotated[str | None, option("NAME", "Such as cp1250, where the guess is wrong.")] = None
    decimal: Annotated[str | None, option("point|comma", "Where numbers such as 1.234 cannot tell.")] = None


@dataclass
class EventFlags(SourceFlags):
    x: Annotated[str | None, option("COL", "Longitude or easting. Usual names are found.")] = None
    y: Annotated[str | None, option("COL", "Latitude or northing.")] = None
    swap_axes: Annotated[bool, flag("--swap-axes", "Exchange x and y.")] = False
    id: Annotated[str | None, option("COL", "The source's id. A known id updates its event.")] = None
    time: Annotated[str | None, option("COL", "The date, or date and time.")] = None
    clock: Annotated[str | None, option("COL", "The time of day, where it has its own column.")] = None
    date_order: Annotated[
        str | None, option("dmy|mdy|ymd", "Where dates such as 01/02/2024 cannot tell.")
    ] = None
    time_zone: Annotated[
        str | None, option("ZONE", "The dataset's, such as America/Montreal. Default: UTC.")
    ] = None
    category: Annotated[str | None, option("COL", "The kind of event.")] = None
    count: Annotated[str | None, option("COL", "How many events a row stands for.")] = None
    max_snap: Annotated[
        float | None, option("M", "Set aside what is farther from a street. Default: 100.")
    ] = None
    address: Annotated[str | None, option("COL", "For rows without a place. Needs --geocoder.")] = None
    geocoder: Annotated[str | None, option("URL", "A Nominatim server to send those addresses to.")] = None

    def options(self) -> EventOptions:
        return EventOptions(**asdict(self))


@dataclass
class DetectionFlags:
    radius: Annotated[
        float | None, option("M", "Metres along the streets. Default: each hotspot finds its own.")
    ] = None
    significance: Significance = 0.95
    test: Annotated[
        str | None, option("normal|exact", "Default: normal, which is generous on sparse data.")
    ] = None
    fdr: Annotated[bool, flag("--fdr", "Control the false discovery rate of the exact test.")] = False
    method: Annotated[
        str | None, option("NAME", "With a radius: ibt, bbt, gt or sql. Without: ah-ibt or exact.")
    ] = None
    min_radius: Annotated[
        float | None, option("M", "Where the search for a radius starts, at the least.")
    ] = None
    max_radius: Annotated[float | None, option("M", "Where it ends. Default: 2000.")] = None
    keep_all: Annotated[bool, flag("--all", "Store and write every event, not only hotspots.")] = False


@dataclass
class ScanFlags:
    method: Annotated[
        str, option("netscan|nn|lr", "NetScan; NN-scan; or the likelihood ratio on NN-scan's windows.")
    ] = "netscan"
    max_length: Annotated[float, option("M", "The most street in a window, or a circle's diameter.")] = 500
    min_length: Annotated[float | None, option("M", "The least. Default: the spacing.")] = None
    spacing: Annotated[float | None, option("M", "Between reference points. Default: max-length / 16.")] = (
        None
    )
    max_days: Annotated[int | None, option("D", "Scan time too, for clusters of up to so many days.")] = None
    interval_days: Annotated[int | None, option("D", "The step in time. Default: 1.")] = None
    null_model: Annotated[
        str,
        option(
            "poisson|permutation", "Under permutation, a place that is always busy is no cluster.", "--null"
        ),
    ] = "poisson"
    prospective: Annotated[bool, flag("--prospective", "Only clusters that last until the period's end.")] = (
        False
    )
    overlapping: Annotated[bool, flag("--overlapping", "Also list the best of each reference point.")] = False
    max_clusters: Annotated[int, option("N", "The most to list.")] = 1000
    windows: Annotated[str, option("network|circles", "For nn and lr.")] = "network"
    sizes: Annotated[int | None, option("K", "How many sizes of window nn and lr try. Default: 30.")] = None
    dila: Annotated[bool, flag("--dila", "For nn: simulate a size only where bounds cannot decide.")] = False
    replicates: Replicates = 999
    seed: Seed = 0
    significance: Significance = 0.95


@dataclass
class SelectionFlags:
    start: Annotated[str | None, option("DATE", "From this year, month, day or time on.", "--from")] = None
    end: Annotated[str | None, option("DATE", "Up to and including this one.", "--to")] = None
    categories: Categories = None

    def selection(self) -> "Selection":
        from pghotspot.analyses.shared.lifecycle import Selection

        return Selection(self.start, self.end, self.categories or ())
