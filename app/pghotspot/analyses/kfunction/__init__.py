"""The global network K-function and cross-K, beside what chance gives."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated

from pghotspot.analyses.declaration import (
    PATTERN,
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
from pghotspot.analyses.kfunction import account, story
from pghotspot.analyses.shared.number_lists import as_numbers


@dataclass
class KFunction(Filtered):
    """Work out the global K-function over a range of radii, beside what chance gives.

    It helps to choose a radius. With a second dataset it is the cross-K from the first to the second.
    With days it is the space-time K-function, of the pairs that are close in both.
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
    days: Annotated[
        str | Sequence[int],
        Option("For the space-time K-function, the numbers of days within which pairs count.", "D,D,..."),
    ] = ()
    null_model: Annotated[
        str | None,
        Option(
            "With days, what chance does: shuffle the dates, or draw places and dates anew. "
            "Default: permutation.",
            flag="--null",
            choices=("permutation", "poisson"),
        ),
    ] = None

    def given(self) -> Row:
        """Include the dataset, which the database holds against the other one."""
        return super().given() | {
            "dataset": self.dataset,
            "radii": as_numbers(self.radii, "--radii", "100,300,1000"),
            "days": as_numbers(self.days, "--days", "7,30,90"),
        }


ANALYSIS = Analysis(
    "kfunction",
    "K-function",
    KFunction,
    topic=PATTERN,
    question="At which distances do events cluster?",
    tables=("k_value",),
    layers=(ResultLayer("kfunction", "K-function", None),),
    describe=account.describe,
    story=story.story,
    findings=all_but("long_edges", "nameless"),
    uses_exposure=lambda parameters: parameters.get("null_model") != "permutation",
    label=lambda run: "space-time " * ("days" in run["parameters"]) + "K-function",
    ranking=Ranking("kfunction", "layer_kfunction", account.k_table),
    plot="Draw the curve as .png, .svg or .pdf.",
    empty_keys=("top_zones",),
)
