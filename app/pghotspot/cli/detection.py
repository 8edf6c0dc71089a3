"""pghotspot detect, and pghotspot kfunction"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from pghotspot.cli.commands import command, group
from pghotspot.cli.options import (
    Dataset,
    DetectionFlags,
    RunFlags,
    SelectionFlags,
    argument,
    option,
)
from pghotspot.cli.running import carry_out, check_files, write_files
from pghotspot.cli.terminal import Terminal, table
from pghotspot.errors import InputError

commands = group("")


@command(commands.command("detect"))
def detect(
    terminal: Terminal,
    dataset: Dataset,
    flags: DetectionFlags,
    chosen: SelectionFlags,
    how: RunFlags,
) -> None:
    """Find hotspots, and rank their zones."""
    from pghotspot.analyses.hotspots import compute

    asked = (dataset, compute.Parameters(**asdict(flags)), chosen.selection())
    carry_out(
        terminal,
        how,
        lambda: compute.detect(terminal.database, *asked, how.threads),
        lambda: compute.queue_detection(terminal.database, *asked),
        lambda run: compute.warn_of_limits(run, terminal),
    )


def _verdict(row: dict[str, float]) -> str:
    if row["k"] > row["high"]:
        return "clustered"
    return "spread out" if row["k"] < row["low"] else "as by chance"


@command(commands.command("kfunction"))
def kfunction(
    terminal: Terminal,
    dataset: Dataset,
    other: Annotated[
        str | None, argument("[OTHER]", "For cross-K: the dataset to count around the first.")
    ] = None,
    *,
    radii: Annotated[str | None, option("M,M,...", "These radii, instead of equal steps.")] = None,
    max_radius: Annotated[float, option("M", "The last of the equal steps.")] = 1000,
    steps: Annotated[int, option("N", "How many there are.")] = 20,
    simulations: Annotated[int, option("N", "For the envelope; 0 for none.")] = 99,
    seed: Annotated[int, option("S", "Of the simulations.")] = 0,
    chosen: SelectionFlags,
    out: Annotated[Path | None, option("FILE", "Write the table, such as k.csv.")] = None,
    plot: Annotated[Path | None, option("FILE", "Draw it as .png, .svg or .pdf.")] = None,
) -> None:
    """The global K-function over a range of radii, beside what chance gives. It helps to choose a radius."""
    from pghotspot.analyses.kfunction.compute import KParameters, kfunction

    try:
        given = [float(radius) for radius in radii.split(",")] if radii else []
    except ValueError as error:
        raise InputError(f"--radii {radii!r} is no list of numbers.", "Write it as 100,300,1000.") from error
    paths = [path for path in (out, plot) if path]
    check_files(paths)
    parameters = KParameters(other, given, max_radius, steps, simulations, seed)
    run, rows = kfunction(terminal.database, dataset, parameters, chosen.selection())
    write_files(terminal, run["id"], paths)
    shown = [row | {"verdict": _verdict(row) if simulations else None} for row in rows]
    columns = {
        "radius": "radius:,g",
        **{name: f"{name}:,.2f" for name in ("k", "expected", "low", "high")},
        "verdict": "",
    }
    terminal.result(
        {"run_id": run["id"], "events": run["events"], "kfunction": rows, "files": paths},
        table(shown, columns),
        *(f"Wrote {path}" for path in paths),
    )
