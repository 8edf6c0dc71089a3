"""The sizes of Voronoi cells as a plot: observed, in theory, and in the simulations."""

from matplotlib.figure import Figure

from pghotspot.analyses.declaration import Row
from pghotspot.writers.pictures import BAND, MEAN, OBSERVED, Read, numbers


def draw(run: Row, read: Read) -> Figure:
    page = read("cell_sizes")
    cells = {name: numbers(page, name) for name in page.cells.column_names}
    figure = Figure((8, 4.5), layout="constrained")
    axes, size = figure.subplots(), cells["size"]
    axes.fill_between(size, cells["low"], cells["high"], color=BAND, label="95% of the simulations")
    axes.plot(size, cells["simulated"], "--", color=MEAN, label="Their mean")
    axes.plot(size, cells["theory"], color="#0072b2", label="Theory")
    axes.plot(size, cells["observed"], ".", color=OBSERVED, label="Observed")
    axes.set(xlabel="Nodes in a cell", ylabel="Cells", ylim=(0, None))
    axes.set_title(f"Voronoi cells of {run['dataset'] or 'the marked nodes'}", parse_math=False)
    axes.legend(frameon=False)
    return figure
