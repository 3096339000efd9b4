"""Stress, influences, tasks and signals from their forms."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from relwatch.adapters import units
from relwatch.adapters.plant_file.component_forms import ComponentForm
from relwatch.adapters.plant_file.learning_forms import ClassesForm, SensedForm, SignalForm
from relwatch.adapters.plant_file.source import Source
from relwatch.models.errors import suggestion
from relwatch.models.plant.learning import (
    Arrhenius,
    Conditions,
    Drift,
    Electrical,
    HumanClasses,
    Influence,
    Intermittence,
    Learning,
    Stress,
    Task,
)
from relwatch.models.plant.plant import Plant, Standby
from relwatch.models.plant.signals import Sensor, Signal, converted

_PLAUSIBLE_KELVIN = 120.0
"""On either side of the reference."""
_SHORTEST_HALF_LIFE_H = 1.0


def read(source: Source, plant: Plant) -> Plant:
    classes, entries = source.form.classes, source.components.entries
    components = {name: _conditions(source, name, entry) for name, entry in entries.items()}
    for name, own in components.items():
        modes = plant.components[name].modes
        if (own.stresses or own.duty or own.preconditioning != 1) and (
            any(mode.wears for mode in modes) or not any(mode.failure_rate.mean for mode in modes)
        ):
            told = (
                f'stress, influences and preconditioning act on a "failure_rate", and "{name}" has '
                "none, or has mechanisms. Remove them."
            )
            raise source.components.error(entries[name], told)
    learning = Learning(
        components,
        _signals(source, plant, components),
        dict(_tasks(source, plant)),
        HumanClasses(
            tuple(classes.error_probability), classes.many_components, tuple(classes.human_rates)
        ),
        source.form.coincidence_window,
    )
    for name, own in components.items():
        stated = plant.components[name].modes[0].probability
        if own.on_demand and stated and not math.isclose(stated, own.on_demand.mean):
            told = f'"{name}" has both "probability" and "failure_on_demand". Keep one.'
            raise source.components.error(entries[name], told, "failure_on_demand")
    ties = (_switched(source, t, learning) if isinstance(t, Standby) else t for t in plant.ties)
    return replace(plant, learning=learning, ties=tuple(ties))


def _switched(source: Source, standby: Standby, learning: Learning) -> Standby:
    """Its members' failure on demand is that of its switch."""
    priors = [own.mean for name in standby.members if (own := learning.of(name).on_demand)]
    if priors and "switch_success" in source.form.standby[standby.name].model_fields_set:
        told = 'its members state "failure_on_demand", which is 1 − "switch_success". Keep one.'
        raise source.document.error(("standby", standby.name, "switch_success"), told)
    return replace(standby, switch_success=1 - max(priors)) if priors else standby


def _conditions(source: Source, name: str, entry: str) -> Conditions:
    form, classes = source.components.stated[entry], source.form.classes
    duty = form.stress and form.stress.duty
    drift: Drift = "auto"
    if form.drift not in (None, "auto"):
        drift = half_life_h = math.inf if form.drift == "none" else units.hours(form.drift)
        if half_life_h < _SHORTEST_HALF_LIFE_H:
            raise source.components.error(entry, "drift: a half-life is 1 h or more.", "drift")
    if duty and duty.standstill and not (form.stress and form.stress.temperature):
        told = '"standstill" needs a "temperature" stress, whose law it uses.'
        raise source.components.error(entry, told, "stress")
    before = (
        _number(own, classes.preconditioning) for own in (form.preconditioning or {}).values()
    )
    return Conditions(
        drift,
        1 + sum(before),
        tuple(_stresses(name, form, classes)),
        Intermittence(duty.share, duty.idle, duty.standstill) if duty else None,
        form.failure_on_demand.prior() if form.failure_on_demand else None,
        form.shares != "fixed",
    )


def _number(classed: str | float, table: object) -> float:
    return float(getattr(table, classed)) if isinstance(classed, str) else classed


def _stresses(name: str, form: ComponentForm, classes: ClassesForm) -> Iterator[Stress]:
    def stress(
        label: str, law: Arrhenius | Electrical | Influence, unit: str | None, own: SensedForm
    ) -> Stress:
        owners = (own.of,) if own.of else (name, "")
        sensors = tuple(Sensor(owner, own.signal) for owner in owners) if own.signal else ()
        return Stress(label, law, unit, sensors, own.value)

    if form.stress and (heat := form.stress.temperature):
        energy = heat.activation_energy
        prior = (energy.fixed or 0.0, 0.0) if energy.mean is None else (energy.mean, energy.sd)
        second = (heat.share, heat.second_energy or 0.0, heat.ambient_reference)
        yield stress("temperature", Arrhenius(heat.reference, *prior, *second), "K", heat)
    for label, unit in (("voltage", "V"), ("current", "A")):
        if load := getattr(form.stress, label, None):
            law = Electrical(load.reference, load.rated, load.exponent, load.coefficient)
            yield stress(label, law, unit, load)
    for label, own in (form.influences or {}).items():
        weight = _number(own.weight, classes.influence)
        influence = Influence(own.nominal, own.min, own.max, weight, classes.influence_rate)
        yield stress(label, influence, own.unit, own)


def _signals(
    source: Source, plant: Plant, components: dict[str, Conditions]
) -> dict[Sensor, Signal]:
    uses: dict[Sensor, list[tuple[str, Stress]]] = defaultdict(list)
    for name, own in components.items():
        for stress in own.stresses:
            for sensor in stress.sensors:
                uses[sensor].append((name, stress))
    thresholds: dict[Sensor, set[float]] = defaultdict(set)
    for reading in plant.operation.readings():
        thresholds[Sensor(*reading.source)] |= {reading.level, reading.release}
    used = {sensor.signal for sensor in (*uses, *thresholds)}
    for name in sorted(source.form.signals.keys() - used):
        told = f'no stress, influence or rule reads the signal "{name}".{suggestion(name, used)}'
        raise source.document.error(("signals", name), told)
    return {
        sensor: _signal(source, sensor, uses[sensor], tuple(sorted(thresholds[sensor])))
        for sensor in sorted({*uses, *thresholds})
    }


def _signal(
    source: Source, sensor: Sensor, uses: list[tuple[str, Stress]], thresholds: tuple[float, ...]
) -> Signal:
    """Unless limits are stated, what is plausible for any of its uses is so for all."""
    form = source.form.signals.get(sensor.signal) or SignalForm()
    usual = ("°C" if isinstance(own.law, Arrhenius) else own.unit for _, own in uses)
    unit = form.unit or next(filter(None, usual), None)
    limits = []
    for name, stress in uses:
        if unit and stress.unit and math.isnan(converted(0, stress.unit, unit)):
            told = (
                f'the signal "{sensor.signal}" is in {unit}, which is no unit for the '
                f'{stress.name} of "{name}". Correct the unit, or name another signal.'
            )
            raise source.components.error(source.components.entries[name], told)
        ends = _plausible(stress)
        limits += [converted(end, stress.unit or "", (stress.unit and unit) or "") for end in ends]
    lowest, highest = form.plausible or (
        min(limits, default=-math.inf),
        max(limits, default=math.inf),
    )
    return Signal(unit, (lowest, highest), form.stale_after, thresholds)


def _plausible(stress: Stress) -> tuple[float, float]:
    law = stress.law
    if isinstance(law, Arrhenius):
        return law.reference - _PLAUSIBLE_KELVIN, law.reference + _PLAUSIBLE_KELVIN
    if isinstance(law, Electrical):
        return -1.5 * law.rated, 1.5 * law.rated
    span = law.highest - law.lowest
    return law.lowest - span, law.highest + span


def _tasks(source: Source, plant: Plant) -> Iterator[tuple[str, Task]]:
    for task, form in source.form.tasks.items():
        names = [name for entry in form.components for name in source.components.expanded(entry)]
        for name in (name for name in names if name not in plant.components):
            hint = suggestion(name, plant.components)
            told = f'task "{task}" names "{name}", which is no component.{hint}'
            raise source.document.error(("tasks", task, "components"), told)
        own = Task(tuple(names))
        yield task, replace(own, expected=p.prior()) if (p := form.error_probability) else own
