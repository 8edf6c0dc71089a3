"""Maps and plots of runs."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from shapely.plotting import patch_from_polygon

from pghotspot import styles
from pghotspot.writers.files import whole_file

MOST_POINTS = 200_000


def _lines(shapes: Any) -> list[Any]:
    return [shapely.get_coordinates(line) for line in shapely.get_parts(shapes)]


def _save(figure: Figure, path: Path) -> None:
    with whole_file(path) as draft:
        figure.savefig(draft, dpi=150)


def _save_map(figure: Figure, path: Path, title: str) -> None:
    axes = figure.axes[0]
    axes.autoscale()
    axes.set_aspect(1 / np.cos(np.radians(np.mean(axes.get_ylim()))))
    axes.set_axis_off()
    axes.set_title(title, parse_math=False)
    _save(figure, path)


def draw_map(
    path: Path, title: str, streets: Any, ranked: tuple[str, Any, Any], hotspots: Any = None, z: Any = ()
) -> None:
    """Shapes are in longitude and latitude. `ranked` is a label, with lines and their centres by rank."""
    label, zones, centres = ranked
    figure = Figure((9, 8), layout="constrained")
    axes = figure.subplots()
    axes.add_collection(LineCollection(_lines(streets), colors="#b8b8b8", linewidths=0.8, label="Streets"))
    axes.add_collection(
        LineCollection(_lines(zones), colors="#e66101", linewidths=3.5, alpha=0.7, label=label)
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
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    _save_map(figure, path, title)


def draw_density(path: Path, title: str, pieces: Any, per_km: Any) -> None:
    figure, order = Figure((9, 8), layout="constrained"), np.argsort(per_km)
    ramp = LinearSegmentedColormap.from_list("heat", ["#d0d0d0", *styles.HEAT])
    widths = 0.6 + 2.4 * per_km[order] / per_km.max()
    lines = LineCollection(_lines(pieces[order]), array=per_km[order], cmap=ramp, linewidths=widths)
    figure.subplots().add_collection(lines)
    figure.colorbar(lines, label="Events a km of street", shrink=0.6)
    _save_map(figure, path, title)


def draw_areas(path: Path, title: str, shapes: Any, values: Any, label: str | None = None) -> None:
    """With a `label` the values are counts. Else they are shades, and -1 is none."""
    figure = Figure((9, 8), layout="constrained")
    patches = PatchCollection([patch_from_polygon(each) for each in shapely.orient_polygons(shapes)])
    patches.set(edgecolor="white", linewidth=min(10 / len(shapes) ** 0.5, 1))
    figure.subplots().add_collection(patches)
    if label:
        patches.set(array=values, cmap="Blues")
        figure.colorbar(patches, label=label, shrink=0.6)
    else:
        patches.set_facecolor(
            np.where(values < 0, styles.LEFT_OUT, np.take(styles.SHADES, values, mode="wrap")).tolist()
        )
    _save_map(figure, path, title)


def draw_cell_sizes(path: Path, title: str, rows: Sequence[Mapping[str, Any]]) -> None:
    cells = {name: np.array([row[name] for row in rows], float) for name in rows[0]}
    figure = Figure((8, 4.5), layout="constrained")
    axes, size = figure.subplots(), cells["size"]
    axes.fill_between(size, cells["low"], cells["high"], color="#d0d0d0", label="95% of the simulations")
    axes.plot(size, cells["simulated"], "--", color="#606060", label="Their mean")
    axes.plot(size, cells["theory"], color="#0072b2", label="Theory")
    axes.plot(size, cells["observed"], ".", color="#e66101", label="Observed")
    axes.set(xlabel="Nodes in a cell", ylabel="Cells", ylim=(0, None))
    axes.set_title(title, parse_math=False)
    axes.legend(frameon=False)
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
