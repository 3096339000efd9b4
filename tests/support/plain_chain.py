"""A second, plain implementation of the plant's behaviour, to check the solvers against.

It shares no code with relwatch. A state is each component's condition, each crew's queue and
which spare runs, and the algebra is scipy's dense `expm` and `solve`.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import expm

from tests.support.plants import duration, part


@dataclass
class Unit:
    rate: float
    repair_h: float
    coverage: float = 1
    hidden_h: float | None = None
    test: tuple[float, float] | None = None
    """Interval and first time."""


@dataclass
class PlainPlant:
    units: dict[str, Unit]
    shocks: list[tuple[list[str], str, float]] = field(default_factory=list)
    """Members, "rate" or "beta", and its value."""
    loads: list[tuple[list[str], float]] = field(default_factory=list)
    crews: list[tuple[list[str], int]] = field(default_factory=list)
    standby: tuple[list[str], float, float] | None = None
    """Members of which one runs, the rate factor of the others, and the switch's success."""

    def file(self, fails_when):
        components = {}
        for name, unit in self.units.items():
            hiding = {"coverage": unit.coverage, "hidden_repair_time": duration(unit.hidden_h)}
            if unit.test:
                hiding["test"] = {"interval": f"{unit.test[0]} h", "first": f"{unit.test[1]} h"}
            components[name] = part(unit.rate, unit.repair_h, **hiding)
        standby = dict(zip(("members", "idle", "switch_success"), self.standby or (), strict=False))
        return {
            "components": components,
            "standby": {"spares": standby} if standby else {},
            "common_causes": {
                f"c{i}": {"members": m, how: x if how == "beta" else {"fixed": f"{x}/h"}}
                for i, (m, how, x) in enumerate(self.shocks)
            },
            "load_sharing": {
                f"l{i}": {"members": m, "extra_rate": f"{x}/h"}
                for i, (m, x) in enumerate(self.loads)
            },
            "crews": {f"w{i}": {"serves": m, "size": n} for i, (m, n) in enumerate(self.crews)},
            "systems": {"s": {"fails_when": fails_when}},
        }


def random_plant(random, size, tests=False):
    names = [f"U{i}" for i in range(size)]
    units = {
        name: Unit(
            rate=10 ** random.uniform(-3.5, -2),
            repair_h=random.uniform(2, 40),
            coverage=random.choice([1, 1, 0.9, 0.5, 0]),
            hidden_h=random.uniform(50, 400),
            test=random.choice([None, (100, 100), (200, 50), (100, 330)]) if tests else None,
        )
        for name in names
    }

    def some():
        return random.sample(names, random.randint(2, size))

    shocks = [(some(), "rate", 2e-4), (some(), "beta", 0.1)]
    return PlainPlant(
        units,
        [shock for shock in shocks if random.random() < 0.5],
        [(some(), 3e-3)] if random.random() < 0.5 else [],
        [(some(), random.choice([1, 1, 2]))] if random.random() < 0.6 else [],
    )


class PlainChain:
    """Of `members` alone. `is_down` takes the set of those that are not up."""

    def __init__(self, plant, members, is_down):
        self.plant, self.members = plant, list(members)
        running = plant.standby[0][0] if plant.standby else None
        self.states = [(frozenset(), frozenset(), ((),) * len(plant.crews), running)]
        number, moves = {self.states[0]: 0}, []
        self.tested = {name: [] for name in members if plant.units[name].test}

        def place(state):
            if state not in number:
                number[state] = len(self.states)
                self.states.append(state)
            return number[state]

        for source, state in enumerate(self.states):
            for moved, rate in self._moves(state):
                switched = self._switched(moved) if rate else []
                moves += [(source, place(to), rate * chance) for to, chance in switched if chance]
            for name, targets in self.tested.items():
                targets.append(place(self.found(state, name) if name in state[0] else state))
        self.generator = np.zeros((len(self.states),) * 2)
        for source, target, rate in moves:
            self.generator[source, target] += rate
            self.generator[source, source] -= rate
        self.down = np.array([bool(is_down(hidden | known)) for hidden, known, *_ in self.states])

    def found(self, state, name):
        hidden, known, queues, running = state
        crews = zip(self.plant.crews, queues, strict=True)
        queues = tuple((*queue, name) if name in crew[0] else queue for crew, queue in crews)
        return hidden - {name}, known | {name}, queues, running

    def _switched(self, state):
        spares, _, success = self.plant.standby or ([], 0, 1)
        down, chance = state[0] | state[1], 1.0
        if state[3] is None:
            yield (*state[:3], next((name for name in spares if name not in down), None)), 1
        elif state[3] not in down:
            yield state, 1
        else:
            for name in spares:
                if name not in down:
                    yield (*state[:3], name), chance * success
                    chance *= 1 - success
                if name not in state[1]:  # a demand reveals a hidden failure too
                    state = self.found(state, name)
            yield (*state[:3], None), chance

    def _shock_rate(self, members, how, value):
        return value * (min(self.plant.units[m].rate for m in members) if how == "beta" else 1)

    def _moves(self, state):
        hidden, known, queues, running = state
        plant, down = self.plant, hidden | known
        for name in self.members:
            unit = plant.units[name]
            if name in hidden:
                yield (hidden - {name}, known, queues, running), 1 / (unit.hidden_h or np.inf)
            elif name in known:
                crews = zip(plant.crews, queues, strict=True)
                if not any(name in queue[crew[1] :] for crew, queue in crews):
                    shorter = tuple(tuple(n for n in queue if n != name) for queue in queues)
                    yield (hidden, known - {name}, shorter, running), 1 / unit.repair_h
            else:
                carved = [s for s in plant.shocks if name in s[0] and s[1] == "beta"]
                rate = unit.rate - sum(self._shock_rate(*shock) for shock in carved)
                rate += sum(x * len(down & set(m)) for m, x in plant.loads if name in m)
                if plant.standby and name in plant.standby[0] and name != running:
                    rate *= plant.standby[1]
                yield self.found(state, name), rate * unit.coverage
                yield (hidden | {name}, known, queues, running), rate * (1 - unit.coverage)
        for shock in plant.shocks:
            hit = [name for name in shock[0] if name in self.members and name not in down]
            coverage = min(plant.units[name].coverage for name in shock[0])
            seen = state
            for name in hit:
                seen = self.found(seen, name)
            yield seen, self._shock_rate(*shock) * coverage
            yield (
                (hidden | set(hit), known, queues, running),
                self._shock_rate(*shock) * (1 - coverage),
            )

    def limit(self):
        equations = self.generator.T.copy()
        equations[0] = 1
        return np.linalg.solve(equations, np.eye(len(equations))[0])

    def long_run(self):
        """Without tests."""
        return self.limit()[self.down].sum()

    def frequency(self):
        """Without tests."""
        return self.limit()[~self.down] @ self.generator[np.ix_(~self.down, self.down)].sum(axis=1)

    def mttf(self):
        """Without tests."""
        inner = self.generator[np.ix_(~self.down, ~self.down)]
        return np.linalg.solve(-inner, np.ones(len(inner)))[0]

    def run(self, hours, start=0, absorbing=False):
        """The probability of being down at the end, and the expected time down. Steps of 10 h."""
        size = len(self.states)
        block = np.zeros((size + 1, size + 1))
        block[:size, :size], block[:size, size] = self.generator, self.down
        if absorbing:
            block[:size, :size][self.down] = 0
        step, p = expm(10 * block), np.eye(size + 1)[start]
        for time in range(0, hours, 10):
            for name, targets in self.tested.items():
                interval, first = self.plant.units[name].test
                if time >= first and (time - first) % interval == 0:
                    p[:size] = np.bincount(targets, p[:size], size)
            p = p @ step
        return p[:size][self.down].sum(), p[size]
