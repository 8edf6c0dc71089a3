"""Every measure of speed in one run: the kernel, its peers, whole commands and their start."""

import argparse
import sys
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from benchmarks import kernel, ns, peers, pipeline, scaling, sql, startup
from benchmarks.bench import SHARED
from benchmarks.measure import judge

SHOWN = {kernel.OURS: "o", kernel.ALONE: ".", kernel.PUBLISHED: "^", "BBT": "v", "NS": "s", "GT": "x"}


def plot(seconds: kernel.Seconds, path: Path) -> None:
    names = list(dict.fromkeys(name for name, _ in seconds))
    figure = Figure(figsize=(10, 3), layout="constrained")
    for axes, t in zip(figure.subplots(1, 3, sharex=True, sharey=True), kernel.RADII, strict=True):
        for method, marker in SHOWN.items():
            timed = [name for name in names if method in seconds[name, t]]
            axes.plot([seconds[name, t][method] for name in timed], timed, marker, label=method)
        axes.set(title=f"{t:,.0f} m", xlabel="Seconds", xscale="log", ylim=(len(names) - 0.5, -0.5))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.grid(color="0.9")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=6, frameon=False)
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ns", type=Path, help=ns.HELP)
    parser.add_argument("--python", default=sys.executable, help=peers.HELP)
    parser.add_argument("--plot", type=Path, help="draw the kernel's times in this .svg or .png file")
    options = parser.parse_args()
    if options.ns and not options.ns.is_file():
        parser.error(f"There is no program {options.ns}.")
    targets, seconds = kernel.measure(options.ns)
    if options.plot:
        plot(seconds, options.plot)
    targets |= scaling.measure() | peers.measure(options.python) | pipeline.measure()
    if (SHARED / "montreal").is_dir():
        targets |= startup.measure() | sql.measure()
    else:
        print("Start-up and SQL are left out: ../shared/data/montreal is not here.")
    judge(targets)


if __name__ == "__main__":
    main()
