"""A plant's components as independent basic events, and what that loses.

A mode's rate is split by how its failures come to light: at once, at each depth of proof test, or
never. Each share is then a component of the kind that one of the format's built-ins describes.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from relwatch.models.errors import InputError, listing
from relwatch.models.estimates.sensing import Sensing
from relwatch.models.estimates.stress import Load
from relwatch.models.plant.laws import Erlang, Law, Lognormal, Normal, Steps, Uniform, Weibull
from relwatch.models.plant.plant import (
    DETECTED,
    HIDDEN,
    CommonCause,
    Component,
    Crew,
    LoadSharing,
    Mode,
    Plant,
    ProofTest,
    Standby,
)
from relwatch.models.systems.fault_tree.model import NUMBER, TIME, Expression

_T = Expression(TIME)
_NEGLIGIBLE = 1e-30
"""For a rate or a test duration of 0, which SCRAM refuses."""
_AT_ONCE = 1e12
"""The repair rate that stands for no repair time, where the built-in has to have one."""
_WITHOUT_FUNCTION = {Normal: "a normal", Lognormal: "a lognormal", Erlang: "an Erlang"}


@dataclass(frozen=True, eq=False)
class Share:
    """One basic event. Those of a common cause are the same objects in every member."""

    label: str
    aspect: str
    probability: Expression


def _call(operator: str, *arguments: Expression | float) -> Expression:
    parts = (a if isinstance(a, Expression) else Expression(NUMBER, value=a) for a in arguments)
    return Expression(operator, tuple(parts))


class PlantEvents:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._shares: dict[str, list[Share]] = {}
        self._shocks: dict[str, list[Share]] = {}
        self._owners: dict[str, None] = {}
        self._told_apart: set[str] = set()
        self._warnings: dict[str, None] = {}

    def of_leaf(self, name: str) -> list[Share]:
        """The events of which any one makes this name in a system's logic true."""
        owner, aspect = self._plant.leaves[name]
        if owner in self._plant.machines:
            raise InputError(
                f'"{name}" is a state machine or one of its states, which a fault tree cannot '
                "carry. Export a system that does not name it, or solve the plant file itself."
            )
        component = self._plant.components[owner]
        self._owners[owner] = None
        if aspect is not None:
            self._told_apart.add(owner)
        found = []
        for mode in component.modes:
            if aspect in (None, DETECTED, HIDDEN, mode.name):
                shares = list(self._of_mode(component, mode))
                for cause in self._plant.causes_of(mode.name):
                    shares += self._of_cause(cause)
                found += [s for s in shares if aspect in (None, mode.name, s.aspect)]
        return found

    def warnings(self) -> list[str]:
        """For the leaves that were asked about."""
        split = [name for name in self._owners if self._has_exclusive_states(name)]
        exclusive = (
            f"{listing(split)}: a component is in one failed state at a time, but in the tree its "
            "modes and its detected and hidden failures are independent events. The figure is "
            "slightly too high, and wrong where the logic needs two of them at once."
        )
        modes = (self._plant.modes[name] for name in self._shares)
        ageing = [mode.name for mode in modes if mode.wears or mode.renewed_life]
        steady = (
            f"{listing(ageing)}: wear is left out, and the tree has the constant rate of the long "
            "run. The figure is too high while a part that wears out is young, and can be too low "
            "later."
        )
        lost = [told for told, names in ((exclusive, split), (steady, ageing)) if names]
        return [*lost, *self._warnings, *self._lost_ties()]

    def _has_exclusive_states(self, name: str) -> bool:
        modes = self._plant.components[name].modes
        shares = [share for mode in modes for share in self._shares.get(mode.name, ())]
        if name in self._told_apart:
            return len(modes) > 1 or len(shares) > 1
        restored = any(s.probability.operator in ("GLM", "periodic-test") for s in shares)
        return len(shares) > 1 and restored

    def _of_mode(self, component: Component, mode: Mode) -> list[Share]:
        if mode.name in self._shares:
            return self._shares[mode.name]
        carved = (self._rate(c) for c in self._plant.causes_of(mode.name) if c.rate is None)
        rate = max(self._designed_rate(mode.name) - math.fsum(carved), 0)
        shares = [
            *_revealed(f"{mode.name} detected", rate * mode.coverage, mode.repair_time.mean),
            *self._hidden(f"{mode.name} hidden", rate * (1 - mode.coverage), component, mode),
            *(Share(f"{mode.name} worn out", DETECTED, _life(mode.name, law)) for law in mode.life),
        ]
        if mode.probability:
            constant = Expression(NUMBER, value=mode.probability)
            shares.append(Share(f"{mode.name} from the start", HIDDEN, constant))
        if mode is component.modes[0]:
            outages = (_outage(test) for test in component.tests if test.duration_h)
            shares += (Share(f"{component.name} under test", DETECTED, q) for q in outages)
        if len(shares) == 1:
            shares = [replace(shares[0], label=mode.name)]
        self._shares[mode.name] = shares
        return shares

    def _designed_rate(self, mode: str) -> float:
        """Under the stress that the plant file states."""
        plant = self._plant
        component = plant.components[plant.leaves[mode].owner]
        return Load(plant, component, None, Sensing(None)).rate(plant.modes[mode])

    def _rate(self, cause: CommonCause) -> float:
        if cause.rate is not None:
            return cause.rate.mean
        return cause.beta * min(map(self._designed_rate, cause.modes))

    def _of_cause(self, cause: CommonCause) -> list[Share]:
        if cause.name in self._shocks:
            return self._shocks[cause.name]
        plant, rate, detected = self._plant, self._rate(cause), cause.detection.detected
        members = [
            (plant.components[member], plant.modes[mode])
            for member, mode in zip(cause.members, cause.modes, strict=True)
        ]
        joint = cause.joint_repair_time
        repair_h = joint.mean if joint else max(mode.repair_time.mean for _, mode in members)
        slowest = max(members, key=lambda member: _time_unseen(*member))
        self._shocks[cause.name] = [
            *_revealed(f"{cause.name} common cause", rate * detected, repair_h),
            *self._hidden(f"{cause.name} hidden common cause", rate * (1 - detected), *slowest),
        ]
        self._warnings[
            f'Common cause "{cause.name}" is a basic event that its members share. A shock fails '
            "the members that are up, and each is then restored on its own; the event holds all "
            "down, and restores them together as it would the slowest alone. The figure is usually "
            "too high, but can be too low if the members' tests are staggered."
            + (
                " Shocks that only some members reveal count as hidden."
                * bool(cause.detection.mixed)
            )
            + (" The event also occurs while a member is down." * cause.only_when_all_up)
        ] = None
        return self._shocks[cause.name]

    def _hidden(self, label: str, rate: float, component: Component, mode: Mode) -> Iterator[Share]:
        depths = sorted({0.0, 1.0, *(test.coverage for test in component.tests)})
        for shallow, deep in pairwise(depths if rate else ()):
            own_rate = rate * (deep - shallow)
            own_label = f"{label} to depth {deep:g}" if len(depths) > 2 else label
            tests = [test for test in component.tests if test.coverage >= deep]
            if not tests:
                for share in _revealed(own_label, own_rate, mode.hidden_repair_time.mean):
                    yield replace(share, aspect=HIDDEN)
                continue
            best = min(tests, key=lambda test: (test.interval_h / test.success, test.first_h))
            others = any(not _adds_nothing(test, best) for test in tests if test is not best)
            if others or mode.hidden_repair_time.mean < math.inf:
                self._warnings[
                    f'"{mode.name}": the tree lets only the test every {best.interval_h:g} h find '
                    "a hidden failure that other tests or its hidden_repair_time would also clear. "
                    "The figure is too high."
                ] = None
            if mode.repair_time.mean and component.name in self._told_apart:
                self._warnings[
                    f'"{mode.name}": in the tree, a failure that a test finds counts as hidden, '
                    "not as detected, until it is repaired."
                ] = None
            yield Share(own_label, HIDDEN, _tested(own_rate, mode.repair_time.mean, best))

    def _lost_ties(self) -> Iterator[str]:
        ties = {id(tie): tie for name in self._owners for tie in self._plant.ties_of[name]}
        for tie in ties.values():
            if isinstance(tie, Crew) and tie.size < len(tie.members):
                yield (
                    f'Crew "{tie.name}" is left out: in the tree, no repair has to wait. '
                    "The figure is too low."
                )
            elif isinstance(tie, LoadSharing):
                yield (
                    f'Load sharing "{tie.name}" is left out: in the tree, no rate rises while '
                    "another member is down. The figure is too low."
                )
            elif isinstance(tie, Standby):
                yield (
                    f'Standby "{tie.name}" is left out: in the tree, all its members run.'
                    + (
                        " Spares fail at their full rate, which is too high."
                        * (tie.idle_factor < 1)
                    )
                    + (" The switch never fails, which is too low." * (tie.switch_success < 1))
                )


def _revealed(label: str, rate: float, repair_h: float) -> list[Share]:
    if not rate or not repair_h:
        return []
    if math.isinf(repair_h):
        return [Share(label, DETECTED, _call("exponential", rate, _T))]
    return [Share(label, DETECTED, _call("GLM", 0, rate, 1 / repair_h, _T))]


def _tested(rate: float, repair_h: float, test: ProofTest) -> Expression:
    """What a test finds is known at its end."""
    schedule = test.interval_h, test.first_h + test.duration_h
    if math.isinf(repair_h):
        return _call("exponential", rate, _T)
    if test.success < 1:
        repair_rate = 1 / repair_h if repair_h else _AT_ONCE
        return _full_test(rate, repair_rate, *schedule, 0, test.success)
    if repair_h:
        return _call("periodic-test", rate, 1 / repair_h, *schedule, _T)
    return _call("periodic-test", rate, *schedule, _T)


def _outage(test: ProofTest) -> Expression:
    return _full_test(_NEGLIGIBLE, 1, test.interval_h, test.first_h, test.duration_h, 1)


def _full_test(
    rate: float, repair_rate: float, interval_h: float, first_h: float, out_h: float, success: float
) -> Expression:
    during = 0, out_h or _NEGLIGIBLE, float(not out_h), success, 0
    return _call("periodic-test", rate, rate, repair_rate, interval_h, first_h, *during, _T)


def _adds_nothing(test: ProofTest, frequent: ProofTest) -> bool:
    """Whether it always ends together with a `frequent` test that cannot miss."""
    delay_h = test.first_h + test.duration_h - frequent.first_h - frequent.duration_h
    steps = (delay_h / frequent.interval_h, test.interval_h / frequent.interval_h)
    return frequent.success == 1 and all(n >= 0 and abs(n - round(n)) < 1e-9 for n in steps)


def _time_unseen(component: Component, mode: Mode) -> float:
    """Roughly how long a hidden failure lasts."""
    full = (test for test in component.tests if test.coverage == 1)
    waits = (test.interval_h * (1 / test.success - 0.5) + mode.repair_time.mean for test in full)
    return min(waits, default=mode.hidden_repair_time.mean)


def _life(name: str, law: Law) -> Expression:
    if isinstance(law, Weibull):
        return _call("Weibull", law.scale_h, law.shape, law.delay_h, _T)
    if isinstance(law, Uniform):
        span_h = law.latest_h - law.earliest_h
        if not span_h:
            return _call("ite", _call("gt", _T, law.latest_h), 1, 0)
        return _call("div", _time_within(law.earliest_h, law.latest_h), span_h)
    if isinstance(law, Steps):
        stretches = zip(law.rates, pairwise([*law.ages_h, math.inf]), strict=True)
        hazards = [_call("mul", rate, _time_within(*ages)) for rate, ages in stretches]
        return _call("exponential", 1, _call("add", 0, *hazards))
    raise InputError(
        f'"{name}" has {_WITHOUT_FUNCTION[type(law)]} life law, for which Open-PSA has no '
        "function. Use a Weibull law for the export."
    )


def _time_within(start_h: float, end_h: float) -> Expression:
    until = _T if math.isinf(end_h) else _call("min", _T, end_h)
    return _call("max", 0, _call("sub", until, start_h))
