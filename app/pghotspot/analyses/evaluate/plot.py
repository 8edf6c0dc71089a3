"""The effects of a study with their intervals: overall, by group, and of the largest schemes."""

import textwrap

import numpy as np
from matplotlib.figure import Figure

from pghotspot.analyses.declaration import Row
from pghotspot.analyses.evaluate.account import level_of
from pghotspot.styles import GREY, HEAT, PLACE
from pghotspot.writers.pictures import Read

MOST_ROWS, WIDEST = 15, 3


def draw(run: Row, read: Read) -> Figure:
    overall, *groups = read("effects").cells.to_pylist()
    schemes = [
        row for row in read("schemes").cells.slice(0, MOST_ROWS).to_pylist() if row["high"] is not None
    ]
    rows = [("All the schemes", overall, PLACE)]
    rows += [
        (f"{row['by_column']}: {row['by_value']}", row, HEAT[3]) for row in groups[:MOST_ROWS] if row["high"]
    ]
    rows += [(f"{row['rank']}. {row['name']}", row, GREY) for row in schemes]
    figure = Figure((8, 2 + 0.28 * len(rows)), layout="constrained")
    axes = figure.subplots()
    for y, (_, row, colour) in enumerate(rows):
        axes.plot([row["low"], row["high"]], [y, y], color=colour, linewidth=1.2 if y else 3)
        named = f"Effect, with its {level_of(run)} interval" if y == 0 else None
        axes.plot(row["theta"], y, "o", color=colour, markersize=5 if y else 9, label=named)
    naive = [np.nan if row["naive"] is None else row["naive"] for _, row, _ in rows]
    axes.plot(naive, range(len(rows)), "x", color=HEAT[1], label="Plain comparison of after with before")
    axes.axvline(1, color="black", linewidth=0.8)
    labels = [textwrap.shorten(name, 45, placeholder="…") for name, _, _ in rows]
    axes.set_yticks(range(len(rows)), labels, parse_math=False)
    widest = max(min(max(row["high"] for _, row, _ in rows), WIDEST), 1.2, overall["theta"] * 1.3)
    axes.set(xlim=(0, widest * 1.03), ylim=(len(rows) - 0.4, -0.8))
    axes.set_xlabel("Events, over those expected with nothing built (under 1 is fewer)")
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_title(f"{run['dataset']}: before and after", parse_math=False)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure
