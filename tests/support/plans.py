"""Short ways to ask a what-if and get a schedule, and a plain chain with an outage in it."""

import json
import tempfile
from collections import defaultdict
from datetime import UTC, timedelta
from pathlib import Path

import numpy as np
from scipy.linalg import expm

from relwatch.adapters.event_fields import Intake, event_from
from relwatch.adapters.messages.results import document
from relwatch.daemon.cli.plans import record_at
from relwatch.daemon.journal.journal import Journal
from relwatch.daemon.loading import plant_document, plant_from
from relwatch.daemon.planning.asking import Asked, answer
from relwatch.models.advice.recommendation import Job, Recommendation
from relwatch.models.assessment.assessor import Assessor, Options
from relwatch.models.estimates.estimate import Estimate
from relwatch.models.planning.schedule import schedule
from tests.support.plain_chain import PlainChain
from tests.support.plants import START, at


def on_disk(folder, content, events=()):
    """The plant file and its data directory."""
    path, data = Path(folder) / "plant.yaml", Path(folder) / "data"
    path.write_text(json.dumps({"observed_since": at(0), **content}), "utf-8")
    with Journal(data) as journal:
        if events:
            journal.append(Intake([event_from(own, UTC) for own in events]), "test")
    return path, data


def known(content, events=(), hours=0):
    """The plant file, its assessor, and the record at that time."""
    with tempfile.TemporaryDirectory() as folder:
        path, data = on_disk(folder, content, events)
        plant_file = plant_document(path)
        plant = plant_from(plant_file)
        return plant_file, Assessor(plant), record_at(plant, data, at(hours))


def what_if(content, events=(), hours=0, horizon_h=720, draws=0, method="auto", **words):
    plant_file, assessor, record = known(content, events, hours)
    unsaid = {"out": [], "changes": []} | dict.fromkeys(("start", "duration", "budget", "system"))
    options = Options(horizon_h, draws, 0, method)
    return document(answer(Asked(**unsaid | words), assessor, plant_file, record, options))


class ChainWithOutage:
    """A component that is held and sound is parked: down to the others, and not repaired."""

    def __init__(self, plant, is_down, out, start_h, end_h):
        self._plain = PlainChain(plant, plant.units, is_down)
        self._is_down, self._out, self._span = is_down, frozenset(out), (start_h, end_h)

    def _settled(self, state, parked, held):
        sound = held - state[0] - state[1]
        state = (state[0], state[1] | sound, *state[2:])
        return [((to, parked | sound), p) for to, p in self._plain._switched(state) if p]

    def _moves(self, state, parked, held):
        for moved, rate in self._plain._moves(state):
            unhidden = (state[0] & held) - moved[0]
            if rate and parked <= moved[1] and not unhidden:
                yield from ((to, rate * p) for to, p in self._settled(moved, parked, held))

    def _jump(self, shares, time):
        held = self._out if self._span[0] <= time < self._span[1] else frozenset()
        after = defaultdict(float)
        for (state, parked), share in shares.items():
            for name, unit in self._plain.plant.units.items():
                due = (
                    unit.test and time >= unit.test[1] and not (time - unit.test[1]) % unit.test[0]
                )
                state = self._plain.found(state, name) if due and name in state[0] else state
            if not held:
                state, parked = (state[0], state[1] - parked, *state[2:]), frozenset()
            for to, chance in self._settled(state, parked, held):
                after[to] += share * chance
        return after, held

    def run(self, hours, absorbing=False):
        """The expected time down or, if `absorbing`, the probability of failing. Steps of 10 h."""
        shares, total = {(self._plain.states[0], frozenset()): 1.0}, 0.0
        for time in range(0, hours, 10):
            shares, held = self._jump(shares, time)
            states, moves = list(shares), []
            number = {state: place for place, state in enumerate(states)}
            for source, state in enumerate(states):
                for to, rate in self._moves(*state, held):
                    if to not in number:
                        number[to] = len(states)
                        states.append(to)
                    moves.append((source, number[to], rate))
            down = np.array([bool(self._is_down(own[0] | own[1])) for own, _ in states])
            block = np.zeros((len(states) + 1,) * 2)
            for source, target, rate in moves:
                if not (absorbing and down[source]):
                    block[source, target] += rate
                    block[source, source] -= rate
            block[:-1, -1] = down
            p = np.array([*(shares.get(state, 0) for state in states), 0]) @ expm(10 * block)
            total += p[:-1][down].sum() if absorbing else p[-1]
            kept = zip(states, p, down, strict=False)
            shares = {state: share for state, share, lost in kept if not (absorbing and lost)}
        return total


def job(component, hours, due_h, action="replace", benefit=1.0, **more):
    """A recommendation with a job, as the advice gives it."""
    return Recommendation(
        action,
        component,
        **{"reason": "Worn.", "id": f"{action}-{component}-{due_h}"} | more,
        systems=(),
        benefit_h=Estimate(benefit),
        benefit=Estimate(benefit),
        due=START + timedelta(hours=due_h),
        job=Job(hours, takes_out=action != "repair"),
    )


def scheduled(content, jobs, events=(), hours=0):
    _, assessor, record = known(content, events, hours)
    return schedule(assessor.assess(record, Options(draws=0)).situation, jobs)
