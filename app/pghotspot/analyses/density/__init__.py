"""Kernel density along the streets."""

from dataclasses import KW_ONLY, dataclass
from typing import Annotated

from pghotspot.analyses.declaration import LINE, Analysis, Dataset, Filtered, Option, ResultLayer, Row
from pghotspot.analyses.density import story
from pghotspot.reporting import plural
from pghotspot.styles import HEAT, RATIO_BREAKS, Graduated

KERNELS = ("quartic", "epanechnikov", "triangular", "uniform")


@dataclass
class Density(Filtered):
    """Estimate the density of events along the streets. It is a picture, with no test."""

    dataset: Dataset
    bandwidth: Annotated[
        float,
        Option(
            "How far along the streets an event's kernel reaches, in metres.",
            "M",
            label="Bandwidth, in metres",
        ),
    ] = 200
    _: KW_ONLY
    piece_length: Annotated[
        float | None,
        Option("The length of a piece of street, in metres. Default: a tenth of the bandwidth.", "M"),
    ] = None
    kernel: Annotated[str, Option("The shape of the kernel.", choices=KERNELS, label="Kernel")] = "quartic"


def _describe(run: Row) -> list[str]:
    given, found = run["parameters"], run["summary"]
    return [
        f"the density of {plural(run['events'], 'event')} on {plural(found['pieces'], 'piece')} of street",
        f"({given['kernel']} kernel of {given['bandwidth']:g} m; at most {1000 * found['max_density']:,.1f} "
        "events a km)",
    ]


ANALYSIS = Analysis(
    "density",
    "Density",
    Density,
    tables=("density",),
    layers=(
        ResultLayer(
            "densities",
            "Density",
            LINE,
            Graduated("ratio", RATIO_BREAKS, HEAT, "Times the mean:", hide_below=0.5),
            tip=("{density*1000:.1f} events a km", "{name}", "That is {ratio:.1f} times the mean."),
            tile_fields={"density": "Number", "ratio": "Number"},
        ),
    ),
    describe=_describe,
    story=story.story,
    label=lambda run: f"density, {run['parameters']['bandwidth']:,g} m",
    empty_keys=("top_zones",),
)
