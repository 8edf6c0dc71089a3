"""Small least-squares problems, each given by its weighted sums of products."""

import math

import numpy as np

from pghotspot.engine.graph import Floats
from pghotspot.jit import inlined, kernel

SINGULAR = 1e-9
"""A term depends on the others if they leave less than this share of its sum of squares."""


def products(x: Floats) -> Floats:
    """Return each row's products of two columns: those of the lower triangle, row by row."""
    one, other = np.tril_indices(x.shape[1])
    return np.ascontiguousarray(x[:, one] * x[:, other])


def as_matrices(sums: Floats) -> Floats:
    """Return the symmetric matrices of which these are the lower triangles."""
    size = math.isqrt(2 * sums.shape[1])
    one, other = np.tril_indices(size)
    place = np.empty((size, size), np.int64)
    place[one, other] = place[other, one] = np.arange(len(one))
    return sums[:, place]


@inlined
def factorise(packed: Floats, rows: int, terms: int) -> int:
    """Turn the first `terms` columns of a lower triangle of so many rows into those of its Cholesky factor.

    The diagonal is stored as its inverse. Each further row b becomes the solution of L a = b. This returns
    the first term that depends on those before it, or -1.
    """
    for a in range(rows):
        row = a * (a + 1) // 2
        for b in range(min(a + 1, terms)):
            above, rest = b * (b + 1) // 2, packed[row + b]
            for c in range(b):
                rest -= packed[row + c] * packed[above + c]
            if b < a:
                packed[row + b] = rest * packed[above + b]
            elif rest > SINGULAR * packed[row + b]:
                packed[row + b] = 1 / math.sqrt(rest)
            else:
                return a
    return -1


@inlined
def solve_upper(packed: Floats, terms: int, vector: Floats) -> None:
    """Replace a vector b by the solution of L' a = b, given the factor L."""
    for a in range(terms - 1, -1, -1):
        vector[a] *= packed[a * (a + 1) // 2 + a]
        for b in range(a):
            vector[b] -= packed[a * (a + 1) // 2 + b] * vector[a]


@inlined
def solve_lower(packed: Floats, terms: int, vector: Floats) -> None:
    """Replace a vector b by the solution of L a = b."""
    for a in range(terms):
        for b in range(a):
            vector[a] -= packed[a * (a + 1) // 2 + b] * vector[b]
        vector[a] *= packed[a * (a + 1) // 2 + a]


def inverses(sums: Floats, terms: int) -> Floats:
    """Return the inverse of each matrix of the first so many terms.

    That of a singular one is NaN, but for an infinite diagonal entry at the term that depends on others.
    """
    out = np.empty((len(sums), terms, terms))
    _invert(np.array(sums[:, : terms * (terms + 1) // 2], order="C"), out)
    return out


@kernel
def _invert(sums: Floats, out: Floats) -> None:
    terms = out.shape[1]
    for i in range(len(sums)):
        dependent = factorise(sums[i], terms, terms)
        for a in range(terms):
            for b in range(terms):
                out[i, a, b] = np.nan if dependent >= 0 else 1.0 * (a == b)
            solve_lower(sums[i], terms, out[i, a])
            solve_upper(sums[i], terms, out[i, a])
        if dependent >= 0:
            out[i, dependent, dependent] = np.inf


def condition_numbers(matrices: Floats) -> Floats:
    """Return the condition number of each design whose sums of products these are, scaled by column."""
    with np.errstate(all="ignore"):
        length = np.sqrt(np.einsum("iaa->ia", matrices))
        scaled = matrices / length[:, :, None] / length[:, None, :]
        values = np.linalg.eigvalsh(np.nan_to_num(scaled, posinf=0, neginf=0))
        return np.asarray(np.sqrt(values[:, -1] / values[:, 0]))
