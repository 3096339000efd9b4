"""The long run of some systems under other proof tests than the plant file's.

A part that wears enters with its rate in the long run, as in the verdict on the target.
Each trial compiles and solves them anew, so trials are remembered. To let them be met again while
the posteriors creep, those are rounded to three digits, upwards, which errs on the safe side.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from relwatch.models.advice.scale import Scale
from relwatch.models.advice.situation import Situation
from relwatch.models.arrays import Array
from relwatch.models.estimates.estimate import Estimate, from_draws
from relwatch.models.estimates.posterior import Parameter, Posterior, Role, means
from relwatch.models.plant.plant import Plant, ProofTest
from relwatch.models.systems.ladder import Climber
from relwatch.models.systems.methods import Compiled, Plan
from relwatch.models.systems.model import SystemModel
from relwatch.models.systems.question import Figure, Method, Question
from relwatch.models.traversal import connected

_PLANNED_WORK = (Role.PLANNED_WORK_RATE, Role.PLANNED_WORK_TIME)
_FEWEST_DRAWS, _MOST_DRAWS = 40, 100
"""Between these, a trial takes an eighth of the draws of the system's own figures."""

Tests = tuple[tuple[str, tuple[ProofTest, ...]], ...]
"""Components with their tests."""


class Outcome(NamedTuple):
    """Each at the means, and then in the draws."""

    unavailability: list[Array]
    judged: list[Array]
    """The figure that the system's target is about."""


@dataclass(frozen=True)
class Bench:
    """Systems that share tested components, with all that their long run depends on."""

    models: tuple[SystemModel, ...]
    posteriors: tuple[tuple[Parameter, Posterior], ...]
    planned: frozenset[str]
    method: Method
    draws: int
    seed: int

    @property
    def plant(self) -> Plant:
        return self.models[0].plant

    @property
    def systems(self) -> tuple[str, ...]:
        return tuple(own.system.name for own in self.models)

    def outcome(self, system: str, tests: Tests, *, with_draws: bool = False) -> Outcome:
        return _solved(self, system, tests, self.draws if with_draws else 0)


def benches(situation: Situation) -> Iterator[Bench]:
    plant, question = situation.plant, situation.question
    users: dict[str, list[str]] = defaultdict(list)
    for system, compiled in situation.compiled.items():
        if math.isfinite(situation.figures[system].unavailability.point):
            for name in tested_in(compiled.model):
                users[name].append(system)
    by_owner, long_run = defaultdict(list), situation.long_run
    for parameter in long_run if users else ():
        by_owner[parameter.owner].append(parameter)
    tested = {system for own in users.values() for system in own}
    for group in connected((own for own in situation.compiled if own in tested), users.values()):
        systems = sorted(group)
        members = {name for own in systems for name in situation.compiled[own].model.members}
        if any(
            plant.components[n].tests
            for n in members & situation.unsolved.keys() & plant.components.keys()
        ):
            continue  # other tests would bear on a system that cannot be judged
        owners = members | {tie.name for name in members for tie in plant.ties_of[name]}
        owners |= {
            m.name for n in members & plant.components.keys() for m in plant.components[n].modes
        }
        targets = (plant.systems[name].target for name in systems)
        counts_work = any(target and target.with_planned_work for target in targets)
        draws = min(situation.figures[name].draws for name in systems)
        yield Bench(
            tuple(situation.compiled[name].model for name in systems),
            tuple(
                (parameter, _rounded(parameter, long_run[parameter]))
                for owner in sorted(owners)
                for parameter in by_owner[owner]
                if counts_work or parameter.role not in _PLANNED_WORK
            ),
            question.planned & members if counts_work else frozenset(),
            Method.MARKOV_CUTS if question.method is Method.MARKOV_CUTS else Method.AUTO,
            min(draws, max(draws // 8, _FEWEST_DRAWS), _MOST_DRAWS),
            question.seed,
        )


def tested_in(model: SystemModel) -> list[str]:
    """The components whose tests bear on a system that has a steady state."""
    return [own.name for own in model.components if own.tests] if model.renews else []


def _rounded(parameter: Parameter, posterior: Posterior) -> Posterior:
    mean = posterior.mean
    if (posterior.fixed and parameter.role not in _PLANNED_WORK) or not 0 < mean < math.inf:
        return posterior
    step = 10.0 ** (math.floor(math.log10(mean)) - 2)
    rounded = math.ceil(mean / step - 1e-6) * step
    return replace(
        posterior,
        mean=mean if posterior.share and rounded >= 1 else rounded,
        shape=float(f"{posterior.shape:.2g}"),
        loading=round(posterior.loading, 1),
    )


@lru_cache(maxsize=2048)
def _solved(bench: Bench, name: str, tests: Tests, draws: int) -> Outcome:
    plant = bench.models[bench.systems.index(name)].plant
    changed = {own: replace(plant.components[own], tests=new) for own, new in tests}
    plant = replace(plant, components={**plant.components, **changed})
    posteriors: Mapping[Parameter, Posterior] = dict(bench.posteriors)
    question = Question(posteriors, bench.method, draws, bench.seed, planned=bench.planned)
    climber, target = Climber(question), plant.systems[name].target
    plan = Plan(
        Compiled(SystemModel(plant, plant.systems[name]), means(posteriors)), question, climber
    )
    steady = plan.long_run(plan.plain)
    climber.choose_draws([steady])
    return Outcome(
        climber.climb(steady, Figure.MEAN_DOWN),
        climber.climb(
            plan.long_run(plan.planned) if target and target.with_planned_work else steady,
            Figure.INTENSITY if target and target.figure == "pfh" else Figure.MEAN_DOWN,
        ),
    )


def downtime_saved(
    situation: Situation, scale: Scale, bench: Bench, now: Tests, then: Tests, spared: float = 0
) -> tuple[Estimate, Estimate]:
    """Over the horizon: on the scale, with the cost of tests that is `spared`, and in hours."""
    value, hours = np.full(1 + bench.draws, spared, dtype=float), np.zeros(1 + bench.draws)
    for name in bench.systems:
        before, after = (bench.outcome(name, own, with_draws=True) for own in (now, then))
        saved = np.concatenate(before.unavailability) - np.concatenate(after.unavailability)
        hours += saved * situation.horizon_h
        value += saved * situation.horizon_h * scale.price(name)
    first, second = (from_draws(own[0], own[1:] if bench.draws else None) for own in (value, hours))
    return first, second
