"""Real data that libpysal carries, and made-up surfaces."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas

from pghotspot.analyses.regress.kernels.fits import Data

EXAMPLES = Path(find_spec("libpysal").origin).parent / "examples"


def with_ones(columns):
    return np.column_stack([np.ones(len(columns)), np.asarray(columns, float)])


def georgia_table():
    return pandas.read_csv(EXAMPLES / "georgia/GData_utm.csv")


def georgia(terms=("PctRural", "PctPov", "PctBlack"), standardised=False):
    table = georgia_table()
    values = table[["PctBach", *terms]].to_numpy(float)
    values = (values - values.mean(axis=0)) / values.std(axis=0) if standardised else values
    return table[["X", "Y"]].to_numpy(float), Data(with_ones(values[:, 1:]), values[:, 0].copy())


def tokyo():
    """Deaths in 262 municipalities, with those expected from their ages."""
    table = pandas.read_csv(EXAMPLES / "tokyo/Tokyomortality.csv")
    x, y, offset = with_ones(table[["OCC_TEC", "OWNH", "POP65", "UNEMP"]]), table.db2564, table.eb2564
    return table[["X_CENTROID", "Y_CENTROID"]].to_numpy(float), Data(
        x, np.array(y, float), np.array(offset, float)
    )


def surfaces(rows, rng, noise=0.5):
    """In a square of 10 km: the intercept is level, and the coefficients are a slope, a hill and 1."""
    xy, x = rng.uniform(0, 10_000, (rows, 2)), with_ones(rng.normal(size=(rows, 3)))
    hill = 3 * np.exp(-np.sum((xy - 5000) ** 2, axis=1) / (2 * 1800**2))
    truth = np.column_stack([np.full(rows, 3), xy.sum(axis=1) / 5000 - 2, hill, np.ones(rows)])
    return xy, Data(x, np.sum(x * truth, axis=1) + rng.normal(0, noise, rows)), truth
