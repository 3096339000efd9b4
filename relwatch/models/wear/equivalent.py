"""The constant rates that stand in for mechanisms in the Markov methods.

In the long run that is 1 / the mean time between failures. Over a horizon it is the mean hazard
from the present wear, which gives the right chance of a first failure. Where rules let other
components' states choose the mode, a chain cannot follow, and the harshest mode is assumed.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates.posterior import Posterior
from relwatch.models.plant.operation import UP, InState, Operation
from relwatch.models.plant.plant import Plant
from relwatch.models.wear.course import course_of
from relwatch.models.wear.curves import constant
from relwatch.models.wear.feedback import Tracks, duties_behind, tracks_of
from relwatch.models.wear.future import service_ahead, tracks_ahead
from relwatch.models.wear.life import Life
from relwatch.models.wear.start import Start

Rates = Mapping[str, Posterior]
"""By the failure mode's full name."""
Factors = Mapping[str, Mapping[str, Posterior]]
"""θ, by component and mechanism."""
_FIRST_FAILURES = 3.0
"""So many expected failures make the first one 95 % certain."""


class Outlook(NamedTuple):
    """Per component, the wear to come."""

    expected: Mapping[str, Tracks]
    possible: Mapping[str, Sequence[Tracks]]
    """That, and each mode by itself where the states of others can choose it."""


def first_states(plant: Plant) -> dict[str, str]:
    """Components are up, and machines in their likeliest initial state."""
    states = {n: max(own.initial, key=lambda pair: pair[1])[0] for n, own in plant.machines.items()}
    return dict.fromkeys(plant.components, UP) | states


def responsive(operation: Operation) -> set[str]:
    """The duties whose forecast depends on the states of components or machines."""
    ruled = [duty for duty in operation.duties.values() if duty.plan is None]
    found = {duty.name for duty in ruled if any(isinstance(f, InState) for f in duty.facts)}
    while more := {
        duty.name
        for duty in ruled
        if duty.name not in found and found.intersection(duties_behind(operation, duty))
    }:
        found |= more
    return found


def outlook(start: Start, states: Mapping[str, str]) -> Outlook:
    operation, expected = start.operation, tracks_ahead(start, states)
    possible, open_to_chance = {}, responsive(operation)
    for name, own in operation.components.items():
        duty, service = operation.duties[own.duty], service_ahead(start, name)
        chosen = {duty.default, *(rule.mode for rule in duty.rules)}
        possible[name] = [expected[name]] + [
            tracks_of(operation, name, course_of(duty, constant(place)), service)
            for place, mode in enumerate(duty.modes)
            if (duty.standby or duty.name in open_to_chance) and mode in chosen
        ]
    return Outlook(expected, possible)


def long_run_rates(plant: Plant, from_new: Outlook, factors: Factors) -> Rates:
    rates: dict[str, Posterior] = {}
    for name, own in plant.operation.components.items():
        repaired = [m for m in own.mechanisms.values() if _is_repaired(plant, m.mode)]
        renewal = min((m.renewal for m in repaired if not m.ageless), default=1.0)
        lives = [Life(tracks, factors[name]) for tracks in from_new.possible[name]]
        rate, life = max(((o.steady_rate(renewal), o) for o in lives), key=lambda pair: pair[0])
        shares = life.shares / max(life.shares.sum(), 1e-300)
        rates |= _by_mode(life, rate * shares, rate * life.elasticities)
    return rates


def horizon_rates(
    plant: Plant, ahead: Outlook, factors: Factors, long_run: Rates, horizon_h: float
) -> Rates:
    """A worn component that is repaired does not stay worn. So once its first failure is all but
    certain, only failures at the long-run rate are added."""
    rates: dict[str, Posterior] = {}
    for name, own in plant.operation.components.items():
        lives = [Life(tracks, factors[name]) for tracks in ahead.possible[name]]
        spent, life = max(
            ((o.spent(np.array([horizon_h]))[:, 0], o) for o in lives), key=lambda p: p[0].sum()
        )
        modes = {m.mode for m in own.mechanisms.values()}
        most = 10 * _FIRST_FAILURES  # certain, and still no stiff chain
        if all(_is_repaired(plant, mode) for mode in modes):
            most = _FIRST_FAILURES
        most += horizon_h * math.fsum(long_run[mode].mean for mode in modes)
        parts = spent * most / max(spent.sum(), most) / horizon_h
        rates |= _by_mode(life, parts, parts)
    return rates


def designed_rates(plant: Plant) -> Rates:
    """Of the plant as designed, at the priors of θ."""
    factors = {
        name: {m.name: Posterior(1.0, m.factor.shape) for m in own.mechanisms.values()}
        for name, own in plant.operation.components.items()
    }
    return long_run_rates(plant, outlook(Start(plant.operation), first_states(plant)), factors)


def _is_repaired(plant: Plant, mode: str) -> bool:
    return plant.modes[mode].repair_time.mean < math.inf


def _by_mode(life: Life, parts: Array, slopes: Array) -> dict[str, Posterior]:
    """Gamma laws with the variance that the factors give to first order.

    `slopes` are the derivatives of the rate by the logarithm of each factor.
    """
    members: dict[str, list[tuple[float, float, Posterior]]] = defaultdict(list)
    for (name, track), part, slope in zip(life.tracks.items(), parts, slopes, strict=True):
        factor = life.factors[name]
        members[track.mechanism.mode].append((slope**2 / factor.shape, part, factor))
    rates = {}
    for mode, own in members.items():
        variance, mean = math.fsum(m[0] for m in own), math.fsum(m[1] for m in own)
        shape = max(mean**2 / variance, 1e-3) if variance and mean else math.inf
        factor = max(own, key=lambda member: member[0])[2]
        rates[mode] = replace(factor, mean=mean, shape=shape, pool=f"wear {factor.pool}")
    return rates
