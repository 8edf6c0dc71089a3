"""How places were recorded: at the nearest junction, rounded, or at one point that stands for many."""

from typing import NamedTuple

import numpy as np

from pghotspot.engine.graph import Flags
from pghotspot.engine.junctions import ON_JUNCTION
from pghotspot.findings.chance import is_excess
from pghotspot.findings.evidence import BESIDE_JUNCTION, Records, Roads, Source
from pghotspot.findings.finding import Finding, month_code, of_rows, of_spots, part_of, percent
from pghotspot.reporting import plural

NEAR_JUNCTION = 20.0
"""Events that really gather at a junction spread over about this many metres of its legs."""

STACK = 10
"""The least number of rows on one coordinate that is a stack."""

METRES_IN_DEGREE = 111_200
DECIMALS, STEPS = (4, 3, 2), (10, 25, 50, 100, 250, 500, 1000)


def _share_within(roads: Roads, distance: float) -> float:
    """Return the share of the street length, times exposure, that lies this near to a junction."""
    graph, legs = roads.graph, roads.junctions.legs
    weight = np.bincount(legs.of_edge, graph.length * graph.exposure)
    reach = distance * ((legs.start >= 0).astype(int) + (legs.end >= 0))
    return float(np.sum(weight * np.minimum(reach / legs.length, 1)) / weight.sum())


def _is_coded(roads: Roads, sample: Records, reach: float) -> bool:
    """Return whether far more rows lie this near to junctions than length, or the metres beyond, explain."""
    is_on = (sample.to_junction <= reach) & (sample.snap <= BESIDE_JUNCTION)
    # A few bad junctions are what a user is looking for, so the evidence must come from the others.
    rows = np.bincount(sample.junction[is_on], minlength=1)
    worst = np.argsort(-rows, kind="stable")[: min(10, roads.junctions.is_junction.sum() // 5)]
    is_near = sample.to_junction <= NEAR_JUNCTION
    is_ordinary = ~(np.isin(sample.junction, worst[rows[worst] > 1]) & is_near)
    observed, total = (is_on & is_ordinary).sum(), is_ordinary.sum()
    beyond = (is_near & is_ordinary & (sample.to_junction > BESIDE_JUNCTION)).sum()
    expected = max(_share_within(roads, reach) * total, beyond * reach / (NEAR_JUNCTION - BESIDE_JUNCTION))
    return bool(observed - expected >= 0.08 * total and is_excess(observed, expected, 3))


def _coded_reach(roads: Roads, sample: Records) -> float | None:
    return next((reach for reach in (ON_JUNCTION, BESIDE_JUNCTION) if _is_coded(roads, sample, reach)), None)


def junctions(roads: Roads, sample: Records, changed_in: int | None = None) -> Finding | None:
    """Find that places are recorded at the nearest junction, whether of these streets or of another map's.

    `changed_in` is a month in which the way of recording changed, so that one side may be free of this.
    """
    if (reach := _coded_reach(roads, sample)) is None:
        return None
    details = {}
    if changed_in is not None:
        if _coded_reach(roads, sample.only(sample.month >= changed_in)) is None:
            details["months"] = [["0001-01", month_code(changed_in - 1)]]
        elif _coded_reach(roads, sample.only(sample.month < changed_in)) is None:
            details["months"] = [[month_code(changed_in), "9999-12"]]
    is_on = (sample.to_junction <= reach) & (sample.snap <= BESIDE_JUNCTION)
    remedy = "allow for it with"
    if reach > ON_JUNCTION:
        remedy = "load the streets that they were coded on, and use"
    return Finding(
        "junctions",
        f"{part_of(sample, is_on.sum())} lie within {reach:g} m of a junction, where chance would put "
        f"{percent(_share_within(roads, reach))}, so places seem to be recorded at the nearest one. "
        f"Ordinary junctions then look like hotspots: {remedy} `detect --null junctions`.",
        "--null junctions",
        float(is_on.mean()),
        of_spots(sample, is_on, sample.junction),
        details,
    )


class Lattice(NamedTuple):
    """The points whose coordinates are both whole multiples of `step`, in degrees or the source's unit."""

    step: float
    unit: float | None  # metres in that unit, or None for degrees
    is_as_given: bool = True  # or else a projected source was made from rounded degrees

    @property
    def metres(self) -> float:
        return self.step * (self.unit or METRES_IN_DEGREE)

    def holds(self, records: Records) -> Flags:
        """Return which rows lie on the lattice, to within 2 cm."""
        steps = (records.given if self.is_as_given else records.degrees) / self.step
        return np.asarray((np.abs(steps - np.rint(steps)) * self.metres < 0.02).all(axis=1))

    def words(self) -> str:
        if self.unit is None:
            return f"{-np.log10(self.step):.0f} decimals of a degree (about {self.metres:,.0f} m)"
        return f"whole {self.step:,g} {'m' if self.unit == 1 else f'units ({self.metres:,.0f} m)'}"


def find_lattice(sample: Records, source: Source) -> Lattice | None:
    """Return the coarsest lattice that holds a fifth of the rows or more, at many places."""
    # Junctions that are themselves drawn at round numbers explain the rows on them.
    free = sample.only(np.hypot(sample.to_junction, sample.snap) > 0.05)
    lattices = [Lattice(10.0**-decimals, None, source.unit is None) for decimals in DECIMALS]
    if source.unit:
        lattices += [Lattice(step, source.unit) for step in STEPS if step * source.unit >= 7]
    held: dict[Lattice, float] = {}
    for lattice in lattices:
        is_on = lattice.holds(free)
        if is_on.sum() < 8 or (np.ptp(free.xy[is_on], axis=0) < lattice.metres / 2).any():
            continue
        sizes = np.unique(free.place[is_on], return_counts=True)[1]
        rows = np.minimum(sizes, np.quantile(sizes, 0.9)).sum()  # so that one stack is no lattice
        # Whole metres along streets that follow the lattice put one row in ten on it.
        if len(sizes) >= 8 and is_excess(rows, 0.1 * len(free.edge), 2):
            held[lattice] = rows
    most = max(held.values(), default=0)
    return max((each for each in held if held[each] > 0.6 * most), key=lambda each: each.metres, default=None)


def rounded(sample: Records, lattice: Lattice | None) -> Finding | None:
    """Report the lattice that coordinates were rounded to, if there is one."""
    if lattice is None:
        return None
    is_on, radius = lattice.holds(sample), float(f"{3 * lattice.metres:.1g}")
    return Finding(
        "rounded",
        f"{part_of(sample, is_on.sum())} have coordinates rounded to {lattice.words()}, so they pile up "
        "on a lattice and may snap to the wrong street. Anything smaller than about three of its steps "
        f"cannot be trusted: use --radius {radius:g} or more.",
        f"--radius {radius:g}",
        float(is_on.mean()),
        of_rows(sample, is_on),
        {"step_m": round(lattice.metres, 1), "least_radius": radius},
    )


def stack(roads: Roads, records: Records, lattice: Lattice | None) -> Finding | None:
    """Find coordinates off junctions that hold ten rows or more, and most of those within 5 m."""
    size = np.bincount(records.place)[records.place]
    along = np.append(0, np.cumsum(roads.graph.length + 20))[records.edge] + records.offset
    around = np.searchsorted(along, along + 5, "right") - np.searchsorted(along, along - 5)
    # In dense data, whole metres alone put many rows on each coordinate, but as many on the next.
    is_stacked = (size >= STACK) & (2 * size > around)
    is_stacked &= np.hypot(records.to_junction, records.snap) > BESIDE_JUNCTION
    if lattice:
        is_stacked &= ~lattice.holds(records)
    if not is_stacked.any():
        return None
    top, stacks = np.argmax(size * is_stacked), len(np.unique(records.place[is_stacked]))
    (longitude, latitude), name = records.degrees[top], roads.names[records.edge[top]]
    where = f"{f'by {name}, ' if name else ''}at longitude {longitude:.5f}, latitude {latitude:.5f}"
    others = f"{'' if records.is_whole else 'at least '}{plural(stacks - 1, 'more such place')}"
    more = f"; {others} {'has' if stacks == 2 else 'have'} {STACK} or more" if stacks > 1 else ""
    return Finding(
        "stack",
        f"{size[top]:,} {records.noun} share one coordinate that is no junction, {where}{more}. "
        "A geocoder's default or a police station makes a false hotspot: look at the rows there, and correct "
        "them or leave them out with --where.",
        "--where",
        float(size[top]),
        of_spots(records, is_stacked, records.place),
        {"longitude": round(float(longitude), 7), "latitude": round(float(latitude), 7), "stacks": stacks},
    )
