"""The global network K-function and cross-K, beside what chance gives."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated

from pghotspot.analyses.declaration import (
    Analysis,
    Dataset,
    Filtered,
    Option,
    Ranking,
    ResultLayer,
    Row,
    Seed,
    all_but,
)
from pghotspot.analyses.kfunction import story
from pghotspot.errors import InputError
from pghotspot.reporting import plural, table


@dataclass
class KFunction(Filtered):
    """Work out the global K-function over a range of radii, beside what chance gives.

    It helps to choose a radius. With a second dataset it is the cross-K from the first to the second.
    """

    dataset: Dataset
    other: Annotated[
        str | None, Option("For cross-K, the dataset to count around the first.", "[OTHER]", argument=True)
    ] = None
    _: KW_ONLY
    radii: Annotated[
        str | Sequence[float], Option("The radii in metres, in place of equal steps.", "M,M,...")
    ] = ()
    max_radius: Annotated[float, Option("The last of the equal steps, in metres.", "M")] = 1000
    steps: Annotated[int, Option("How many equal steps there are.", "N")] = 20
    simulations: Annotated[int, Option("How many simulations make the envelope, or 0 for none.", "N")] = 99
    seed: Seed = 0

    def given(self) -> Row:
        """Include the dataset, which the database holds against the other one."""
        try:
            parts = self.radii.split(",") if isinstance(self.radii, str) and self.radii else self.radii
            radii = [float(radius) for radius in parts]
        except ValueError as error:
            raise InputError(
                f"--radii {self.radii!r} is no list of numbers.", "Write it as 100,300,1000."
            ) from error
        return super().given() | {"dataset": self.dataset, "radii": radii or None}


def _describe(run: Row) -> list[str]:
    given = run["parameters"]
    what = f"cross-K to {given['other']!r}" if given["other"] else "K"
    return [
        f"{what} of {plural(run['events'], 'event')} at {plural(len(given['radii']), 'radius', 'radii')}",
        f"(beside {plural(given['simulations'], 'simulation')} of chance)" if given["simulations"] else "",
    ]


def _verdict(row: Row) -> str | None:
    if row["high"] is None:
        return None
    return (
        "clustered" if row["k"] > row["high"] else "spread out" if row["k"] < row["low"] else "as by chance"
    )


def _table(rows: list[Row]) -> str:
    figures = {name: f"{name}:,.2f" for name in ("k", "expected", "low", "high")}
    shown = [row | {"verdict": _verdict(row)} for row in rows]
    return table(shown, {"radius": "radius:,g", **figures, "verdict": ""})


ANALYSIS = Analysis(
    "kfunction",
    "K-function",
    KFunction,
    tables=("k_value",),
    layers=(ResultLayer("kfunction", "K-function", None),),
    describe=_describe,
    findings=all_but("long_edges", "nameless"),
    uses_exposure=lambda parameters: True,
    story=story.story,
    label=lambda run: "K-function",
    ranking=Ranking("kfunction", "layer_kfunction", _table),
    plot="Draw the curve as .png, .svg or .pdf.",
    empty_keys=("top_zones",),
)
