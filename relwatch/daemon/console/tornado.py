"""How a system's unavailability answers to each learned rate and time, halved and doubled.

`relwatch sensitivity` varies what the plant file says. This varies what the record has made of it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from relwatch.models.advice.situation import Situation
from relwatch.models.estimates.posterior import Parameter, Posteriors, Role
from relwatch.models.plant.plant import CommonCause
from relwatch.models.systems.question import Method
from relwatch.models.systems.solver import Study

FACTOR = 2.0
_MOST_COMPONENTS = 8


@dataclass(frozen=True)
class Swing:
    subject: str
    parameter: str
    halved: float
    doubled: float


@dataclass(frozen=True)
class Tornado:
    basis: str
    unavailability: float
    varied: int
    components: int
    swings: list[Swing]
    """The widest first."""


def tornado(situation: Situation, system: str) -> Tornado:
    figures, compiled = situation.figures[system], situation.compiled[system]
    question = replace(situation.question, draws=0, effort=None, method=Method.AUTO)
    if figures.importance_basis == "long-run":
        question = replace(question, posteriors=situation.long_run, horizon_h=None, present=None)
    if figures.method in set(Method) - {Method.SIMULATION}:  # so that no variation changes it
        question = replace(question, method=Method(figures.method))

    def solved(parameters: list[Parameter], factor: float) -> float:
        laws = _scaled(question.posteriors, parameters, factor)
        return Study(compiled, replace(question, posteriors=laws)).unavailability()[0]

    shares = {own.name: 0.0 for own in compiled.model.components}
    for event, measures in figures.importance.items():
        if (owner := situation.plant.leaves[event].owner) in shares:
            shares[owner] += measures.fussell_vesely
    chosen = sorted(shares, key=lambda name: -shares[name])[:_MOST_COMPONENTS]
    swings = [
        Swing(subject, label, solved(parameters, 1 / FACTOR), solved(parameters, FACTOR))
        for subject, label, parameters in _parameters(situation, chosen)
    ]
    swings.sort(key=lambda own: -abs(own.doubled - own.halved))
    moving = [own for own in swings if own.doubled != own.halved]
    return Tornado(figures.importance_basis, solved([], 1), len(chosen), len(shares), moving)


def _scaled(laws: Posteriors, parameters: list[Parameter], factor: float) -> Posteriors:
    return {**laws, **{own: replace(laws[own], mean=factor * laws[own].mean) for own in parameters}}


def _parameters(
    situation: Situation, names: list[str]
) -> Iterator[tuple[str, str, list[Parameter]]]:
    plant = situation.plant
    for name in names:
        modes = [mode.name for mode in plant.components[name].modes]
        yield name, "failure rate", [Parameter(Role.FAILURE_RATE, mode) for mode in modes]
        yield name, "repair time", [Parameter(Role.REPAIR_TIME, mode) for mode in modes]
    ties = dict.fromkeys(tie for name in names for tie in plant.ties_of[name] if _has_rate(tie))
    for tie in ties:
        yield tie.name, "common-cause rate", [Parameter(Role.SHOCK_RATE, tie.name)]


def _has_rate(tie: object) -> bool:
    return isinstance(tie, CommonCause) and tie.rate is not None
