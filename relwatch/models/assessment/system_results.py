"""The result of one system."""

from collections.abc import Callable
from typing import NamedTuple

from relwatch.models.advice.vulnerability import Vulnerability
from relwatch.models.assessment.observed import observed
from relwatch.models.assessment.present_state import system_state
from relwatch.models.assessment.results import SystemResult
from relwatch.models.history.record import Record
from relwatch.models.instants import Instant
from relwatch.models.systems.chains.present import Present
from relwatch.models.systems.figures import SystemFigures
from relwatch.models.systems.model import SystemModel


class Solved(NamedTuple):
    figures: SystemFigures | None
    trouble: str | None = None
    """Why they are those of an earlier instant, or missing."""


Solver = Callable[[str, Instant, Callable[[], SystemFigures]], Solved]
"""Runs the solution of the system of that name."""


def at_once(_name: str, _at: Instant, solve: Callable[[], SystemFigures]) -> Solved:
    return Solved(solve())


def vulnerability_of(model: SystemModel, figures: SystemFigures) -> Vulnerability:
    members = figures.forecast.components if figures.forecast else {}
    return Vulnerability.of(model, {leaf: own.mean_unavailability for leaf, own in members.items()})


def system_result(
    model: SystemModel, figures: SystemFigures, record: Record, present: Present, design: float
) -> SystemResult:
    """Its state and what was observed need no solver, so they are never out of date."""
    blind = record.blind_since is not None
    lost = any(record.components[own.name].out_of_contact for own in model.components)
    return SystemResult(
        system_state(model.plant, model.system, present, stale=lost or blind),
        blind,
        vulnerability_of(model, figures).single_points(present.down),
        figures,
        observed(model, record, design, figures.mean_down_time_h.point),
    )
