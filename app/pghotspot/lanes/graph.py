"""The graph on which routes are found.

A vertex is a lane in one direction. Where the way that one came by limits the ways on, it has further
vertices: for a driver who is part of the way through a restriction, or who changed into it too late for
some of its own changes. So a plain shortest path obeys every rule.
"""

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pghotspot import limits
from pghotspot.lanes.model import Bundle, Course, Lane, LaneMap, Link


class State(NamedTuple):
    course: Course
    begun: frozenset[tuple[int, int]] = frozenset()  # restrictions, each with the steps of it that are taken
    earliest: float = 0  # the share of the lane that is behind the driver


class Arc(NamedTuple):
    """A link between two vertices. It `is_copy` unless it leaves a lane's own vertex."""

    link: Link
    source: int
    target: int
    is_copy: bool


def own_vertex(number: int, is_reversed: bool) -> int:
    """Return the vertex at which a route starts on the lane of this number."""
    return 2 * number + is_reversed


def _travelled(link: Link) -> tuple[float, float]:
    return (1 - link.end, 1 - link.start) if link.before.is_reversed else (link.start, link.end)


def arcs_of(found: LaneMap, numbers: Mapping[Lane, int]) -> Iterator[Arc]:
    """Yield the arcs of a map whose lanes have these numbers, from 0."""
    bundle_of = {
        lane: bundle for section in found.sections for bundle in section.bundles for lane in bundle.lanes
    }
    leaving: dict[Course, list[Link]] = defaultdict(list)
    for link in found.links:
        leaving[link.before].append(link)
    beginning: dict[Bundle, list[int]] = defaultdict(list)
    for number, restriction in enumerate(found.restrictions):
        for bundle in restriction.steps[0]:
            beginning[bundle].append(number)
    # Changing late matters only on the way to a change that ends early.
    has_early_end = {bundle_of[link.before.lane] for link in found.links if _travelled(link)[1] < 1}

    def follow(state: State, link: Link) -> State | None:
        here, there = bundle_of[link.before.lane], bundle_of[link.after.lane]
        if link.side:
            first, last = _travelled(link)
            earliest = max(state.earliest, first) if here in has_early_end else 0
            return State(link.after, state.begun, earliest) if state.earliest < last else None
        begun = [*state.begun, *((number, 1) for number in beginning.get(here, ()))]
        begun = [
            (number, taken + 1) for number, taken in begun if there in found.restrictions[number].steps[taken]
        ]
        if any(taken == len(found.restrictions[number].steps) for number, taken in begun):
            return None
        return State(link.after, frozenset(begun))

    further: dict[State, int] = {}
    waiting = deque(
        (State(course), own_vertex(numbers[course.lane], course.is_reversed)) for course in leaving
    )
    while waiting:
        state, source = waiting.popleft()
        for link in leaving.get(state.course, ()):
            if (reached := follow(state, link)) is None:
                continue
            if not (reached.begun or reached.earliest):
                target = own_vertex(numbers[link.after.lane], link.after.is_reversed)
            elif reached in further:
                target = further[reached]
            else:
                target = further[reached] = 2 * len(numbers) + len(further)
                limits.check_lane_points(10 * len(further))
                waiting.append((reached, target))
            yield Arc(link, source, target, source >= 2 * len(numbers))
