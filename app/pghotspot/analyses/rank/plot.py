"""The cumulative residuals of a ranking's model of similar sites."""

from matplotlib.figure import Figure

from pghotspot.analyses.declaration import Row
from pghotspot.writers.pictures import BAND, MEAN, OBSERVED, Read, numbers


def draw(run: Row, read: Read) -> Figure:
    page = read("site_residuals")
    expected, residual, limit = (numbers(page, each) for each in ("expected", "residual", "bound"))
    figure = Figure((7, 4.5), layout="constrained")
    axes = figure.subplots()
    axes.fill_between(
        expected, -limit, limit, color=BAND, label="Where a model of the right form stays (2 SD)"
    )
    axes.axhline(0, color=MEAN, linewidth=0.8)
    axes.plot(expected, residual, color=OBSERVED, label="Observed less expected, added up")
    axes.set(xscale="log", xlabel="Events that the model expects at a site", ylabel="Events")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_title(f"{run['dataset']}: cumulative residuals of the model of similar sites", parse_math=False)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure
