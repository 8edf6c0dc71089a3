"""A weighted regression as a run."""

import numpy as np
from scipy.spatial import KDTree

from pghotspot import limits
from pghotspot.analyses.regress import Regress
from pghotspot.analyses.regress.design import Design
from pghotspot.analyses.regress.doubts import doubts
from pghotspot.analyses.regress.kernels.models import Regression, Settings, regress
from pghotspot.analyses.regress.kernels.near import SHAPES, Weighting
from pghotspot.analyses.regress.kernels.sections import Sections
from pghotspot.analyses.regress.places import AreaPlaces, SitePlaces
from pghotspot.analyses.regress.rows import stored
from pghotspot.analyses.shared.computation import WHOLE, Computation, Results, Simulated
from pghotspot.engine.graph import Floats
from pghotspot.engine.threads import Pace
from pghotspot.errors import InputError
from pghotspot.extras import require_extra


class _Regress(Computation[Regress]):
    def prepare(self, pace: Pace) -> None:
        given = self.parameters
        if given.model == "agwr" and given.combine != "none":
            require_extra("learn", "The forest of --model agwr", "Or give --combine none.")
        places = (
            AreaPlaces(self.connection, self.run, given, pace)
            if given.sites is None
            else SitePlaces(self.connection, self.run, self.warnings)
        )
        self.design = design = Design(places, given, self.warnings)
        self.mapped = design.term_number(given.mapped) if given.mapped else 1
        if given.model != "agwr":
            limits.check_regressed(len(design.rows), design.data.known)
        self.ground = places.ground(design.rows)
        if not np.ptp(self.ground.xy[: design.data.known], axis=0).any():
            raise InputError(
                f"All the {places.noun}s lie at one point.", "Check their shapes, or --coordinates."
            )
        weighting = Weighting(SHAPES[given.kernel], given.fixed)
        self.settings = Settings(
            given.model,
            weighting,
            given.criterion or "aicc",
            self._bandwidths(),
            given.combine or "best",
            round(1 - given.significance, 12),
            given.seed,
        )
        is_searched = given.model == "agwr" and not self.settings.bandwidths
        self.sections = Sections(self.ground, design.data, weighting, given.seed) if is_searched else None

    def _bandwidths(self) -> list[float]:
        given, design = self.run["parameters"].get("bandwidth", []), self.design
        terms, known = len(design.names), design.data.known
        if len(given) not in (0, 1, terms):
            raise InputError(
                f"--bandwidth has {len(given)} numbers, for {terms} terms.",
                f"Give one, or one for each of: {', '.join(design.names)}.",
            )
        if given and not self.parameters.fixed and max(given) > known:
            raise InputError(
                f"--bandwidth {max(given):g} is more neighbours than the {known:,} {design.places.noun}s.",
                "Give fewer, or add --fixed if you mean metres.",
            )
        widths = list(given * terms if len(given) == 1 else given)
        if widths and self.parameters.model != "gwr":
            self._check_none_is_alone(min(widths), design.names[int(np.argmin(widths))])
        return widths

    def _check_none_is_alone(self, bandwidth: float, term: str) -> None:
        """Terms that are fitted one at a time have a solution even at a place with no neighbour."""
        xy, design = self.ground.xy[: self.design.data.known], self.design
        gaps = KDTree(xy).query(xy, 2)[0][:, 1] if self.parameters.fixed else np.full(len(xy), 2)
        if self.parameters.kernel == "bisquare" and gaps.max() >= bandwidth:
            raise InputError(
                f"With a bandwidth of {bandwidth:,.10g} for {term}, "
                f"{design.named(design.rows[gaps.argmax()])} has too few neighbours.",
                "Give a wider --bandwidth, or leave it out.",
            )

    @property
    def replicates(self) -> int:
        """Workers share A-GWR's search by its sections."""
        return len(self.sections.rows) if self.sections else 0

    def simulate(self, part: int, numbers: range, pace: Pace) -> Floats:
        assert self.sections
        return self.sections.choose_bandwidths(numbers, pace)

    def conclude(self, simulated: Simulated, pace: Pace) -> Results:
        found = regress(self.ground, self.design.data, self.settings, pace, simulated.get(WHOLE))
        self._check_determined(found)
        self.warnings += doubts(self.design, found)
        return stored(self.design, found, self.mapped)

    def _check_determined(self, found: Regression) -> None:
        """Refuse a bandwidth that leaves some known place with too few neighbours, or too like ones."""
        design, fit, noun = self.design, found.local, self.design.places.noun
        widths = ", ".join(dict.fromkeys(f"{each:,.10g}" for each in fit.bandwidth))
        within = f"a bandwidth of {widths} {'m' if self.parameters.fixed else 'neighbours'}"
        remedy = (
            "Give a wider --bandwidth, or leave it out" if self.settings.bandwidths else "Give fewer terms"
        )
        for row in np.flatnonzero(np.isnan(fit.predicted[: design.data.known])):
            dependent = np.flatnonzero(np.isinf(fit.inflation[row]))
            cause = (
                f"too few of the {noun}s around it differ in {design.names[dependent[0]]}"
                if len(dependent) and dependent[0]
                else f"too few of the {noun}s around it have any {design.y.name}"
            )
            raise InputError(
                f"With {within}, {design.named(design.rows[row])} has no fit: {cause}.", f"{remedy}."
            )
        if not np.isfinite(found.quality.aicc):
            raise InputError(
                f"With {within}, the {noun}s have too few neighbours: the model has "
                f"{found.quality.trace:,.0f} parameters for {design.data.known:,} values of {design.y.name}.",
                f"{remedy}.",
            )


computation = _Regress
