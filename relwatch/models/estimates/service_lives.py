"""The lives of a component's successive parts, from its timeline.

A part is new at `in_service`, at a replacement and at the end of a failure. It ages except while it
is known to be down or stopped, but only the time in which it was watched is evidence. A life whose
start is not known is left out, and so is a failure that ends a long unwatched stretch.

Where some modes have a life law, a repair renews only the mode that failed, and the failures of the
other modes end no life. A failure with a human or a common cause ends a life as a replacement does:
it says only that the part lasted so long.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple
from zlib import crc32

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates.evidence import Failure
from relwatch.models.events.event import Kind
from relwatch.models.history.record import Record
from relwatch.models.history.spans import intersect, length
from relwatch.models.history.timeline import Timeline
from relwatch.models.instants import DAWN, DAY, HOUR, NEVER, Instant
from relwatch.models.plant.plant import Component, Mode

_RECENT = 90 * DAY
_BRIEF = 0.1
"""Of its age. A failure after a longer gap would count with no exposure to set against it."""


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
    """Since any mode was last renewed."""
    of_modes: Mapping[str, Age]
    """Of each mode that has a life law."""


def ending_modes(component: Component) -> tuple[Mode, ...]:
    """Those whose failure ends the life of a part."""
    modes = component.modes
    if any(own.wears for own in modes) or not any(own.life or own.renewed_life for own in modes):
        return modes
    return tuple(own for own in modes if own.renewed_life or own.repair_time.mean == math.inf)


def births_of(component: Component, timeline: Timeline, modes: tuple[Mode, ...]) -> list[Instant]:
    """When any of these modes was new, in order."""
    times = {component.in_service, *(event.time for event in timeline.of(Kind.REPLACEMENT))}
    for failure in timeline.failures:
        mode = component.mode(failure.mode)
        if mode in modes or mode.repair_time.mean == math.inf:
            times.add(failure.end)
    return sorted(time for time in times - {DAWN, NEVER} if time >= component.in_service)


def service_of(component: Component, record: Record, deaths: Iterable[Failure]) -> Service:
    """`deaths` are the failures of its ending modes that had no outside cause."""
    timeline, at = record.timelines[component.name], record.at
    idle = intersect(timeline.idle, [(DAWN, at)])
    idle_starts = [begins for begins, _ in idle]
    idle_before = np.cumsum([0, *(end - begins for begins, end in idle)]).tolist()

    def clock(instant: Instant) -> int:
        place = bisect_right(idle_starts, instant)
        return int(
            instant - idle_before[place] + (max(idle[place - 1][1] - instant, 0) if place else 0)
        )

    def births_until_now(*modes: Mode) -> list[Instant]:
        return [time for time in births_of(component, timeline, modes) if time <= at]

    ending = ending_modes(component)
    births = births_until_now(*ending)
    by_mode = {m.name: births_until_now(m) for m in ending if m.life or m.renewed_life}
    # The summed law holds only while all its modes are of one age.
    whole = set(births).intersection(*by_mode.values())
    failures = dict(_dated(deaths, births))
    rows = []
    for born, ended in zip(births, [*births[1:], at], strict=False):
        if born not in whole:
            continue
        failed = failures.get(born)
        ended = ended if failed is None else failed
        watched = [
            span for span in intersect(timeline.watched, [(born, ended)]) if span[0] < span[1]
        ]
        if failed is not None and watched and watched[-1][1] != failed:
            unwatched = clock(failed) - clock(watched[-1][1])
            if unwatched <= _BRIEF * (clock(failed) - clock(born)):
                watched.append((failed, failed))
        rows += [
            ((clock(end) - clock(born)) / HOUR, end == failed, (clock(begins) - clock(born)) / HOUR)
            for begins, end in watched
        ]
    lately = [(at - _RECENT, at)]
    rested, ran = (length(intersect(own, lately)) for own in (timeline.stopped, timeline.running))

    def age(born: list[Instant]) -> Age:
        since = born[-1] if born else DAWN
        hours = (
            clock(at) - clock(since if born else record.components[component.name].start)
        ) / HOUR
        return Age(max(hours, 0.0), since, ran / (ran + rested) if rested else 1.0)

    of_modes = {name: age(own) for name, own in by_mode.items()}
    return Service(np.array(rows, dtype=float).reshape(-1, 3), age(births), of_modes)


def _dated(deaths: Iterable[Failure], births: list[Instant]) -> Iterator[tuple[Instant, Instant]]:
    """Each with the birth of its part.

    Dating a hidden failure by the test that found it would look like wear-out. Such failures are
    scattered evenly over the time since the part was last seen sound.
    """
    for failure in deaths:
        if place := bisect_left(births, failure.time):
            born, time = births[place - 1], failure.time
            scatter = crc32(f"{failure.component} {time}".encode()) / 2**32
            yield born, time - int((time - max(born, failure.sound_at)) * scatter)
