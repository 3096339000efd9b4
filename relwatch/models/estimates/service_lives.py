"""The lives of a component's successive parts, from its timeline.

A part is new at `in_service`, at a replacement and at the end of a failure. It ages except while it
is known to be down or stopped, but only the time in which it was watched is evidence. A life whose
start is not known is left out.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import NamedTuple
from zlib import crc32

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.events.event import Kind
from relwatch.models.history.record import Record
from relwatch.models.history.spans import intersect, length, subtract, union
from relwatch.models.history.timeline import Timeline
from relwatch.models.instants import DAWN, DAY, HOUR, Instant
from relwatch.models.plant.plant import Component

_RECENT = 90 * DAY


class Age(NamedTuple):
    hours: float
    since: Instant
    """When the part was new. DAWN if that is not known, and the age is only a lower bound."""
    pace: float = 1.0
    """Hours of age per hour, lately."""


class Service(NamedTuple):
    rows: Array
    """The stretches that were watched: age at the end, whether it failed then, age at the start."""
    age: Age


def service_of(component: Component, record: Record) -> Service:
    timeline, in_service, at = record.timelines[component.name], component.in_service, record.at
    stopped = subtract(timeline.up, timeline.running)
    idle = intersect(union([*timeline.down, *stopped]), [(DAWN, at)])
    idle_starts = [begins for begins, _ in idle]
    idle_before = np.cumsum([0, *(end - begins for begins, end in idle)]).tolist()

    def clock(instant: Instant) -> int:
        place = bisect_right(idle_starts, instant)
        return int(
            instant - idle_before[place] + (max(idle[place - 1][1] - instant, 0) if place else 0)
        )

    births = sorted({in_service, *timeline.renewals} - {DAWN})
    births = [time for time in births if in_service <= time <= at]
    failures = dict(_failures(component, timeline, births))
    rows = []
    for born, ended in zip(births, [*births[1:], at], strict=False):
        failed = failures.get(born)
        ended = ended if failed is None else failed
        watched = [
            span for span in intersect(timeline.watched, [(born, ended)]) if span[0] < span[1]
        ]
        if failed is not None and not (watched and watched[-1][1] == failed):
            watched.append((failed, failed))
        rows += [
            ((clock(end) - clock(born)) / HOUR, end == failed, (clock(begins) - clock(born)) / HOUR)
            for begins, end in watched
        ]
    since = births[-1] if births else DAWN
    lately = [(at - _RECENT, at)]
    rested, ran = (length(intersect(own, lately)) for own in (stopped, timeline.running))
    age_h = (clock(at) - clock(since if births else record.components[component.name].start)) / HOUR
    age = Age(max(age_h, 0.0), since, ran / (ran + rested) if rested else 1.0)
    return Service(np.array(rows, dtype=float).reshape(-1, 3), age)


def _failures(
    component: Component, timeline: Timeline, births: list[Instant]
) -> Iterator[tuple[Instant, Instant]]:
    """Each with the birth of its part.

    Dating a hidden failure by the test that found it would look like wear-out. Such failures are
    scattered evenly over the time since the test before.
    """
    tests = [event.time for event in timeline.of(Kind.TEST)]
    longest_h = max((test.interval_h for test in component.tests), default=1e9)
    for failure in timeline.counted:
        if place := bisect_left(births, failure.start):
            born, time = births[place - 1], failure.start
            coverage, earlier = (
                component.mode(failure.mode).coverage,
                bisect_left(tests, time - DAY),
            )
            at_a_test = earlier < bisect_right(tests, time + DAY)
            if failure.hidden or coverage == 0 or (coverage < 1 and at_a_test):
                sound = max(born, tests[earlier - 1] if earlier else time - round(longest_h * HOUR))
                scatter = crc32(f"{component.name} {time}".encode()) / 2**32
                time -= int((time - sound) * scatter)
            yield born, time
