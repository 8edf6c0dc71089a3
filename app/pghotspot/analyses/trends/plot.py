"""All the events by period, and those of the first places."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pghotspot.analyses.declaration import Row
from pghotspot.writers.pictures import BAND, MEAN, OBSERVED, Read

MOST_PLACES = 6


def _bars(axes: Axes, counts: np.ndarray, periods: list[Row], title: str) -> None:
    is_whole, at = np.array([each["is_complete"] for each in periods]), np.arange(len(periods))
    axes.bar(at[is_whole], counts[is_whole], color=OBSERVED, label="Events")
    if not is_whole.all():
        axes.bar(at[~is_whole], counts[~is_whole], color=BAND, hatch="///", label="An incomplete period")
    ticks = [i for i, each in enumerate(periods) if each["start"][5:7] == "01"]
    labels = [periods[i]["start"][:4] for i in ticks]
    if len(ticks) < 2:
        ticks, labels = [0, len(at) - 1], [periods[0]["name"], periods[-1]["name"]]
    step = -(-len(ticks) // 6)
    axes.set_xticks(ticks[::step], labels[::step])
    axes.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_title(title, fontsize=9, loc="left", parse_math=False)


def draw(run: Row, read: Read) -> Figure:
    found, periods = run["summary"], run["summary"]["periods"]
    first = read("trend_sites").cells.slice(0, MOST_PLACES).to_pylist()
    places = [place for place in first if place["rank"] is not None]
    figure = Figure((8, 2.8 + 1.9 * -(-len(places) // 2)), layout="constrained")
    grid = figure.add_gridspec(1 + -(-len(places) // 2), 2)
    totals = np.array([each["events"] for each in periods])
    shown = figure.add_subplot(grid[0, :])
    _bars(shown, totals, periods, f"{run['dataset']}: all events by {found['period']}")
    for i, place in enumerate(places):
        shown, counts = (
            figure.add_subplot(grid[1 + i // 2, i % 2]),
            np.array(place["nearby_series"].split(), int),
        )
        name = textwrap.shorten(place["name"], 50, placeholder="…")
        _bars(shown, counts, periods, f"{place['rank']}. {name}\n{place['pattern']}; with its neighbours")
        steady = totals * counts.sum() / totals.sum()
        shown.step(
            range(len(totals)), steady, where="mid", color=MEAN, label="Had it followed all the events"
        )
    figure.legend(*shown.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    return figure
