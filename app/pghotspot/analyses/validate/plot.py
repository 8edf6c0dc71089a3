"""The curves of a validation: the share of later events against the share of street length."""

import numpy as np
from matplotlib.figure import Figure

from pghotspot.analyses.declaration import Row
from pghotspot.analyses.shared.weights import weighing
from pghotspot.styles import GREEN, HEAT
from pghotspot.writers.pictures import BAND, MEAN, OBSERVED, Read, numbers

LINES = {
    "blend": ("Blend, with its 95% interval", OBSERVED, "-", 2.4),
    "eb": ("Empirical Bayes", HEAT[4], "--", 1.4),
    "count": ("Count", "#3182bd", "-.", 1.4),
    "zones": ("Zones of detect", GREEN, "-", 1.4),
    "zones_ladder": ("Zones of detect --method ladder", GREEN, "--", 1.4),
    "chance": ("Chance", MEAN, ":", 1.4),
}


def draw(run: Row, read: Read) -> Figure:
    page = read("hit_rates")
    method = np.array(page.cells["method"].to_pylist())
    figure = Figure((8, 5.5), layout="constrained")
    axes = figure.subplots()

    def curve(name: str, column: str) -> np.ndarray:
        return np.append(0, 100 * numbers(page, column)[method == name])

    budget = curve("blend", "budget")
    axes.fill_between(
        budget, curve("blend", "low"), curve("blend", "high"), color=OBSERVED, alpha=0.2, linewidth=0
    )
    for name, (label, colour, dashes, width) in LINES.items():
        axes.plot(budget, curve(name, "share"), dashes, color=colour, linewidth=width, label=label, zorder=3)
    kernels = [name for name in dict.fromkeys(method.tolist()) if name not in LINES]
    for name in kernels:
        label = "Single kernels, 25 to 1,600 m" if name == kernels[0] else "_another"
        axes.plot(budget, curve(name, "share"), color=BAND, linewidth=1, label=label, zorder=0)
    what = "harm" if weighing(run["parameters"]) else "events"
    axes.set(xlabel="Street length, from the top of the ranking (%)", ylabel=f"Later {what} held (%)")
    axes.set(xlim=(0, budget[-1]), ylim=(0, None), xticks=[0, 1, 5, 10, 15, 20])
    axes.set_title(
        f"{run['dataset']}: fitted before {run['summary']['split']}, and scored after", parse_math=False
    )
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure
