"""The options that several commands share."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from pghotspot.readers.options import EventOptions


def option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


def flag(name: str, text: str) -> Any:
    return typer.Option(name, help=text)


def argument(metavar: str, text: str = "") -> Any:
    return typer.Argument(metavar=metavar, help=text, show_default=False)


Name = Annotated[str, argument("NAME")]
Dataset = Annotated[str, argument("DATASET")]
RunId = Annotated[int, typer.Argument(metavar="RUN", min=1, max=2**31 - 1)]
OnNetwork = Annotated[str | None, option("NAME", "The network of a new dataset, if it has one.", "--network")]
DryRun = Annotated[bool, flag("--dry-run", "Show how it would be read, and the counts. Write nothing.")]
Threads = Annotated[int | None, typer.Option(metavar="N", min=1, max=1024, help="Default: one a core.")]
Out = Annotated[
    Path | None, option("FILE", "Write a .csv, .xlsx, .gpkg, .geojson, .parquet, .kml or .fgb file.", "--out")
]
RunOut = Annotated[
    Path | None,
    option(
        "FILE",
        "Write .csv, .xlsx, .gpkg, .geojson, .parquet, .kml or .fgb; or draw .png, .svg or .pdf.",
        "--out",
    ),
]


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
    x: Annotated[
        str | None,
        option("COL", "Longitude or easting. Usual names are found. Of A,B the second fills gaps."),
    ] = None
    y: Annotated[str | None, option("COL", "Latitude or northing.")] = None
    swap_axes: Annotated[bool, flag("--swap-axes", "Exchange x and y.")] = False
    scale: Annotated[
        str | None, option("F", "Multiply coordinates by this, such as 1e-5, or each by its own: -1,1.")
    ] = None
    angles: Annotated[
        str | None, option("dms|dm", "Degrees are packed with their minutes, as 354038.2 or 3540.64.")
    ] = None
    id: Annotated[
        str | None, option("COL", "The source's id, or several: A,B. A known id updates its event.")
    ] = None
    time: Annotated[str | None, option("COL", "The date, or date and time, or in parts: Y,M,D.")] = None
    clock: Annotated[
        str | None, option("COL", "The time of day, where it has its own column, or two: H,M.")
    ] = None
    date_order: Annotated[
        str | None, option("dmy|mdy|ymd", "Where dates such as 01/02/2024 cannot tell.")
    ] = None
    time_zone: Annotated[
        str | None, option("ZONE", "The dataset's, such as America/Montreal. Default: UTC.")
    ] = None
    category: Annotated[str | None, option("COL", "The kind of event.")] = None
    count: Annotated[str | None, option("COL", "How many events a row stands for.")] = None
    street: Annotated[
        str | None, option("COL", "The street that a record names, which is preferred to a nearer one.")
    ] = None
    max_snap: Annotated[
        float | None, option("M", "Set aside what is farther from a street. Default: 100.")
    ] = None
    address: Annotated[str | None, option("COL", "For rows without a place. Needs --geocoder.")] = None
    geocoder: Annotated[str | None, option("URL", "A Nominatim server to send those addresses to.")] = None
    source_name: Annotated[
        str | None, option("NAME", "Whose events these are, in a dataset of several sources.", "--source")
    ] = None
    join: Annotated[
        list[str] | None, option("FILE", "A second table, such as of persons. Default: the source's others.")
    ] = None
    join_on: Annotated[
        str | None, option("COL", "The key that it shares, or OURS=THEIRS. Default: the id.")
    ] = None
    bring: Annotated[
        list[str] | None,
        option("NAME=HOW", "A column from it: worst(COL: A, B, ...), any(CONDITION) or count(CONDITION)."),
    ] = None

    def options(self) -> EventOptions:
        return EventOptions(**asdict(self))
