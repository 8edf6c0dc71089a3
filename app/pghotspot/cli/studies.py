"""pghotspot scan, density and concentration"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from pghotspot.cli.commands import command, group
from pghotspot.cli.options import (
    Dataset,
    Replicates,
    RunFlags,
    ScanFlags,
    Seed,
    SelectionFlags,
    Significance,
    argument,
    option,
)
from pghotspot.cli.running import run_study
from pghotspot.cli.terminal import Terminal

commands = group("")


@command(commands.command("scan"))
def scan(
    terminal: Terminal, dataset: Dataset, flags: ScanFlags, chosen: SelectionFlags, how: RunFlags
) -> None:
    """Find where, and with --max-days when, events cluster. The p-values allow for all places tried."""
    from pghotspot.service.runs import Asked

    run_study(terminal, Asked("scan", asdict(flags), dataset, chosen.selection()), how)


@command(commands.command("density"))
def density(
    terminal: Terminal,
    dataset: Dataset,
    *,
    bandwidth: Annotated[float, option("M", "How far along the streets an event's kernel reaches.")] = 200,
    piece_length: Annotated[float | None, option("M", "Default: a tenth of the bandwidth.")] = None,
    kernel: Annotated[str, option("NAME", "quartic, epanechnikov, triangular or uniform.")] = "quartic",
    chosen: SelectionFlags,
    how: RunFlags,
) -> None:
    """Kernel density along the streets: a picture, with no test."""
    from pghotspot.service.runs import Asked

    given = {"bandwidth": bandwidth, "piece_length": piece_length, "kernel": kernel}
    run_study(terminal, Asked("density", given, dataset, chosen.selection()), how)


@command(commands.command("concentration"))
def concentration(
    terminal: Terminal,
    dataset: Annotated[str | None, argument("[DATASET]")] = None,
    *,
    edges: Annotated[str | None, option("FILE", "Instead of a dataset: two nodes on each line.")] = None,
    marked: Annotated[str | None, option("FILE", "With --edges: a marked node on each line.")] = None,
    null_model: Annotated[
        str,
        option("auto|theory|simulated", "auto takes the theory where its p-value is sound.", "--null"),
    ] = "auto",
    beta: Annotated[float, option("SHARE", "The theory's threshold for the first quartile.")] = 0.75,
    replicates: Replicates = 999,
    seed: Seed = 0,
    significance: Significance = 0.95,
    chosen: SelectionFlags,
    plot: Annotated[Path | None, option("FILE", "Draw the sizes as .png, .svg or .pdf.")] = None,
    how: RunFlags,
) -> None:
    """Test whether events are concentrated at all, by the sizes of their Voronoi cells."""
    from pghotspot.service.runs import ask_concentration

    given = {
        "null_model": null_model,
        "beta": beta,
        "replicates": replicates,
        "seed": seed,
        "significance": significance,
    }
    run_study(terminal, ask_concentration(dataset, edges, marked, given, chosen.selection()), how, plot)
