"""GWR and MGWR beside mgwr, call for call with the searches, and the whole command for A-GWR at two sizes.

Both sides go from arrays to coefficients with their standard errors. Ours also does its diagnostics and
tests. mgwr is given its best: one process, or one for each core, whichever is faster for GWR at that size.
"""

import argparse
import contextlib
import os
import warnings
from functools import partial

import geopandas
import numpy as np
import shapely
from mgwr.gwr import GWR, MGWR
from mgwr.sel_bw import Sel_BW

from benchmarks.bench import CRS, ORIGIN, fresh_bench
from benchmarks.measure import Targets, at_least, at_most, in_turns, judge
from pghotspot.analyses.regress.kernels.fits import Data
from pghotspot.analyses.regress.kernels.ground import Plane
from pghotspot.analyses.regress.kernels.models import Settings, regress
from pghotspot.engine.graph import Floats
from tests.analyses.regress.samples import surfaces

TARGETS = {"gwr": 30, "mgwr": 15}


def by_mgwr(xy: Floats, data: Data, model: str, jobs: int) -> tuple[float, object]:
    """Return its AICc and its bandwidths. Its MGWR is meant for standardised terms, which these are."""
    y, x = data.y[:, None], data.x[:, 1:]
    with open(os.devnull, "w") as nowhere, contextlib.redirect_stderr(nowhere):  # noqa: PTH123
        selector = Sel_BW(xy, y, x, multi=model == "mgwr", n_jobs=jobs)
        found = selector.search()
        fit = (
            GWR(xy, y, x, found, n_jobs=jobs) if model == "gwr" else MGWR(xy, y, x, selector, n_jobs=jobs)
        ).fit()
    assert np.isfinite(fit.bse).all()
    return fit.aicc, found


def beside_mgwr(rows: int, models: list[str]) -> Targets:
    xy, data, _ = surfaces(rows, np.random.default_rng(0))
    data = data._replace(x=np.column_stack([data.x[:, 0], (data.x - data.x.mean(axis=0))[:, 1:]]))
    targets: Targets = {}
    ways = {jobs: partial(by_mgwr, xy, data, "gwr", jobs) for jobs in (1, -1)}
    timed = in_turns(2 if rows <= 1000 else 1, ways)
    jobs = min(timed, key=lambda each: timed[each][0])
    for model in models:
        regress(Plane(xy[:100]), data.only(np.arange(100), 100), Settings(model))  # this compiles
        both = {"ours": partial(regress, Plane(xy), data, Settings(model))}
        both["theirs"] = partial(by_mgwr, xy, data, model, jobs)
        turns = 1 if rows > 1000 else 5 if model == "gwr" else 2
        (ours, found), (theirs, (aicc, widths)) = in_turns(turns, both).values()
        print(
            f"{model}, {rows:,} rows: {ours:.3f} s, AICc {found.quality.aicc:.2f} at "
            f"{found.local.bandwidth}; mgwr with n_jobs={jobs}: {theirs:.2f} s, AICc {aicc:.2f} at {widths}",
            flush=True,
        )
        targets |= at_least(f"{model} beside mgwr, {rows:,} rows", theirs / ours, TARGETS[model])
    return targets


def large(rows: int) -> Targets:
    found = []
    with fresh_bench() as bench:
        for size in (100, rows // 10, rows):  # the first compiles the kernels
            xy, data, _ = surfaces(size, np.random.default_rng(0))
            squares = shapely.buffer(shapely.points(xy + ORIGIN), 10, cap_style="square")
            columns = dict(zip("abcy", [*data.x.T[1:], data.y], strict=True))
            geopandas.GeoDataFrame(columns, geometry=squares, crs=CRS).to_parquet(
                path := bench.folder / "a.parquet"
            )
            bench.command("areas", "add", f"a{size}", path)
            found.append(
                timed := bench.command("regress", f"a{size}", "--y", "y", "--x", "a,b,c", "--model", "agwr")
            )
            print(
                f"A-GWR, {size:,} rows: {timed.seconds:.1f} s, {timed.gigabytes:.2f} GB",
                flush=True,
            )
    return at_most("A-GWR's gigabytes", found[2].gigabytes, 2) | at_most(
        "The time of ten times the rows", found[2].seconds / found[1].seconds, 15
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="*", default=[1000, 5000], help="beside mgwr")
    parser.add_argument("--models", nargs="+", choices=TARGETS, default=list(TARGETS))
    parser.add_argument("--large", type=int, default=100_000, help="the rows of A-GWR, or 0 for none")
    asked, targets = parser.parse_args(), {}
    warnings.simplefilter("ignore")
    for rows in asked.rows:
        targets |= beside_mgwr(rows, asked.models)
    judge(targets | (large(asked.large) if asked.large else {}))
