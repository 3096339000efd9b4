"""From guarded transitions to the kernel's arrays. The learned numbers are filled in later."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

import numpy as np

from relwatch.models.plant.laws import Uniform
from relwatch.models.systems.behaviour import transitions as form
from relwatch.models.systems.behaviour.ageing import LINEAR
from relwatch.models.systems.behaviour.quantities import Quantity
from relwatch.models.systems.behaviour.sheet import Sheet
from relwatch.models.systems.behaviour.transitions import Clock, Hazard, Renewal, Transition
from relwatch.models.systems.simulation import layout, pruning
from relwatch.models.systems.simulation.layout import NONE, Program, Table
from relwatch.models.systems.simulation.nodes import Nodes, tests_of
from relwatch.models.systems.simulation.tables import described, knots

_Row = dict[str, float]
_MOST_FORESEEN = 64
"""Tests on a variable, beyond which working out each effect beforehand would take too long."""


def stream(name: str) -> int:
    return int.from_bytes(hashlib.sha256(name.encode()).digest()[:8])


def _table(kind: np.dtype[np.void], rows: Sequence[Mapping[str, float]]) -> Table:
    names = kind.names or ()
    return np.array([tuple(row.get(name, 0) for name in names) for row in rows], dtype=kind)


def _kind(transition: Transition) -> int:
    delay = transition.delay
    if isinstance(delay, form.Immediate):
        return layout.RESTORES if delay.restores else layout.AT_ONCE
    if isinstance(delay, form.Crossing):
        return layout.RISES if delay.rising else layout.FALLS
    if isinstance(delay, form.Timetable):
        return layout.TIMETABLE
    return layout.TIMED if transition.branches else layout.IDLE


def _rank(transition: Transition) -> int:
    """A decision, which has a delay of 0, waits for whatever else happens at its instant."""
    decides = isinstance(transition.delay, form.Fixed) and not transition.delay.duration_h
    return min(_kind(transition), layout.TIMED) + decides


def _all_branches(transition: Transition) -> tuple[form.Branch, ...]:
    """A branch of a rate comes at that rate times its chance, even if the chances fall short of 1.
    The kernel always takes one, so it needs one for the rest, in which nothing happens."""
    branches = transition.branches
    rest = 1 - sum(own.chance for own in branches)
    if branches and isinstance(transition.delay, form.Exponential) and rest > 1e-12:
        return (*branches, form.Branch((), rest))
    return branches


class Assembly:
    """`ages_h` are those of the members, for hazards that go by the calendar."""

    def __init__(self, sheet: Sheet, ages_h: Sequence[float]) -> None:
        self._sheet, self._ages_h = sheet, ages_h
        self._changing = changing = pruning.changing_variables(sheet.transitions)
        self._rows: dict[str, list[_Row]] = defaultdict(list)
        self._clocks: dict[Clock, int] = {}
        self._laws: dict[Hazard, int] = {}
        self._knots: list[tuple[float, float]] = []
        self._links: list[int] = []
        self._watchers: dict[int, list[int]] = defaultdict(list)
        self._foreseen: list[tuple[_Row, form.Effect, int]] = []
        """The effects that always replace the same value, with that value."""
        self.scales: list[Quantity] = []
        """Per branch, the factor on its chance."""
        counts, written = Counter[str](), []
        for own, subject in zip(sheet.transitions, sheet.subjects, strict=True):
            counts[subject] += 1
            if (guard := pruning.reduced(own.guard, changing)) is not None:
                written.append((own._replace(guard=guard), subject, counts[subject]))
        written.sort(key=lambda own: _rank(own[0]))
        self.transitions = [own for own, _, _ in written]
        self.subjects = [subject for _, subject, _ in written]
        self.nodes = Nodes(changing)
        for own, subject, count in written:
            self.nodes.guard(own.guard)
            self._transition(own, f"{subject} #{count}")
        self._rivals()

    @property
    def clocks(self) -> list[Clock]:
        return list(self._clocks)

    def _law(self, law: Hazard) -> int:
        if law not in self._laws:
            self._laws[law], row = len(self._rows["laws"]), described(law)
            if row["kind"] == layout.TABULATED:
                row |= self._add_knots("knot", zip(*knots(law), strict=True))
            self._rows["laws"].append(row)
        return self._laws[law]

    def _add_knots(self, name: str, pairs: Iterable[tuple[float, float]]) -> _Row:
        first = len(self._knots)
        self._knots += pairs
        return {f"first_{name}": first, f"end_{name}": len(self._knots)}

    def _link(self, name: str, numbers: Iterable[int]) -> _Row:
        first = len(self._links)
        self._links += numbers
        return {f"first_{name}": first, f"end_{name}": len(self._links)}

    def _clock(self, clock: Clock, *, runs_on: bool = False) -> int:
        if clock not in self._clocks:
            self._clocks[clock] = len(self._clocks)
            rest = layout.RUNS_ON if runs_on else layout.RESTARTS * clock.restarts
            row = {"name": stream(clock.name), "start_law": self._law(clock.law)}
            self._rows["clocks"].append({**row, "rest": rest, "wears": clock.wears})
        return self._clocks[clock]

    def _delay(self, delay: form.Delay, name: str) -> _Row:
        """Every transition has a clock, if only for its random stream."""
        if isinstance(delay, form.Timed):
            law = self._law(delay.law)
            return {"clock": self._clock(delay.clock), "law": law, "speed": delay.speed}
        clock, more = Clock(name, LINEAR), _Row()
        if isinstance(delay, form.Exponential):
            clock = Clock(name, LINEAR, pace=self._sheet.quantities[delay.rate])
        elif isinstance(delay, form.Ageing):
            clock = Clock(name, delay.law, self._ages_h[delay.member])
        elif isinstance(delay, form.Fixed):
            clock = Clock(name, Uniform(delay.duration_h, delay.duration_h), restarts=True)
        elif isinstance(delay, form.Timetable):
            clock = Clock(name, Uniform(delay.until_h, delay.until_h))
            more = self._add_knots("term", ((instant, 0) for instant in delay.instants_h))
            more["level"] = delay.period_h
        elif isinstance(delay, form.Crossing):
            watched = [self._clock(own) for own in delay.clocks]
            more = {"level": delay.level, **self._link("term", watched)}
            for number in watched:
                self._watchers[number].append(len(self._rows["transitions"]))
        number = self._clock(clock, runs_on=isinstance(delay, form.Ageing))
        return {"clock": number, "law": self._law(clock.law), "speed": 1, **more}

    def _transition(self, own: Transition, name: str) -> None:
        rows, row = self._rows, self._delay(own.delay, name)
        row |= {"kind": _kind(own), "initiates": own.initiates}
        row["first_branch"] = len(rows["branches"])
        for branch in _all_branches(own):
            first = len(rows["effects"])
            for step, old in pruning.steps(branch, own.guard, self._changing):
                rows["effects"].append(self._effect(step))
                if isinstance(step, form.Effect) and step.plus is None and old is not None:
                    self._foreseen.append((rows["effects"][-1], step, old))
            effects = {"first_effect": first, "end_effect": len(rows["effects"])}
            rows["branches"].append({"chance": branch.chance, **effects})
            self.scales.append(branch.scaled_by)
        rows["transitions"].append(row | {"end_branch": len(rows["branches"])})

    def _effect(self, step: form.Effect | Renewal) -> _Row:
        tests = self._rows["tests"]
        row: _Row = {"first_test": len(tests), "needs": len(step.when)}
        tests += (_test(*test) for condition in step.when for test in tests_of(condition))
        row["end_test"] = len(tests)
        if isinstance(step, Renewal):
            law = self._law(step.law or step.clock.law)
            return row | {"clock": self._clock(step.clock), "keep": step.keep, "law": law}
        plus = NONE if step.plus is None else step.plus
        return row | {"clock": NONE, "variable": step.variable, "value": step.value, "plus": plus}

    def _rivals(self) -> None:
        contested = [(n, t.contest) for n, t in enumerate(self.transitions) if t.contest]
        for _, group in groupby(contested, lambda own: own[1].number):
            rivals = list(group)
            for number, contest in rivals if rivals[1:] else ():
                stretch = {"first_rival": rivals[0][0], "end_rival": rivals[-1][0] + 1}
                self._rows["transitions"][number] |= {"weight": contest.weight, **stretch}

    def program(self, top: int, leaves: Iterable[int], cuts: Sequence[Sequence[int]]) -> Program:
        """Once the nodes of the system's logic have been added."""
        rows, nodes, edges = self._rows, [], list[_Row]()
        for clock, watchers in self._watchers.items():
            rows["clocks"][clock] |= self._link("watcher", watchers)
        for short, own in zip(self.nodes.short, self.nodes.edges, strict=True):
            first = len(edges)
            edges += ({"node": node, "sign": sign} for node, sign in own)
            nodes.append({"start_short": short, "first_edge": first, "end_edge": len(edges)})
        feeding = sorted(self.nodes.tests)
        firsts = np.searchsorted([t[0] for t, _ in feeding], np.arange(self._sheet.variables + 1))
        for row, (variable, new, _, _), old in self._foreseen:
            if firsts[variable + 1] - firsts[variable] <= _MOST_FORESEEN:
                row["first_edge"] = len(edges)
                for (_, lowest, highest), node in feeding[firsts[variable] : firsts[variable + 1]]:
                    if sign := (lowest <= new <= highest) - (lowest <= old <= highest):
                        edges.append({"node": node, "sign": sign})
                row["end_edge"] = len(edges)
        bounds = [len(self._links), *(self._link("node", cut)["end_node"] for cut in cuts)]
        ages, hazards = np.reshape(np.array(self._knots, dtype=float), (-1, 2)).T.copy()
        return Program(
            _table(layout.TRANSITION, rows["transitions"]),
            _table(layout.CLOCK, rows["clocks"]),
            _table(layout.LAW, rows["laws"]),
            ages,
            hazards,
            _table(layout.BRANCH, rows["branches"]),
            _table(layout.EFFECT, rows["effects"]),
            _table(layout.TEST, rows["tests"] + [_test(*t, node) for t, node in feeding]),
            (firsts + len(rows["tests"])).astype(np.uint32),
            _table(layout.NODE, nodes),
            _table(layout.EDGE, edges),
            np.array(self._links, dtype=np.uint32),
            np.array(bounds, dtype=np.uint32),
            np.fromiter(leaves, dtype=np.uint32),
            top,
        )


def _test(variable: int, lowest: int, highest: int, node: int = 0) -> _Row:
    return {"variable": variable, "lowest": lowest, "highest": highest, "node": node}
