"""The keys for stress, influences, preconditioning, tasks and signals."""

import re
from collections.abc import Callable
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from relwatch.adapters.plant_file.generic_priors import demand_prior
from relwatch.adapters.validation import Form, Hours, Name, PerHour, Share, text_schema
from relwatch.models.plant.learning import HumanClasses, ShareOfCases
from relwatch.models.plant.signals import STALE_AFTER_H, converted

_MEASURE = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(\S.*)?")
_CLASSES = ("low", "medium", "high")


def _measure(unit: str, example: str, lowest: float, highest: float) -> Callable[[object], float]:
    def read(text: object) -> float:
        match = _MEASURE.fullmatch(str(text).strip().replace("−", "-"))
        value = converted(float(match[1]), match[2] or "", unit) if match else float("nan")
        if value != value:
            raise ValueError(f'"{text}" is not a number with a fitting unit, such as "{example}".')
        if not lowest <= value <= highest:
            raise ValueError(f'"{text}" is out of range: {lowest:g} to {highest:g} {unit}.')
        return value

    return read


_Kelvin = Annotated[float, PlainValidator(_measure("K", "40 °C", 150, 1500)), text_schema("40 °C")]
_Energy = Annotated[float, PlainValidator(_measure("eV", "0.7 eV", 0, 3)), text_schema("0.7 eV")]
_Volts = Annotated[float, PlainValidator(_measure("V", "24 V", 0, 1e7)), text_schema("24 V")]
_Amperes = Annotated[float, PlainValidator(_measure("A", "2 A", 0, 1e7)), text_schema("2 A")]
_Weight = Annotated[float, Field(ge=0, le=1000)]


def _class_or_number(given: object) -> object:
    if given in _CLASSES:
        return given
    if not re.fullmatch(r"\d{1,3}(\.\d*)?|\.\d+", str(given)):
        raise ValueError(f'"{given}" is not low, medium, high or a number from 0 to 999.')
    return float(str(given))


_Classed = Annotated[
    str | float,
    PlainValidator(
        _class_or_number, json_schema_input_type=Literal["low", "medium", "high"] | float
    ),
]


def _bare_is_mean(given: object) -> object:
    return given if isinstance(given, dict) else {"mean": given}


class EnergyForm(Form):
    mean: _Energy | None = None
    sd: _Energy = 0.15
    """Of the normal prior."""
    fixed: _Energy | None = None

    @model_validator(mode="after")
    def _stated_once(self) -> Self:
        self.exactly_one("mean", "fixed")
        return self


class ShareForm(Form):
    mean: Annotated[float, Field(gt=0, lt=1)] | None = None
    weight: Annotated[float, Field(gt=0, le=1e12)] | None = None
    """The number of cases that the mean is worth."""
    generic: str | None = None
    """The code of a built-in prior."""

    @model_validator(mode="after")
    def _stated_once(self) -> Self:
        self.exactly_one("mean", "generic")
        self.prior()
        return self

    def prior(self) -> ShareOfCases:
        bare = ShareOfCases.bare(self.mean) if self.mean else demand_prior(self.generic or "")
        return ShareOfCases(bare[0], self.weight or bare[1])


_Chance = Annotated[
    ShareForm, BeforeValidator(_bare_is_mean, json_schema_input_type=float | ShareForm)
]


class SensedForm(Form):
    signal: Name | None = None
    of: Name | None = None
    """The `component` of the readings. By default its own, or else those that name none."""
    value: float | None = None
    """In place of a signal."""

    @model_validator(mode="after")
    def _stated_once(self) -> Self:
        self.exactly_one("signal", "value")
        return self


class TemperatureForm(SensedForm):
    value: _Kelvin | None = None
    reference: _Kelvin
    """At which the stated failure rate holds."""
    activation_energy: Annotated[
        EnergyForm, BeforeValidator(_bare_is_mean, json_schema_input_type=str | EnergyForm)
    ]
    """A bare value is a prior mean, which field data will move."""
    share: Share = 1
    """A of SN 29500: the weight of the first activation energy."""
    second_energy: _Energy | None = None
    ambient_reference: _Kelvin = 313.15

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if (self.share < 1) != (self.second_energy is not None):
            raise ValueError('"second_energy" and a "share" below 1 go together.')
        return self


class VoltageForm(SensedForm):
    value: _Volts | None = None
    reference: _Volts
    rated: _Volts
    exponent: Annotated[float, Field(gt=0, le=20)]
    """C₂ of SN 29500, or C₄ for a current."""
    coefficient: Annotated[float, Field(ge=0, le=20)]
    """C₃, or C₅."""

    @model_validator(mode="after")
    def _within_rating(self) -> Self:
        if not 0 < self.rated >= self.reference:
            raise ValueError('"rated" has to be above 0, and at least the reference.')
        return self


class CurrentForm(VoltageForm):
    value: _Amperes | None = None
    reference: _Amperes
    rated: _Amperes


class IntermittenceForm(Form):
    share: Annotated[float, Field(gt=0, le=1)] = 1
    """Of the time under load, until the component reports starts and stops."""
    idle: Share = 0
    """R of SN 29500: how much of the rate at standstill applies to an idle part."""
    standstill: _Kelvin | None = None
    """Its temperature when idle. By default, the same as under load."""


class StressForm(Form):
    temperature: TemperatureForm | None = None
    voltage: VoltageForm | None = None
    current: CurrentForm | None = None
    duty: IntermittenceForm | None = None


class InfluenceForm(SensedForm):
    unit: Name | None = None
    min: float
    nominal: float
    max: float
    weight: _Classed

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.min <= self.nominal <= self.max or self.min == self.max:
            raise ValueError("min ≤ nominal ≤ max has to hold, with min below max.")
        return self


class LearningComponentKeys(Form):
    preconditioning: dict[Name, _Classed] | None = None
    """What happened before start-up, each classed: {transport: low, storage: high}."""
    stress: StressForm | None = None
    influences: dict[Name, InfluenceForm] | None = None
    failure_on_demand: _Chance | None = None
    """The prior chance that it fails when it is called on."""
    shares: Literal["learned", "fixed"] | None = None
    """Whether its coverage, beta, probability and switch success follow the record."""


class SignalForm(Form):
    unit: Name | None = None
    """Of the limits here, and of readings that give none."""
    plausible: Annotated[list[float], Field(min_length=2, max_length=2)] | None = None
    stale_after: Hours = STALE_AFTER_H

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        if self.plausible and self.plausible[0] >= self.plausible[1]:
            raise ValueError('"plausible" is the lowest value, then the highest.')
        if not 0 < self.stale_after <= 8760:
            raise ValueError('"stale_after" has to be above 0 h and at most 1 y.')
        return self


class TaskForm(Form):
    components: list[Name] = []
    """Those that it touches when its event names none."""
    error_probability: _Chance | None = None
    """The default is 0.01."""


class _ThreeClasses(Form):
    low: _Weight
    medium: _Weight
    high: _Weight


class ClassesForm(Form):
    preconditioning: _ThreeClasses = _ThreeClasses(low=0.02, medium=0.1, high=0.3)
    influence: _ThreeClasses = _ThreeClasses(low=0.25, medium=0.5, high=1)
    influence_rate: PerHour = 1e-7
    """What one influence adds at most."""
    error_probability: Annotated[list[Share], Field(max_length=20)] = list(HumanClasses.limits)
    """Each limit that a task's error probability passes raises its class by one."""
    many_components: Annotated[int, Field(ge=2)] = HumanClasses.many_components
    human_rates: Annotated[list[PerHour], Field(min_length=1)] = list(HumanClasses.rates)
    """By class, from the lowest."""


class LearningPlantKeys(Form):
    signals: dict[Name, SignalForm] = {}
    tasks: dict[Name, TaskForm] = {}
    classes: ClassesForm = ClassesForm()
    coincidence_window: Hours = 1
    """Failures that start no further apart may have a common cause."""
