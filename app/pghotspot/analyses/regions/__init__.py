"""Regions: contiguous, homogeneous districts of areas, under constraints."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated

from pghotspot.analyses.declaration import (
    PATTERN,
    POLYGONS,
    Analysis,
    Areas,
    Option,
    Parameters,
    Ranking,
    ResultLayer,
    Row,
    as_list,
)
from pghotspot.analyses.regions import story
from pghotspot.reporting import plural, table
from pghotspot.styles import PALE_GREY, SHADES, Categorical, Swatch

STYLE = Categorical(
    "shade",
    {shade: Swatch("Region", colour) for shade, colour in enumerate(SHADES)},
    cycle=True,
    missing=Swatch("Left out", PALE_GREY),
)


@dataclass
class Regions(Parameters):
    """Group areas into contiguous, homogeneous districts that meet constraints."""

    areas: Areas
    constraints: Annotated[
        str | Sequence[str],
        Option(
            'What every region must meet, such as "sum(pop) >= 20000".',
            "EXPR",
            "--where",
            repeated=True,
            label="What every region must meet",
            has_sliders=True,
        ),
    ] = ()
    dissimilarity: Annotated[
        str | None, Option("The column in which a region should be alike.", "COL", label="Alike in column")
    ] = None
    _: KW_ONLY
    regions: Annotated[
        int | None,
        Option("How many regions to make. Default: as many as can be.", "P", label="Number of regions"),
    ] = None
    contiguity: Annotated[
        str | None,
        Option(
            "Which areas are neighbours. Default: rook, where they share more than a corner.",
            choices=("rook", "queen"),
        ),
    ] = None
    counts: Annotated[
        int | None, Option("A run of `count`, whose counts become columns.", "RUN", run_of="count")
    ] = None
    update: Annotated[
        int | None,
        Option(
            "An earlier run, whose regions are rebuilt only around areas that changed.",
            "RUN",
            run_of="regions",
        ),
    ] = None
    seed: Annotated[
        int | None, Option("The seed of the search. The same seed gives the same answer. Default: 0.", "S")
    ] = None

    def given(self) -> Row:
        return super().given() | {"constraints": as_list(self.constraints) or None}

    def request(self) -> tuple[str, Row]:
        """Refuse a constraint that cannot be read at once, and not in a worker."""
        from pghotspot.analyses.regions.expressions import parse_constraints

        parse_constraints(as_list(self.constraints))
        return super().request()


def _describe(run: Row) -> list[str]:
    given, found = run["parameters"], run["summary"]
    return [
        f"{plural(found['regions'], 'region')} of {plural(found['areas'], 'area')} of {given['areas']!r}",
        f"({'; '.join([*given['constraints'], given['contiguity']])} contiguity; "
        f"heterogeneity of {given['dissimilarity']}: {found['heterogeneity']:,.10g})",
        f"{plural(found['changed'], 'area')} changed, and {found['rebuilt']:,} were regrouped."
        if "update" in given
        else "",
        *(f"Left out {plural(count, 'area')}: {reason}" for reason, count in found["reasons"].items()),
    ]


def _region_table(rows: list[Row]) -> str:
    columns = {"region": "region:", "areas": "areas:,", "heterogeneity": "heterogeneity:,.7g"}
    columns |= {key: f"{key.replace(':', ' ')}:,.7g" for row in rows for key in row["aggregates"]}
    return table([row | row["aggregates"] for row in rows], columns)


ANALYSIS = Analysis(
    "regions",
    "Regions",
    Regions,
    sql_function="find_regions",
    topic=PATTERN,
    question="How can areas be grouped into districts?",
    tables=("area_result", "region"),
    layers=(
        ResultLayer(
            "area_regions",
            "Areas by region",
            POLYGONS,
            STYLE,
            tip=("Area {area_id}", "Region {region}", "{reason}"),
            user_columns="grouped_columns",
        ),
        ResultLayer(
            "regions",
            "Regions",
            POLYGONS,
            STYLE,
            tip=("Region {region}", "{areas:plural area}"),
            tile_fields=dict.fromkeys(("region", "areas", "heterogeneity", "shade"), "Number"),
            user_columns="aggregate_kinds",
        ),
    ),
    describe=_describe,
    story=story.story,
    label=lambda run: f"{plural(run['summary']['regions'], 'region')} of {run['parameters']['areas']}",
    ranking=Ranking("top_regions", "top_regions", _region_table),
)
