"""What may not be under way at one time.

A component has one job at a time, and a crew as many as its size. Outside a shutdown of a system,
what is out for work and what is down now never make up a cut set of it. What is down now counts
until its return is on record, because nobody knows when a repair will end.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Literal, NamedTuple

from relwatch.models.advice.recommendation import Recommendation
from relwatch.models.instants import DAWN, NEVER, Instant
from relwatch.models.planning.outages import events_of
from relwatch.models.plant.plant import Crew
from relwatch.models.plant.structure import is_true
from relwatch.models.plant.windows import Opening
from relwatch.models.systems.model import SystemModel


@dataclass(frozen=True, eq=False)
class Work:
    advice: Recommendation
    length: int
    crew: Crew | None
    systems: tuple[str, ...]
    """Those that its component is part of."""
    takes_out: bool

    @property
    def component(self) -> str:
        return self.advice.component

    def meets(self, other: "Work") -> bool:
        """Whether the two can stand in each other's way."""
        one_crew = self.crew is not None and self.crew is other.crew
        both_out = self.takes_out and other.takes_out and set(self.systems) & set(other.systems)
        return self.component == other.component or one_crew or bool(both_out)


Starts = Mapping[Work, Instant]


class Obstacle(NamedTuple):
    kind: Literal["component", "crew", "system"]
    name: str


class Rules:
    def __init__(
        self, models: Mapping[str, SystemModel], down: frozenset[str], openings: Iterable[Opening]
    ) -> None:
        """`down` are the basic events that are true now."""
        self._models, self._down = models, down
        special = [own for own in openings if own.window.is_shutdown or own.window.crews]
        self.shutdowns = [own for own in special if own.window.is_shutdown]
        self.edges = sorted({DAWN, NEVER, *(edge for own in special for edge in own[:2])})
        """Where crew sizes change, and shutdowns begin and end."""
        self._open = [
            [own.window for own in special if own.start <= edge < own.end] for edge in self.edges
        ]
        self.stops = cache(self._stops)

    def size(self, crew: Crew, time: Instant) -> int:
        windows = self._open[bisect_right(self.edges, time) - 1]
        return max((w.crews[crew.name] for w in windows if crew.name in w.crews), default=crew.size)

    def is_shut_down(self, system: str, time: Instant) -> bool:
        return any(own.stops(system) for own in self._open[bisect_right(self.edges, time) - 1])

    def _stops(self, system: str, out: frozenset[str]) -> bool:
        """Whether the system is down with these components out as well, or is down already."""
        model = self._models[system]
        events = self._down | events_of(model.plant, out)
        if out and self.stops(system, frozenset()):
            return True
        if model.diagram is None:
            return is_true(model.system.fails_when, events)
        return model.diagram.fails_with(events)

    def stops_by_design(self, system: str, component: str) -> bool:
        model = self._models[system]
        return is_true(model.system.fails_when, events_of(model.plant, [component]))

    def down_in(self, system: str) -> list[str]:
        model = self._models[system]
        owners = (model.plant.leaves[leaf].owner for leaf in model.leaves if leaf in self._down)
        return list(dict.fromkeys(owners))

    def _obstacle(self, work: Work, others: Sequence[Work], time: Instant) -> Obstacle | None:
        for system in work.systems if work.takes_out else ():
            if not self.is_shut_down(system, time) and self.stops(
                system, _out_of(system, [work, *others])
            ):
                return Obstacle("system", system)
        if work.crew and sum(o.crew is work.crew for o in others) >= self.size(work.crew, time):
            return Obstacle("crew", work.crew.name)
        if any(other.component == work.component for other in others):
            return Obstacle("component", work.component)
        return None

    def _stretches(self, starts: Starts) -> Iterator[tuple[Instant, Instant, list[Work]]]:
        """All time, cut wherever something changes, with the work that is under way."""
        changes: dict[Instant, list[Work]] = defaultdict(list, {edge: [] for edge in self.edges})
        for work, start in starts.items():
            changes[start].append(work)
            changes[start + work.length].append(work)
        under_way: list[Work] = []
        for start, end in pairwise(sorted(changes)):
            for work in changes[start]:
                (under_way.remove if work in under_way else under_way.append)(work)
            yield start, end, under_way

    def barred(self, work: Work, starts: Starts) -> list[tuple[Instant, Instant, Obstacle]]:
        """When this work cannot be under way beside the other, in order of time."""
        near = {other: start for other, start in starts.items() if work.meets(other)}
        return [
            (start, end, obstacle)
            for start, end, others in self._stretches(near)
            if (obstacle := self._obstacle(work, others, start))
        ]

    def cut_sets_out(self, starts: Starts) -> list[tuple[str, frozenset[str]]]:
        """Each system that this work would stop, with components of which all are needed for it."""
        found: dict[tuple[str, frozenset[str]], None] = {}
        for start, _, under_way in self._stretches(starts):
            for system in dict.fromkeys(s for own in under_way for s in own.systems):
                out = _out_of(system, under_way)
                if out and not self.is_shut_down(system, start) and self.stops(system, out):
                    for name in sorted(out):
                        if len(out) > 1 and self.stops(system, out - {name}):
                            out -= {name}
                    found[system, out] = None
        return list(found)


def _out_of(system: str, under_way: Iterable[Work]) -> frozenset[str]:
    return frozenset(own.component for own in under_way if own.takes_out and system in own.systems)
