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

        for firing in sorted(self._net.firings, key=rank):
            sheet.subject = f"{self._net.name}.{firing.name}"
            guard = outside(firing.when, automata, units)
            for place, tokens in firing.needs:
                guard += self._holds(place, tokens)
            for place, tokens in firing.unless:
                guard += between(self._places[place], 0, tokens - 1)
            gains = Counter(dict(firing.gives))
            gains.subtract(dict(firing.takes))
            moved = (Effect(self._places[p], n, self._places[p]) for p, n in gains.items() if n)
            branch = Branch(tuple(moved), visibility=Visibility.UNTRACKED)
            number = contests.setdefault(rank(firing), len(sheet.transitions))
            for server in range(1, firing.servers + 1):
                inputs = (c for p, n in firing.takes for c in self._holds(p, n * server))
                delay, contest = self._delay(firing, server), Contest(number, firing.weight)
                sheet.branching(delay, (*guard, *inputs), branch, contest=contest)

    def _delay(self, firing: Firing, server: int) -> Delay:
        if firing.delay is None:
            return Immediate()
        if isinstance(firing.delay, float):
            return self._sheet.rate(firing.delay)
        clock = Clock(f"{self._sheet.subject} {server}", firing.delay, restarts=not firing.resumes)
        return Timed(clock, firing.delay)
