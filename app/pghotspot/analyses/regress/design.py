"""From the terms that a user names to the arrays of a regression, with all that can be wrong with them."""

import re
from typing import NamedTuple

import numpy as np

from pghotspot import limits
from pghotspot.analyses.declaration import as_list
from pghotspot.analyses.regress import Regress
from pghotspot.analyses.regress.kernels.fits import Data, Scaled, fit_global
from pghotspot.analyses.regress.kernels.sections import independent_terms
from pghotspot.analyses.regress.places import Places
from pghotspot.analyses.shared.wording import series
from pghotspot.engine.graph import Flags, Floats, Ints
from pghotspot.errors import InputError
from pghotspot.readers.table import listed
from pghotspot.readers.values.columns import find_column, matching
from pghotspot.reporting import plural

INTERCEPT = "intercept"
ROWS_A_TERM = 4
LOGARITHM = re.compile(r"(?is)\s*(?:log|ln)\s*\((.+)\)\s*")


class Term(NamedTuple):
    """A column or its logarithm, with NaN where it has no value."""

    name: str
    values: Floats
    is_logarithm: bool = False


class Design:
    """The rows that can be used, with those that have a y first."""

    def __init__(self, places: Places, given: Regress, warnings: list[str]) -> None:
        self.places, self.warnings, self.left_out = places, warnings, dict[int, str]()
        self.y = self._term(given.y, "--y")
        self.x = [self._term(name, "--x") for each in as_list(given.x) for name in self._parts(each)]
        self.names = [INTERCEPT, *(each.name for each in self.x)]
        self.offset = self._term(given.offset, "--offset") if given.offset else None
        self._check_names()
        is_whole = self._complete_rows()
        is_known = is_whole & ~np.isnan(self.y.values)
        self.rows: Ints = np.concatenate([np.flatnonzero(is_known), np.flatnonzero(is_whole & ~is_known)])
        x = np.column_stack([np.ones(len(is_whole)), *(each.values for each in self.x)])
        offset = self.offset.values if self.offset else x[:, 0] if given.family == "poisson" else None
        self.data = Data(x, self.y.values, offset).only(self.rows, int(is_known.sum()))
        self._check_size()
        self._check_terms()
        self._check_y()

    def named(self, row: int) -> str:
        """Return the words for a row of the places, as in "area 'Abbey'"."""
        return f"{self.places.noun} {self.places.names[row]!r}"

    def term_number(self, wanted: str) -> int:
        """Return the place of a term among the names."""
        return self.names.index(find_column(self.names, wanted, "--map"))

    def _parts(self, text: str) -> list[str]:
        """Several terms may be given at once, unless a column's own name has the comma."""
        inner = found[1] if (found := LOGARITHM.fullmatch(text)) else text
        return (
            [text]
            if matching(list(self.places.columns), inner)
            else [each.strip() for each in text.split(",")]
        )

    def _term(self, text: str, option: str) -> Term:
        names, found = list(self.places.columns), LOGARITHM.fullmatch(text)
        if not found or text in names:
            name = find_column(names, text, option)
            return Term(name, self.places.columns[name]())
        name = find_column(names, found[1].strip(), option)
        values = self.places.columns[name]()
        for row in np.flatnonzero(values <= 0).tolist():
            raise InputError(
                f"{name} is {values[row]:g} in {self.named(row)}, which has no logarithm.",
                f"Give {option} {name} as it is.",
            )
        return Term(f"log({name})", np.log(values), True)

    def _check_names(self) -> None:
        limits.check_terms(len(self.x))
        for name in self.names[1:]:
            if name == self.y.name:
                raise InputError(f"{name} cannot explain itself.", "Leave it out of --x.")
            if self.names.count(name) > 1:
                raise InputError(
                    f"There are two terms named {name}.", "Give each once. The intercept is always there."
                )
        if self.offset and self.offset.is_logarithm:
            raise InputError(
                f"--offset cannot be {self.offset.name}.", "Give the column itself: its logarithm is taken."
            )

    def _complete_rows(self) -> Flags:
        lacks = [
            (f"{each.name} has no value", np.isnan(each.values)) for each in (*self.x, self.offset) if each
        ]
        if self.offset:
            for row in np.flatnonzero(self.offset.values < 0).tolist():
                raise InputError(
                    f"--offset {self.offset.name} is negative in {self.named(row)}.",
                    "Give what the counts are in proportion to, and not its logarithm.",
                )
            lacks.append((f"{self.offset.name} is 0", self.offset.values == 0))
        for reason, is_lacking in dict(lacks).items():
            if len(rows := np.flatnonzero(is_lacking)):
                self.left_out = dict.fromkeys(rows.tolist(), reason) | self.left_out
                self.warnings.append(
                    f"Left out {plural(len(rows), self.places.noun)} where {reason}: "
                    f"{listed([self.places.names[row] for row in rows[:3]])}{' and more' * (len(rows) > 3)}."
                )
        return np.asarray(~np.any([each for _, each in lacks], axis=0))

    def _check_size(self) -> None:
        if self.data.known >= (least := ROWS_A_TERM * len(self.names)):
            return
        emptiest = max((self.y, *self.x), key=lambda each: np.isnan(each.values).sum())
        empty = int(np.isnan(emptiest.values).sum())
        raise InputError(
            f"{plural(len(self.x), 'term')} and the intercept need at least {least} {self.places.noun}s "
            f"that have all their values, and there are {self.data.known:,}."
            + f" {emptiest.name} has no value in {empty:,}."
            * bool(empty),
            "Give fewer terms, or more and smaller areas, such as those of `pghotspot blocks`.",
        )

    def _check_terms(self) -> None:
        x = self.data.x[: self.data.known]
        for name, column in zip([self.y.name, *self.names[1:]], [self.data.y, *x.T[1:]], strict=True):
            if np.ptp(column) <= 1e-12 * np.abs(column).max():
                raise InputError(
                    f"{name} is {column[0]:g} in every {self.places.noun} that can be used.",
                    "Choose a column that differs between them.",
                )
        for term in np.setdiff1d(np.arange(len(self.names)), independent_terms(self.data)):
            scaled = Scaled.of(self.data).x[: len(x)]
            shares = np.abs(np.linalg.lstsq(scaled[:, 1:term], scaled[:, term])[0])
            others = [self.names[1 + each] for each in np.flatnonzero(shares > 1e-3)]
            raise InputError(
                f"{self.names[term]} follows from {series(others)}, so their parts cannot be told apart.",
                "Leave one of them out. Of shares that add up to a whole, leave out the largest.",
            )

    def _check_y(self) -> None:
        y, name = self.data.y, self.y.name
        if self.data.offset is not None:
            for row in np.flatnonzero((y < 0) | (y % 1 != 0)):
                raise InputError(
                    f"{name} is {y[row]:g} in {self.named(self.rows[row])}, which is no count.",
                    "Give the count with --offset, or use --family gaussian.",
                )
        whole = fit_global(self.data)
        if not whole.is_settled:
            term = 1 + int(np.argmax(np.abs(whole.coefficient * Scaled.of(self.data).spread)[1:]))
            raise InputError(
                f"{self.names[term]} marks {self.places.noun}s where {name} is always 0, so its "
                "coefficient has no bound.",
                "Leave that term out.",
            )
        if whole.quality.r2 > 1 - 1e-12:
            raise InputError(
                f"{name} follows exactly from {series(self.names[1:])}.",
                "Leave out the terms that it was made from.",
            )
