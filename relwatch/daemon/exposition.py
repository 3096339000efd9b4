"""The Prometheus metrics. All are gauges, since a retraction can lower even a count of failures."""

import math
from collections import Counter
from collections.abc import Iterable
from importlib.metadata import version
from typing import get_args

from prometheus_client import generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from relwatch.daemon import health
from relwatch.daemon.parts import Parts
from relwatch.models.alerts.alert import Kind
from relwatch.models.assessment.results import Assessment, ComponentResult, SystemResult
from relwatch.models.estimates.estimate import Estimate
from relwatch.models.history.record import State

MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_SECONDS_PER_HOUR = 3600
_HELP = {
    "build_info": "Always 1. The labels name the release and the plant file.",
    "part_ok": "1 unless this feed, output or step has a problem.",
    "feed_unknown_tags": "Tags of a live feed whose value is not known.",
    "journal_position": "Reports stored so far.",
    "journal_bytes": "Size of the journal's files.",
    "quarantined": "Messages and rows in the quarantine.",
    "disk_free_bytes": "Free space where the data directory is.",
    "assessment_timestamp_seconds": "The instant of the latest result.",
    "assessment_interval_seconds": "The longest time that should pass between two results.",
    "assessment_journal_position": "How far the latest result has read the journal.",
    "assessment_stale": "1 if nothing is known of the plant, or assessing fails.",
    "assessment_warnings": "Warnings of the latest result.",
    "system_state": "1 for the state that the system is in, and 0 for the others.",
    "system_stale": "1 if its figures are out of date, or nothing is known of the plant.",
    "system_single_points": "Working components whose failure alone would stop the system.",
    "system_unavailability": "In the long run, without planned work.",
    "system_forecast_unavailability": "Mean over the horizon, from the present state.",
    "system_forecast_unreliability": "Chance of a system failure within the horizon.",
    "system_target_met": "1 if the point value meets the target.",
    "system_target_probability": "Chance that the target is met.",
    "system_observed_availability": "Over the time in which all its components were watched.",
    "type_rate_above_design": "1 if the field rate's 95% interval lies above the design rate.",
    "components": "Components in service, by state.",
    "component_state": "Always 1. The label is the state that the component is in.",
    "component_failures": "Failures on record.",
    "component_failure_rate": "Failures per hour.",
    "component_downtime_seconds": "Downtime on record.",
    "component_remaining_life_seconds": "Of a component with wear mechanisms.",
    "component_wear_failure_probability": "Chance that it wears out within the horizon.",
    "alerts": "relwatch's own alerts that are firing, by kind.",
    "recommendations": "Recommendations, by action and status.",
    "job_due_timestamp_seconds": "When the first open or accepted job of this action is due.",
}


class _Gauges(Collector):
    def __init__(self, plant: str) -> None:
        self._plant = plant
        self._families = {
            name: GaugeMetricFamily(f"relwatch_{name}", told) for name, told in _HELP.items()
        }

    def collect(self) -> Iterable[Metric]:
        return (family for family in self._families.values() if family.samples)

    def set(self, name: str, value: float | None, **labels: str) -> None:
        """What is not known is left out."""
        if value is not None and not math.isnan(value):
            family = self._families[name]
            family.add_sample(family.name, {"plant": self._plant, **labels}, float(value))

    def estimate(self, name: str, estimate: Estimate, unit: float = 1, /, **labels: str) -> None:
        self.set(name, estimate.point * unit, **labels, statistic="point")
        if estimate.spread:
            self.set(name, estimate.spread.p05 * unit, **labels, statistic="p05")
            self.set(name, estimate.spread.p95 * unit, **labels, statistic="p95")


def exposition(parts: Parts, assessment: Assessment | None) -> bytes:
    plant, storage = parts.cycle.assessor.plant, health.storage(parts)
    gauges = _Gauges(plant.name)
    gauges.set("build_info", 1, version=version("relwatch"), plant_sha256=plant.fingerprint)
    for part, problem in health.problems(parts).items():
        gauges.set("part_ok", not problem, part=part)
    for feed, tags in parts.tags().items():
        gauges.set("feed_unknown_tags", tags["unknown_tags"], feed=feed)
    for name in ("journal_position", "journal_bytes", "quarantined", "disk_free_bytes"):
        gauges.set(name, getattr(storage, name))
    firing = Counter(alert.kind for alert in health.alerts(parts))
    for kind in Kind:
        gauges.set("alerts", firing[kind], kind=kind)
    interval_h = parts.settings.assessment.interval
    gauges.set("assessment_interval_seconds", interval_h * _SECONDS_PER_HOUR)
    if assessment:
        _of_assessment(gauges, assessment)
    return generate_latest(gauges)


def _of_assessment(gauges: _Gauges, assessment: Assessment) -> None:
    gauges.set("assessment_timestamp_seconds", assessment.at.timestamp())
    gauges.set("assessment_journal_position", assessment.journal_position)
    gauges.set("assessment_stale", assessment.stale)
    gauges.set("assessment_warnings", len(assessment.warnings))
    for name, system in assessment.systems.items():
        _of_system(gauges, name, system)
    for name, component in assessment.components.items():
        _of_component(gauges, name, component)
    for name, totals in assessment.types.items():
        above = totals.findings.against_design.conflict == "above"
        gauges.set("type_rate_above_design", above, type=name)
    states = Counter(own.state for own in assessment.components.values() if own.in_service)
    for state in get_args(State):
        gauges.set("components", states[state], state=state)
    advice = assessment.advice.recommendations
    for (action, status), count in Counter((own.action, own.status) for own in advice).items():
        gauges.set("recommendations", count, action=action, status=status)
    first_due: dict[str, float] = {}
    for own in advice:
        if own.job and own.due and own.status in ("open", "accepted"):
            first_due[own.action] = min(own.due.timestamp(), first_due.get(own.action, math.inf))
    for action, due in first_due.items():
        gauges.set("job_due_timestamp_seconds", due, action=action)


def _of_system(gauges: _Gauges, name: str, system: SystemResult) -> None:
    figures = system.figures
    for state in get_args(State):
        gauges.set("system_state", state == system.state, system=name, state=state)
    gauges.set("system_stale", system.stale, system=name)
    gauges.set("system_single_points", len(system.single_points), system=name)
    gauges.estimate("system_unavailability", figures.unavailability, system=name)
    if forecast := figures.forecast:
        gauges.estimate("system_forecast_unavailability", forecast.mean_unavailability, system=name)
        gauges.estimate("system_forecast_unreliability", forecast.unreliability, system=name)
    if observed := system.observed:
        gauges.set("system_observed_availability", observed.availability, system=name)
    if target := figures.target:
        gauges.set("system_target_met", target.met, system=name)
        gauges.set("system_target_probability", target.probability_met, system=name)


def _of_component(gauges: _Gauges, name: str, component: ComponentResult) -> None:
    labels = {"component": name, "type": component.type or ""}
    gauges.set("component_state", 1, **labels, state=component.state)
    gauges.set("component_failures", component.failures, **labels)
    gauges.estimate("component_failure_rate", component.failure_rate, **labels)
    gauges.set("component_downtime_seconds", component.downtime_h * _SECONDS_PER_HOUR, **labels)
    if wear := component.wear:
        life_h = wear.remaining_life_h
        gauges.estimate("component_remaining_life_seconds", life_h, _SECONDS_PER_HOUR, **labels)
        gauges.set("component_wear_failure_probability", wear.failure_probability, **labels)
