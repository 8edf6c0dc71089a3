"""A map of a run, and the plot of a K-function."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from pghotspot.writers.files import whole_file

MOST_POINTS = 200_000


def _lines(shapes: Any) -> list[Any]:
    return [shapely.get_coordinates(line) for line in shapely.get_parts(shapes)]


def _save(figure: Figure, path: Path) -> None:
    with whole_file(path) as draft:
        figure.savefig(draft, dpi=150)


def draw_map(path: Path, title: str, streets: Any, zones: Any, centres: Any, hotspots: Any, z: Any) -> None:
    """Shapes are in longitude and latitude; zones are by rank."""
    figure = Figure((9, 8), layout="constrained")
    axes = figure.subplots()
    axes.add_collection(LineCollection(_lines(streets), colors="#b8b8b8", linewidths=0.8, label="Streets"))
    axes.add_collection(
        LineCollection(_lines(zones), colors="#e66101", linewidths=3.5, alpha=0.7, label="Zones")
    )
    order = np.argsort(z)[-MOST_POINTS:]
    if len(order):
        x, y = shapely.get_coordinates(hotspots[order]).T
        dots = axes.scatter(
            x,
            y,
            22,
            z[order],
            cmap="viridis_r",
            edgecolors="white",
            linewidths=0.4,
            zorder=3,
            label="Hotspots",
        )
        figure.colorbar(dots, label="z", shrink=0.6)
    box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": "#e66101"}
    for rank, (across, up) in enumerate(centres[:10], 1):
        axes.annotate(str(rank), (across, up), (7, 7), textcoords="offset points", weight="bold", bbox=box)
    axes.autoscale()
    axes.set_aspect(1 / np.cos(np.radians(np.mean(axes.get_ylim()))))
    axes.set_axis_off()
    axes.set_title(title, parse_math=False)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    _save(figure, path)


def draw_kfunction(path: Path, title: str, rows: Sequence[Mapping[str, Any]]) -> None:
    radius, k, expected, low, high = (
        np.array([row[name] for row in rows], float) for name in ("radius", "k", "expected", "low", "high")
    )
    simulated = not np.isnan(expected).any()
    figure = Figure((10 if simulated else 6, 4.5), layout="constrained")
    figure.suptitle(title, parse_math=False)
    panels = {"K (m)": np.ones(len(k))}
    if simulated:
        panels["K over its mean under chance"] = np.where(expected > 0, expected, np.nan)
    for axes, (label, scale) in zip(
        figure.subplots(1, len(panels), squeeze=False)[0], panels.items(), strict=True
    ):
        if simulated:
            axes.fill_between(
                radius, low / scale, high / scale, color="#d0d0d0", label="Range of the simulations"
            )
            axes.plot(radius, expected / scale, "--", color="#606060", label="Their mean")
        axes.plot(radius, k / scale, ".-", color="#e66101", label="Observed")
        axes.set(xlabel="Radius (m)", ylabel=label, ylim=(0, None))
    figure.axes[0].legend(frameon=False)
    _save(figure, path)
