"""How often `regress` sees a change over space in noise and in planted surfaces, and how well it predicts."""

from collections.abc import Callable

import geopandas
import numpy as np
import pandas

from benchmarks.measure import Targets, judge_parts, keeps_level
from pghotspot.analyses.regress.kernels.fits import Data
from pghotspot.analyses.regress.kernels.ground import Plane
from pghotspot.analyses.regress.kernels.learner import features_of, forest
from pghotspot.analyses.regress.kernels.models import Regression, Settings, regress
from pghotspot.analyses.regress.kernels.stateless import folds
from pghotspot.engine.graph import Floats
from pghotspot.engine.threads import QUIET
from tests.analyses.regress.samples import EXAMPLES, georgia, surfaces, with_ones

SETS, ROWS, FEW_ROWS, SIDE = 200, 300, 30, 10_000
Sample = tuple[Floats, Data]


def waves(xy: Floats, rng: np.random.Generator) -> Floats:
    """Return a smooth random surface with a variance of 1, whose hills are a few kilometres apart."""
    phases = xy @ rng.normal(0, 1 / 1500, (2, 50)) + rng.uniform(0, 7, 50)
    return np.cos(phases).sum(axis=1) / 5


def noise(kind: str, rng: np.random.Generator, slope: float = 0) -> Sample:
    """The first term's coefficient is 0.3 plus `slope` from west to east, and the second's is 0."""
    rows = FEW_ROWS if "few rows" in kind else ROWS
    xy, x = rng.uniform(0, SIDE, (rows, 2)), with_ones(rng.normal(size=(rows, 2)))
    if "patchy terms" in kind:
        x[:, 1:] = 0.5 * x[:, 1:] + np.column_stack([waves(xy, rng), waves(xy, rng)])
    mean = x[:, 1] * (0.3 + slope * (xy[:, 0] / SIDE - 0.5)) + ("patchy level" in kind) * waves(xy, rng)
    if "counts" in kind:
        offset = rng.lognormal(2, 0.7, rows)
        extra = rng.gamma(2, 1 / 2, rows) if "overdispersed" in kind else 1
        return xy, Data(x, rng.poisson(offset * np.exp(mean) * extra).astype(float), offset)
    errors = rng.standard_t(4, rows) * xy[:, 0] / SIDE * 2 if "uneven" in kind else rng.normal(size=rows)
    return xy, Data(x, mean + errors)


def lights_up(found: Regression) -> tuple[bool, bool]:
    """Whether the term of no effect has a critical t-value, and whether a map would show it."""
    t_value = (found.local.coefficient / found.local.error)[:, 2]
    return (np.abs(t_value) > found.critical_t[2]).any(), found.is_significant()[:, 2].any()


def false_alarms(sets: int) -> Targets:
    targets: Targets = {}
    kinds = (
        "plain",
        "uneven",
        "patchy terms",
        "patchy terms, patchy level",
        "counts",
        "overdispersed counts",
    )
    cases = [*((each, "gwr") for each in kinds), ("plain", "mgwr"), ("few rows", "gwr")]
    for number, (kind, model) in enumerate(cases):
        samples = (noise(kind, np.random.default_rng([number, i])) for i in range(sets))
        found = [regress(Plane(xy), data, Settings(model)) for xy, data in samples]
        first = int("patchy level" in kind)
        targets |= keeps_level(
            f"{kind}, {model}", [each.p_varies[first:].min() <= 0.05 for each in found], 0.05
        )
        by_t, shown = np.mean([lights_up(each) for each in found], axis=0)
        covered = np.mean([abs(each.constant[1:] - [0.3, 0]) < each.margin[1:] for each in found])
        print(
            f"  A term of no effect: by t alone {by_t:.1%}, shown {shown:.1%}. Intervals cover {covered:.1%}."
        )
    return targets


def power(sets: int) -> Targets:
    for slope in (0.5, 1, 1.5):
        samples = (noise("plain", np.random.default_rng([9, i]), slope) for i in range(sets // 2))
        share = np.mean([regress(Plane(xy), data, Settings()).p_varies[1] <= 0.05 for xy, data in samples])
        print(f"A coefficient that rises by {slope:g} from west to east is said to vary in {share:.0%}")
    return {}


def planted(rows: int, bend: float = 0, share: float = 1) -> Sample:
    xy, data, truth = surfaces(rows, np.random.default_rng(0))
    x = data.x
    flat = np.sum(x * (truth - truth.mean(axis=0)), axis=1) * (1 - share)
    return xy, data._replace(y=data.y - flat + bend * (np.abs(x[:, 3]) + (x[:, 1] > 0) * x[:, 2]))


def baltimore() -> Sample:
    sales = pandas.DataFrame(geopandas.read_file(EXAMPLES / "baltim/baltim.shp"))
    terms = with_ones(sales[["NROOM", "NBATH", "AGE", "LOTSZ", "SQFT"]])
    return sales[["X", "Y"]].to_numpy(float), Data(terms, sales.PRICE.to_numpy(float))


def berlin() -> Sample:
    flats = geopandas.read_file(EXAMPLES / "berlin/prenzlauer.zip")
    terms = with_ones(flats[["review_sco", "accommodat", "bathrooms"]])
    return flats[["X", "Y"]].to_numpy(float), Data(terms, np.log(flats.price.to_numpy(float)))


SAMPLES: dict[str, Callable[[], Sample]] = {
    "Planted surfaces, 2,500 rows": lambda: planted(2500),
    "The same with bends and an interaction": lambda: planted(2500, 2),
    "Those, and no surfaces": lambda: planted(2500, 2, 0),
    "Georgia's degrees": georgia,
    "Baltimore's house prices": baltimore,
    "Berlin's rents, as logarithms": berlin,
}


def held_out(sets: int) -> Targets:
    """Print the root mean square error over five folds, whose y no model and no search has seen."""
    print(f"{'':42} global    GWR   MGWR forest  A-GWR  its spatial part")
    for name, make in SAMPLES.items():
        (xy, data), errors = make(), []
        for fitted, held in folds(data.known, data.known, np.random.default_rng(0)):
            rows, known = np.concatenate([fitted, held]), len(fitted)
            own = data.only(rows, known)
            gwr, mgwr, agwr = (
                regress(Plane(xy[rows]), own, Settings(each)) for each in ("gwr", "mgwr", "agwr")
            )
            alone = np.concatenate([own.y, forest(features_of(own, xy[rows]), own.y, 0, QUIET)])
            found = (
                gwr.whole.predicted,
                gwr.local.predicted,
                mgwr.local.predicted,
                alone,
                agwr.joined.predicted,
                agwr.local.predicted,
            )
            errors.append(np.array(found)[:, known:] - data.y[held])
        print(
            f"{name:42}",
            *(f"{each:6.3f}" for each in np.sqrt(np.mean(np.hstack(errors) ** 2, axis=1))),
            flush=True,
        )
    return {}


if __name__ == "__main__":
    judge_parts(__doc__, {"alarms": false_alarms, "power": power, "held-out": held_out}, SETS)
