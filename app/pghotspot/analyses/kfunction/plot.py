"""The K-function as a plot: by itself, and over its mean under chance where that was simulated."""

import numpy as np
from matplotlib.figure import Figure

from pghotspot.analyses.declaration import Row
from pghotspot.analyses.kfunction.account import within_days
from pghotspot.writers.files import Page
from pghotspot.writers.pictures import BAND, MEAN, OBSERVED, Read, numbers

MOST_PANELS = 12


def _in_space_and_time(run: Row, page: Page) -> Figure:
    """Draw a panel for each number of days, with K over its mean under chance where that was simulated."""
    radius, days, k, expected, low, high = (
        numbers(page, each) for each in ("radius", "days", "k", "expected", "low", "high")
    )
    simulated, every = not np.isnan(expected).any(), np.unique(days)
    scale = np.where(expected > 0, expected, np.nan) if simulated else np.ones(len(k))
    shown = every[np.linspace(0, len(every) - 1, min(len(every), MOST_PANELS)).round().astype(int)]
    rows = -(-len(shown) // 4)
    columns = -(-len(shown) // rows)
    figure = Figure((max(3 * columns, 7), 1.3 + 2.7 * rows), layout="constrained")
    first = None
    for number, most in enumerate(shown, 1):
        axes, own = figure.add_subplot(rows, columns, number, sharey=first), days == most
        if simulated:
            band = (low[own] / scale[own], high[own] / scale[own])
            axes.fill_between(radius[own], *band, color=BAND, label="Range of the simulations")
            axes.axhline(1, linestyle="--", color=MEAN, label="Their mean")
        axes.plot(radius[own], k[own] / scale[own], ".-", color=OBSERVED, label="Observed")
        axes.set(title=within_days(int(most)).capitalize(), xlabel="Radius (m)")
        first = first or axes
    figure.supylabel("K over its mean under chance" if simulated else "K (m days)", size="medium")
    figure.suptitle(f"Space-time K-function of {run['dataset']}", parse_math=False)
    keys = figure.axes[0].get_legend_handles_labels()
    figure.legend(*keys, loc="outside lower center", ncols=3, frameon=False)
    return figure


def draw(run: Row, read: Read) -> Figure:
    if "days" in run["parameters"]:
        return _in_space_and_time(run, read("kfunction"))
    page, name, other = read("kfunction"), run["dataset"], run["parameters"]["other"]
    radius, k, expected, low, high = (
        numbers(page, each) for each in ("radius", "k", "expected", "low", "high")
    )
    simulated = not np.isnan(expected).any()
    figure = Figure((10 if simulated else 6, 4.5), layout="constrained")
    figure.suptitle(
        f"Cross-K from {name} to {other}" if other else f"Network K-function of {name}", parse_math=False
    )
    panels = {"K (m, times any exposure)": np.ones(len(k))}
    if simulated:
        panels["K over its mean under chance"] = np.where(expected > 0, expected, np.nan)
    for axes, (label, scale) in zip(
        figure.subplots(1, len(panels), squeeze=False)[0], panels.items(), strict=True
    ):
        if simulated:
            axes.fill_between(radius, low / scale, high / scale, color=BAND, label="Range of the simulations")
            axes.plot(radius, expected / scale, "--", color=MEAN, label="Their mean")
        axes.plot(radius, k / scale, ".-", color=OBSERVED, label="Observed")
        axes.set(xlabel="Radius (m)", ylabel=label, ylim=(0, None))
    figure.axes[0].legend(frameon=False)
    return figure
