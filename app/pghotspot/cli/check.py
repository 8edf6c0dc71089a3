"""The `check` command, which says what in a dataset may mislead an analysis."""

import shutil
import sys
import textwrap

from pghotspot.cli.commands import command, group
from pghotspot.cli.options import Dataset, Out
from pghotspot.cli.terminal import Terminal
from pghotspot.reporting import plural

commands = group("")


@command(commands.command("check"))
def check(terminal: Terminal, dataset: Dataset, out: Out = None) -> None:
    """Find what in a dataset may mislead an analysis.

    Each finding comes with its figure and the option that deals with it. --out writes the rows and places
    concerned. Clean data has no findings.
    """
    from pghotspot.service.findings import check_dataset

    if out:  # Arrow and Shapely are slow to import
        from pghotspot.service.outputs.exports import check_target, export_findings

        check_target(out)
    found, state = check_dataset(terminal.database, dataset)
    if out:
        export_findings(terminal.database, dataset, out)
    wrapper = textwrap.TextWrapper(
        min(shutil.get_terminal_size((100, 0)).columns, 100), "  ", "  ", break_on_hyphens=False
    )
    wrap = wrapper.fill if sys.stdout.isatty() else "  {}".format
    terminal.result(
        {
            "dataset": dataset,
            "findings": found,
            "is_sampled": state["is_sampled"],
            "files": [out] if out else [],
        },
        f"Dataset {dataset!r}: {plural(len(found), 'finding') if found else 'no findings'}"
        + " (from the sums of all its events, and a sample of its rows)" * state["is_sampled"],
        *(f"\n{finding['code']}\n{wrap(finding['message'])}" for finding in found),
        f"\nWrote {out}"
        if out
        else "\n--out FILE writes their places as a layer." * any(each["places"] for each in found),
    )
