"""Where a system stands, and the plant as a whole, in a word and a sentence."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from relwatch.models.assessment.present_state import system_state
from relwatch.models.assessment.results import Assessment
from relwatch.models.errors import counted, listing
from relwatch.models.systems.figures import SystemFigures

Level = Literal["alarm", "warning", "planned", "unknown", "normal"]

_CASES: Mapping[str, tuple[Level, str, str]] = {
    "Down": ("alarm", "is down", "are down"),
    "No backup": ("warning", "is one failure from an outage", "are one failure from an outage"),
    "Planned outage": ("planned", "is out for planned work", "are out for planned work"),
    "Unknown": ("unknown", "is in an unknown state", "are in an unknown state"),
    "Not solved": ("warning", "has no current figures", "have no current figures"),
    "Off target": ("warning", "is running, but off target", "are running, but off target"),
    "Up": ("normal", "is up", "are up"),
}
"""The most urgent first."""
_BY_STATE = {"failed": "Down", "maintenance": "Planned outage", "unknown": "Unknown"}


@dataclass(frozen=True)
class Standing:
    level: Level
    label: str
    reason: str
    exposed: tuple[str, ...] = field(default=(), metadata={"internal": True})
    """The single points of failure that are none by design."""

    @property
    def urgency(self) -> int:
        return list(_CASES).index(self.label)


def forecast_pfh(figures: SystemFigures) -> float:
    ahead = figures.forecast
    return ahead.expected_failures.point / ahead.duration_h if ahead else 0.0


def _off_target(figures: SystemFigures) -> str:
    target, ahead = figures.target, figures.forecast
    if target is None:
        return ""
    soon = ahead.mean_unavailability.point if ahead else 0.0
    soon = forecast_pfh(figures) if target.figure == "pfh" else soon
    missed, steady = target.met is False, figures.importance_basis == "long-run"
    when = ["over the forecast"] * (soon > target.limit or (missed and not steady))
    when += ["in the long run"] * (missed and steady)
    return f"It misses its target {' and '.join(when)}." if when else ""


def standing_of(assessment: Assessment, name: str) -> Standing:
    system, situation = assessment.systems[name], assessment.situation
    members = [own.name for own in situation.compiled[name].model.components]
    down = [own for own in members if own in situation.present.down]
    unheard = [own for own in members if situation.record.components[own].out_of_contact]
    exposed = situation.vulnerabilities[name].without_backup(situation.present.down) if down else ()
    off, old = _off_target(system.figures), system.stale and not assessment.stale
    running = "No backup" if exposed else "Not solved" if old else "Off target" if off else "Up"
    label = _BY_STATE.get(system.state, running)
    which = exposed[0] if len(exposed) == 1 else f"any one of {listing(exposed)}"
    told = [
        f"Down: {listing(down)}." if down else "None of its components is reported down.",
        f"Out of contact: {listing(unheard)}." if unheard else "",
        f"A failure of {which} would stop it." * bool(exposed),
        "Its figures are out of date, because it could not be solved." if old else off,
    ]
    return Standing(_CASES[label][0], label, " ".join(filter(None, told)), exposed)


def _unsolved(assessment: Assessment) -> dict[str, str]:
    """The labels of the systems that the result lacks. Their state needs no solver."""
    plant, present = assessment.situation.plant, assessment.situation.present
    return {
        name: _BY_STATE.get(system_state(plant, own, present, stale=False), "Not solved")
        for name, own in plant.systems.items()
        if name not in assessment.systems
    }


def verdict_of(assessment: Assessment, standings: Mapping[str, Standing]) -> Standing:
    """The worst in the headline, and the rest below it."""
    labels = {name: own.label for name, own in standings.items()} | _unsolved(assessment)
    sentences = []
    for label, (level, one, many) in _CASES.items():
        names = [name for name, own in labels.items() if own == label]
        subject = " and ".join(names) if len(names) < 3 else counted(len(names), "system")
        sentences += [(level, f"{subject} {one if len(names) == 1 else many}")] * bool(names)
    states = [own.state for own in assessment.components.values()]
    failed, out = states.count("failed"), states.count("maintenance")
    tally = f"{failed or 'None':{',' if failed else ''}} of {counted(len(states), 'component')} "
    tally += f"{'have' if failed > 1 else 'has'} failed"
    unheard = sum(
        bool(own.out_of_contact) for own in assessment.situation.record.components.values()
    )
    tally += f", {unheard:,} {'is' if unheard == 1 else 'are'} out of contact" * bool(unheard)
    tally += f", and {out:,} {'is' if out == 1 else 'are'} in maintenance" * bool(out)
    tally += ". No event is on record yet" * (not assessment.events)
    if not sentences and assessment.stale:
        return Standing("unknown", "The present state is unknown", f"At the last report: {tally}.")
    if not sentences:
        return Standing("warning" if failed else "unknown" if unheard else "normal", tally, "")
    (level, headline), *rest = sentences
    if level == "normal" and len(standings) > 1:
        headline = "All systems are up"
    return Standing(level, headline, " ".join(f"{told}." for _, told in [*rest, (level, tally)]))
