"""What limits a regression's answer, as warnings."""

from collections.abc import Iterator

import numpy as np

from pghotspot.analyses.regress.design import Design
from pghotspot.analyses.regress.kernels.models import Regression
from pghotspot.analyses.regress.kernels.poisson import OVERDISPERSED
from pghotspot.analyses.shared.wording import percent, series
from pghotspot.reporting import plural

FEW_ROWS = 100
INFLATED, MANY_PLACES = 10, 0.1
OUTLYING = 0.25
"""One row has too much say if it holds this share of the residuals' or a term's sum of squares."""


def doubts(design: Design, found: Regression) -> Iterator[str]:
    """Yield a sentence or two for each thing that the reader of this result should know."""
    data, fit, noun, settings = design.data, found.local, design.places.noun, found.settings
    if data.known < FEW_ROWS:
        yield (
            f"With {plural(data.known, noun)}, only a very strong change over space can be found. It "
            f"takes about {FEW_ROWS} or more."
        )
    yield from _of_the_terms(design, found)
    if data.offset is not None and found.quality.variance > OVERDISPERSED:
        yield (
            f"{design.y.name} varies {found.quality.variance:.1f} times as much as Poisson counts would, so "
            "something that matters is not among the terms. The standard errors allow for that."
        )
    if found.moran[1] < settings.alpha and found.moran[0] > 0.05:
        yield (
            f"Neighbours have like residuals (Moran's I is {found.moran[0]:.2f}), so the tests are too "
            "sure. A term may be missing."
        )
    narrow = [
        name for name, width in zip(design.names, fit.bandwidth, strict=True) if width <= found.narrowest
    ]
    if narrow and not settings.bandwidths:
        of = "" if settings.model == "gwr" else f" of {series(narrow)}"
        yield f"The bandwidth{of} is the narrowest that is tried, so the local figures rest on few {noun}s."
    if not fit.is_settled:
        yield "The terms' fits did not settle, as some are much alike. Leave one of those out."
    if unreached := int(np.isnan(fit.predicted[data.known :]).sum()):
        yield f"Not predicted, for too few neighbours that have {design.y.name}: {plural(unreached, noun)}."


def _of_the_terms(design: Design, found: Regression) -> Iterator[str]:
    data, fit, noun = design.data, found.local, design.places.noun
    shares = np.mean(fit.inflation[: data.known] > INFLATED, axis=0)
    if alike := [
        name for name, share in zip(design.names[1:], shares[1:], strict=True) if share > MANY_PLACES
    ]:
        yield (
            f"In {percent(shares[1:].max())} of the {noun}s, other terms nearly tell {series(alike)} (a "
            f"variance inflation factor over {INFLATED}). Their local coefficients trade off, so do not read "
            "them one by one."
        )
    for term, name in enumerate(design.names[1:], 1):
        if lacking := int(np.isnan(fit.coefficient[: data.known, term]).sum()):
            yield f"{name} has no coefficient in {plural(lacking, noun)}, whose section cannot tell it."
    columns = dict(zip(design.names[1:], data.x[: data.known].T[1:], strict=True))
    columns |= {design.y.name: data.y} if data.offset is None else {}
    for name, column in columns.items():
        squares = (column - column.mean()) ** 2
        if data.known >= FEW_ROWS / 2 and squares.max() > OUTLYING * squares.sum():
            row = int(squares.argmax())
            yield (
                f"{name} is {column[row]:,.6g} in {design.named(design.rows[row])}, far from all the "
                "others, and may decide the fit. Check that value, or take the logarithm."
            )
