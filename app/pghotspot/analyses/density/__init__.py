"""Kernel density along the streets."""

from dataclasses import KW_ONLY, dataclass
from typing import Annotated

from pghotspot.analyses.declaration import (
    LINE,
    PERIODS,
    WHERE,
    Analysis,
    Dataset,
    Filtered,
    Option,
    ResultLayer,
    Seed,
)
from pghotspot.analyses.density import account, story
from pghotspot.styles import HEAT, RATIO_BREAKS, Graduated

KERNELS = ("quartic", "epanechnikov", "triangular", "uniform")
STYLE = Graduated("ratio", RATIO_BREAKS, HEAT, "Times the mean:", hide_below=0.5)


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
    continuous: Annotated[
        bool,
        Option(
            "Use a kernel that does not jump at junctions. It suits events that are recorded at them.",
            label="No jumps at junctions",
        ),
    ] = False
    choose_bandwidth: Annotated[
        bool,
        Option(
            "Choose the bandwidth that best predicts events that were held out.", label="Choose the bandwidth"
        ),
    ] = False
    adaptive: Annotated[
        bool, Option("Narrow each event's kernel where events are dense, and widen it where they are few.")
    ] = False
    period: Annotated[
        str | None, Option("Also estimate the density in each period.", choices=PERIODS, label="In each")
    ] = None
    bandwidth_days: Annotated[
        float | None, Option("How far in time an event's kernel reaches, in days. Default: one period.", "D")
    ] = None
    seed: Seed = 0


ANALYSIS = Analysis(
    "density",
    "Density",
    Density,
    topic=WHERE,
    question="What does it look like as a heat map?",
    tables=("density", "density_period"),
    layers=(
        ResultLayer(
            "densities",
            "Density",
            LINE,
            STYLE,
            tip=("{density*1000:.1f} events a km", "{name}", "That is {ratio:.1f} times the mean."),
            tile_fields={"density": "Number", "ratio": "Number"},
        ),
        ResultLayer(
            "density_periods",
            "Density by period",
            LINE,
            STYLE,
            tip=(
                "{density*1000:.1f} events a km a year",
                "{name}",
                "{period_name}",
                "That is {ratio:.1f} times the mean of all streets and periods.",
            ),
            tile_fields=dict.fromkeys(("density", "ratio", "period"), "Number") | {"period_name": "String"},
            only_with="period",
            has_periods=True,
        ),
    ),
    describe=account.describe,
    story=story.story,
    label=account.label,
    plot="With --period, draw the periods side by side, as .png, .svg or .pdf.",
    plot_layer="density_periods",
    empty_keys=("top_zones",),
)
