"""The K-function as a plot: by itself, and over its mean under chance where that was simulated."""

import numpy as np
from matplotlib.figure import Figure

from pghotspot.analyses.declaration import Row
from pghotspot.writers.pictures import BAND, MEAN, OBSERVED, Read, numbers


def draw(run: Row, read: Read) -> Figure:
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
