"""Modes decide wear, and rules may let wear decide modes. This finds the course that fits both.

Each round resolves the modes on the last round's wear. Nothing depends on the future, so a round
is right up to the first crossing that the one before had wrong, and the rounds come to an end.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from relwatch.models.plant.operation import Aged, Duty, Fact, InMode, Operation, Worn
from relwatch.models.traversal import connected
from relwatch.models.wear.course import Course, Service
from relwatch.models.wear.curves import Curve, constant
from relwatch.models.wear.track import Track

Tracks = Mapping[str, Track]
"""Of one component, by mechanism."""
_MOST_ROUNDS = 200


class Circle(NamedTuple):
    """Duties whose rules refer to each other, in order, with the components that follow them."""

    duties: Sequence[Duty]
    components: Sequence[str]


def circles(operation: Operation) -> list[Circle]:
    duties, components = operation.duties, defaultdict(list)
    groups = connected(duties, ([n, *duties_behind(operation, own)] for n, own in duties.items()))
    first_of = {name: group[0] for group in groups for name in group}
    for name, own in operation.components.items():
        components[first_of[own.duty]].append(name)
    return [Circle([duties[name] for name in group], components[group[0]]) for group in groups]


def duties_behind(operation: Operation, duty: Duty) -> list[str]:
    """Those whose modes its rules depend on, directly or through a component's wear."""
    return [
        fact.duty if isinstance(fact, InMode) else operation.components[fact.component].duty
        for fact in duty.facts
        if isinstance(fact, InMode | Worn)
    ]


def tracks_of(operation: Operation, component: str, course: Course, service: Service) -> Tracks:
    mechanisms = operation.components[component].mechanisms
    return {name: Track(own, course, service) for name, own in mechanisms.items()}


def settled(
    operation: Operation,
    circle: Circle,
    service_of: Callable[[str], Service],
    courses_on: Callable[[Mapping[Fact, Curve]], Mapping[str, Course]],
) -> dict[str, Tracks]:
    """`courses_on` resolves the circle's duties, given when each wear and age is reached."""
    facts = dict.fromkeys(fact for duty in circle.duties for fact in duty.facts)
    worn = [fact for fact in facts if isinstance(fact, Worn)]
    curves: dict[Fact, Curve] = dict.fromkeys(worn, constant(False))
    for fact in facts:
        if isinstance(fact, Aged):
            own = operation.components.get(fact.component)
            curves[fact], _ = service_of(fact.component).aged(own.renewal if own else 1, fact.age_h)
    courses = courses_on(curves)
    for _ in range(_MOST_ROUNDS):
        found: dict[Fact, Curve] = {}
        for fact in worn:
            own = operation.components[fact.component]
            mechanism, service = own.mechanisms[fact.mechanism], service_of(fact.component)
            found[fact] = Track(mechanism, courses[own.duty], service).worn(fact.level)
        if all(_same(curve, curves[fact]) for fact, curve in found.items()):
            break
        curves |= found
        courses = courses_on(curves)
    return {
        name: tracks_of(operation, name, courses[operation.components[name].duty], service_of(name))
        for name in circle.components
    }


def _same(one: Curve, other: Curve) -> bool:
    return np.array_equal(one.values, other.values) and np.allclose(
        one.times, other.times, rtol=1e-10, atol=1e-6
    )
