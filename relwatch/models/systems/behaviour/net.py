"""A user's stochastic Petri net, written as guarded transitions. Each place is one variable."""

from collections import Counter
from collections.abc import Mapping

from relwatch.models.plant.machines import Firing, Net
from relwatch.models.systems.behaviour.sheet import Sheet
from relwatch.models.systems.behaviour.state_machine import Automaton, outside
from relwatch.models.systems.behaviour.ties import Units
from relwatch.models.systems.behaviour.transitions import (
    ANY,
    Branch,
    Clock,
    Contest,
    Delay,
    Effect,
    Guard,
    Immediate,
    Predicate,
    Timed,
    Visibility,
    between,
)


class Marking:
    def __init__(self, sheet: Sheet, net: Net) -> None:
        self._sheet, self._net = sheet, net
        self._places = {place: sheet.variable() for place in net.states}
        marked = sheet.variable()
        tokens = (Effect(self._places[place], number) for place, number in net.tokens)
        sheet.add(Immediate(), between(marked, 0), Effect(marked, 1), *tokens)

    def _holds(self, place: str, tokens: int) -> Guard:
        return between(self._places[place], tokens, ANY)

    def mark(self, place: str | None) -> Predicate:
        wanted = self._net.failed_with if place is None else ((place, 1),)
        return tuple(self._holds(*own) for own in wanted)

    def write(self, automata: Mapping[str, Automaton], units: Units) -> None:
        """Immediate transitions first, then by priority. Those of one rank are a contest."""
        sheet, contests = self._sheet, dict[tuple[bool, int], int]()

        def rank(firing: Firing) -> tuple[bool, int]:
            return firing.delay is not None, -firing.priority

        servers = {firing.name: self._servers(firing) for firing in self._net.firings}
        for firing in sorted(self._net.firings, key=rank):
            sheet.subject = f"{self._net.name}.{firing.name}"
            guard = outside(firing.when, automata, units)
            for place, tokens in firing.needs:
                guard += self._holds(place, tokens)
            for place, tokens in firing.unless:
                guard += between(self._places[place], 0, tokens - 1)
            gains = Counter(dict(firing.gives))
            gains.subtract(dict(firing.takes))
            moved = [Effect(self._places[p], n, self._places[p]) for p, n in gains.items() if n]
            contest = Contest(
                contests.setdefault(rank(firing), len(sheet.transitions)), firing.weight
            )
            for server, (at_work, done) in enumerate(servers[firing.name]):
                branch = Branch((*moved, *done), visibility=Visibility.UNTRACKED)
                sheet.branching(
                    self._delay(firing, server), guard + at_work, branch, contest=contest
                )

    def _sets(self, firing: Firing, number: int) -> Guard:
        return tuple(c for place, n in firing.takes for c in self._holds(place, n * number))

    def _servers(self, firing: Firing) -> list[tuple[Guard, tuple[Effect, ...]]]:
        """Per server: when it is at work, and what its firing does beside moving tokens.

        At a rate it does not matter which one works on which set of tokens. Under a law it does, so
        the first idle one takes up each new set, and the last busy one gives up one that is gone.
        """
        if firing.servers == 1 or isinstance(firing.delay, float):
            return [(self._sets(firing, n + 1), ()) for n in range(firing.servers)]
        sheet = self._sheet
        sheet.subject = f"{self._net.name}.{firing.name}"
        working, more, fewer, *busy = (sheet.variable() for _ in range(3 + firing.servers))
        one_less = Effect(working, -1, working)
        for own in busy:
            sheet.add(
                Immediate(), between(more, 1) + between(own, 0), Effect(own, 1), Effect(more, 0)
            )
        for own in reversed(busy):
            sheet.add(
                Immediate(), between(fewer, 1) + between(own, 1), Effect(own, 0), Effect(fewer, 0)
            )
        for number in range(1, firing.servers + 1):
            enough = between(working, number - 1) + self._sets(firing, number)
            sheet.add(Immediate(), enough, Effect(working, number), Effect(more, 1))
            for place, tokens in firing.takes:
                too_few = between(self._places[place], 0, tokens * number - 1)
                sheet.add(
                    Immediate(), between(working, number) + too_few, one_less, Effect(fewer, 1)
                )
        return [(between(own, 1), (Effect(own, 0), one_less)) for own in busy]

    def _delay(self, firing: Firing, server: int) -> Delay:
        if firing.delay is None:
            return Immediate()
        if isinstance(firing.delay, float):
            return self._sheet.rate(firing.delay)
        clock = Clock(f"{self._sheet.subject} {server}", firing.delay, restarts=not firing.resumes)
        return Timed(clock, firing.delay)
