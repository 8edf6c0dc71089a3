"""Turn constraints into the search's rules, and find what they rule out beforehand (FaCT's first phase)."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pghotspot.analyses.regions.expressions import Constraint
from pghotspot.analyses.regions.kernels.constraints import AVG, SUM, VAR, Problem, Rules
from pghotspot.analyses.regions.kernels.search import capacities
from pghotspot.engine.adjacency import Adjacency
from pghotspot.engine.graph import Flags, Floats, Ints
from pghotspot.errors import InputError
from pghotspot.reporting import plural

ROUNDING = 1e-11
"""A sum or a mean may miss its bound by this share of it, as 0.1 + 0.2 misses 0.3."""

LOOSEN = "Loosen that constraint."


class Feasible(NamedTuple):
    """What is left to search once the areas that can be in no region are set aside."""

    areas: Ints  # those that may be in a region
    problem: Problem  # of just those
    reasons: dict[int, str]  # by area: why it cannot be
    warnings: list[str]


def figure(value: float) -> str:
    """Write a number for a message: whole from 1,000 up, and to four digits below that."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _too_low(constraint: Constraint, values: Floats) -> Flags:
    return values <= constraint.low if constraint.above else values < constraint.low


def _too_high(constraint: Constraint, values: Floats) -> Flags:
    return values >= constraint.high if constraint.below else values > constraint.high


def _rule(constraint: Constraint, values: Floats) -> tuple[tuple[int, float, float, float, bool], Floats]:
    """Return a constraint's row of `Rules`, and the value that each area adds to that rule's total."""
    if constraint.function in ("min", "max"):
        seeds = ~(_too_low(constraint, values) | _too_high(constraint, values))
        return (SUM, 1, math.inf, max(seeds.mean(), 1e-9), True), seeds.astype(float)
    kind = {"avg": AVG, "var": VAR}.get(constraint.function, SUM)
    if kind == VAR:
        values = values - values.mean()
    unit = float({SUM: np.abs(values).mean(), AVG: values.std(), VAR: values.var()}[kind]) or 1.0
    low, high = (
        bound + sign * ROUNDING * max(abs(bound), unit) if math.isfinite(bound) else bound
        for bound, sign in (
            (constraint.low, 2 * constraint.above - 1),
            (constraint.high, 1 - 2 * constraint.below),
        )
    )
    return (kind, low, high, unit, kind == SUM and bool((values >= 0).all())), values


def _ruled_out(constraint: Constraint, values: Floats) -> Flags:
    """Flag the areas that would break this constraint in any region that held them."""
    if constraint.function == "min":
        return _too_low(constraint, values)
    is_bound = constraint.function == "max" or (constraint.function == "sum" and not (values < 0).any())
    return _too_high(constraint, values) & is_bound


def _check_alone(constraint: Constraint, values: Floats, left_out: str) -> None:
    """Raise an InputError if no region made of areas with these values could meet this one constraint."""
    name, function = constraint.column, constraint.function
    least, most, cause = values.min(keepdims=True), values.max(keepdims=True), None
    span = f"{name} runs from {figure(least[0])} to {figure(most[0])}"
    if function in ("min", "max") and (_too_low(constraint, values) | _too_high(constraint, values)).all():
        cause = f"no area's value is in that range: {span}"
    elif function == "avg" and (_too_low(constraint, most) | _too_high(constraint, least))[0]:
        cause = span
    elif (
        function == "var"
        and (_too_low(constraint, (most - least) ** 2 / 4) | _too_high(constraint, 0 * most))[0]
    ):
        cause = f"{span}, so a variance is from 0 to {figure((most[0] - least[0]) ** 2 / 4)}"
    elif function in ("sum", "count"):
        highest = np.maximum(values, 0).sum(keepdims=True) if most[0] > 0 else most
        lowest = np.minimum(values, 0).sum(keepdims=True) if least[0] < 0 else least
        if _too_low(constraint, highest * (1 + ROUNDING * (not constraint.above)))[0]:
            cause = f"all areas together reach only {figure(highest[0])}"
        elif _too_high(constraint, lowest)[0]:
            cause = f"the least that a region can have is {figure(lowest[0])}"
    if cause:
        raise InputError(f"No region can meet {constraint.text}: {cause}{left_out}.", LOOSEN)


def feasible(
    graph: Adjacency,
    constraints: Sequence[Constraint],
    columns: Mapping[str, Floats],
    trait: str,
    regions: int | None,
) -> Feasible:
    """Set aside the areas that can be in no region, and pose the problem for the others.

    `columns` holds the areas' values, with NaN for a missing one, and `trait` names the column in which a
    region should be alike. Raises an InputError where it can prove that there is no answer.
    """
    size, reasons = len(graph.first) - 1, dict[int, str]()
    by_constraint = [columns[each.column] if each.column else np.ones(size) for each in constraints]
    for name, values in columns.items():
        reasons = dict.fromkeys(np.flatnonzero(np.isnan(values)).tolist(), f"no value of {name}") | reasons
    for constraint, values in zip(constraints, by_constraint, strict=True):
        for area in np.flatnonzero(_ruled_out(constraint, values)).tolist():
            reasons.setdefault(area, f"breaks {constraint.text} by itself: it has {figure(values[area])}")
    areas = np.delete(np.arange(size), list(reasons))
    if not len(areas):
        raise InputError(
            f"No area can be in a region. The first: {reasons[0]}.",
            "Loosen the constraints, or fill in the values.",
        )
    left_out = f", without the {plural(len(reasons), 'area')} ruled out" if reasons else ""
    for constraint, values in zip(constraints, by_constraint, strict=True):
        _check_alone(constraint, values[areas], left_out)

    made = [
        _rule(constraint, values[areas])
        for constraint, values in zip(constraints, by_constraint, strict=True)
    ]
    types = (np.int64, float, float, float, bool)
    rules = Rules(*(np.array([row[i] for row, _ in made], kind) for i, kind in enumerate(types)))
    value = np.array([values for _, values in made]).reshape(len(made), len(areas)).T.copy()
    problem = Problem(graph.among(areas), rules, value, columns[trait][areas])
    found = Feasible(areas, problem, reasons, [])
    _check_islands(found, constraints, regions)
    for rule in np.flatnonzero((rules.kind == AVG) & problem.broken(problem.totals(0 * areas))[0]).tolist():
        found.warnings.append(
            f"The mean of all areas is {figure(value[:, rule].mean())}, so some must be left out to meet "
            f"{constraints[rule].text}."
        )
    return found


def _check_islands(found: Feasible, constraints: Sequence[Constraint], regions: int | None) -> None:
    """Note the islands that cannot hold a region, and refuse a number of regions that cannot be reached."""
    component = found.problem.graph.components()
    totals = found.problem.totals(component)
    fewest, most = capacities(found.problem, totals)
    viable, worst = np.asarray((most >= 1).all(axis=1)), most.argmin(axis=1) if constraints else None
    for area, own in zip(found.areas.tolist(), component.tolist(), strict=True):
        if worst is not None and not viable[own]:
            found.reasons[area] = (
                f"cut off: its island of {plural(int(totals[own, 0]), 'area')} cannot meet "
                f"{constraints[worst[own]].text}"
            )
    if not viable.any():
        largest = int(found.areas[component == totals[:, 0].argmax()][0])
        raise InputError(
            f"No connected areas can make a region. An area of the largest set is {found.reasons[largest]}.",
            "Loosen the constraints, or try --contiguity queen.",
        )
    if regions is None:
        return
    if regions > totals[viable, 0].sum():
        raise InputError(
            f"{totals[viable, 0].sum():,.0f} areas cannot make {regions:,} regions.", "Ask for fewer."
        )
    for rule, constraint in enumerate(constraints):
        if regions > (limit := most[viable, rule].sum()):
            raise InputError(
                f"{constraint.text} allows at most {plural(int(limit), 'region')}.",
                "Ask for fewer, or loosen it.",
            )
        if regions < (limit := fewest[viable, rule].sum()) and limit > viable.sum():
            raise InputError(
                f"{constraint.text} needs at least {limit:,.0f} regions.", "Ask for more, or loosen it."
            )


def left_over(found: Feasible, constraints: Sequence[Constraint], label: Ints) -> dict[int, str]:
    """Return, for each area that is in no region, the reason why.

    `label` is the search's result, with an entry for each area of `found.problem`.
    """
    problem, totals, reasons = found.problem, found.problem.totals(label), {}
    own = problem.totals(np.arange(len(label)))
    for area in np.flatnonzero(label < 0).tolist():
        near = label[problem.graph.neighbour[problem.graph.first[area] : problem.graph.first[area + 1]]]
        broken = np.flatnonzero(problem.broken(totals[near[near >= 0]] + own[area]).any(axis=0))
        if len(broken):
            texts = " or ".join(constraints[rule].text for rule in broken.tolist())
            reason = f"fits no region beside it: it would break {texts}"
        else:
            reason = (
                "beside a region that was kept as it was"
                if (near >= 0).any()
                else "cut off: it borders no region"
            )
        reasons[int(found.areas[area])] = reason
    return reasons | found.reasons
