"""The shapes of a duty: its operating modes, the rules that choose one, and what is planned."""

from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    field_validator,
    model_validator,
)

from relwatch.adapters.plant_file.laws import Span
from relwatch.adapters.validation import Form, Hours, Name, NameList, Number, problems

_GOES_WITH = {
    "reading": ("of", "above", "below", "release"),
    "wear": ("of", "above", "below"),
    "older_than": ("of",),
    "component": ("states",),
    "machine": ("states",),
    "duty": ("states",),
    "all": (),
    "any": (),
    "opposite": (),
}


class ConditionForm(Form):
    all: "_Conditions | None" = None
    any: "_Conditions | None" = None
    opposite: "ConditionForm | None" = Field(None, alias="not")
    reading: Name | None = None
    """A signal, with `above` or `below`."""
    wear: Name | None = None
    """A mechanism, whose cumulative hazard is `above` or `below` a level."""
    older_than: Span | None = None
    of: Name | None = None
    """Whose reading, wear or age. By default that of the component whose duty this is."""
    above: Number | None = None
    below: Number | None = None
    release: Number | None = None
    """Hysteresis: the reading has to come back to this value for the condition to end."""
    component: Name | None = None
    machine: Name | None = None
    duty: Name | None = None
    states: NameList | None = Field(None, alias="is")
    """`up` or `down`, a machine's states, or a duty's operating modes."""

    @model_validator(mode="before")
    @classmethod
    def _structured(cls, given: Any) -> Any:
        if isinstance(given, list):
            raise ValueError('say how the list is meant: "all: [...]" or "any: [...]".')
        if isinstance(given, str):
            raise ValueError("a condition is no formula. Write it as {reading: load, above: 80}.")
        return given

    @model_validator(mode="after")
    def _stated_once(self) -> Self:
        self.exactly_one(*_GOES_WITH)
        stated = [key for key, value in vars(self).items() if value is not None]
        kind = next(key for key in stated if key in _GOES_WITH)
        for key in stated:
            if key not in (kind, *_GOES_WITH[kind]):
                one, other = (type(self).model_fields[k].alias or k for k in (key, kind))
                raise ValueError(f'"{one}" does not go with "{other}". Remove it.')
        if "above" in _GOES_WITH[kind] and (self.above is None) == (self.below is None):
            raise ValueError('state one of "above" and "below". For a range, put two under "all".')
        if "states" in _GOES_WITH[kind] and self.states is None:
            raise ValueError(f'"{kind}" goes with "is", as in {{component: P1, is: down}}.')
        if self.wear and self.level <= 0:
            raise ValueError("a level of wear is a cumulative hazard above 0, such as 0.25.")
        rising = self.above is not None
        if self.release not in (None, self.level) and ((self.release or 0) > self.level) == rising:
            side = "below" if rising else "above"
            raise ValueError(f'"release" ends the condition, so it lies {side} {self.level:g}.')
        return self

    @property
    def level(self) -> float:
        return self.above or self.below or 0.0


_Conditions = Annotated[list[ConditionForm], Field(min_length=1)]


class RuleForm(Form):
    name: Name | None = None
    description: str | None = None
    use: Name
    """The operating mode."""
    when: ConditionForm | None = None
    min_dwell: Hours = 0
    """Once in force, the rule stays so for this long."""
    max_dwell: Span | None = None
    """After so long it is passed over, until its condition has ended."""

    @field_validator("min_dwell", "max_dwell", mode="wrap")
    @classmethod
    def _named(cls, given: Any, checked: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        try:
            return checked(given)
        except ValidationError as error:
            name = info.data.get("name") or info.data.get("use")
            raise ValueError(f'in rule "{name}", {next(problems(error))[1]}') from None


class SpellForm(Form):
    use: Name
    hours: Span | None = Field(None, alias="for")
    """Left out on the last step, that lasts for ever. Otherwise the steps repeat."""


def _fraction(given: object) -> object:
    if isinstance(given, str) and given.strip().endswith("%"):
        return float(given.strip().removesuffix("%")) / 100
    return given


_Share = Annotated[
    float, Field(ge=0), BeforeValidator(_fraction), WithJsonSchema({"examples": [0.25, "25 %"]})
]


class DutyForm(Form):
    description: str | None = None
    operating_modes: NameList | None = None
    """By default those that the other keys name."""
    default: Name | None = None
    """The mode when no rule applies, or before the plant has reported one."""
    rules: list[RuleForm] = []
    """The first that applies chooses the mode. Without any, the plant reports it."""
    shares: Annotated[dict[Name, _Share], Field(min_length=1)] | None = None
    """For forecasts: the share of time in each mode."""
    schedule: Annotated[list[SpellForm], Field(min_length=1)] | None = None
    """For forecasts: the modes in their order."""
    since: str | None = None
    """When the schedule's first step began. By default, at the start of each forecast."""

    @model_validator(mode="after")
    def _one_plan(self) -> Self:
        if self.shares and self.schedule:
            raise ValueError('a forecast follows "shares" or a "schedule". Keep one.')
        if self.since and not self.schedule:
            raise ValueError('"since" goes with "schedule".')
        if self.shares and abs((total := sum(self.shares.values())) - 1) > 0.005:
            raise ValueError(
                f"the shares add up to {total:g}, and have to make 1. Write 0.25 or 25 %, and "
                "name the modes that cause no wear too."
            )
        return self


class LevelForm(Form):
    value: Number
    hours: Span | None = Field(None, alias="for")
    """Left out on the last step, that lasts for ever. Otherwise the steps repeat."""


class ProfileForm(Form):
    description: str | None = None
    signal: Name | None = None
    """By default the profile's own name."""
    of: NameList | None = None
    """Whose signal it is. By default anybody's."""
    steps: Annotated[list[LevelForm], Field(min_length=1)] | None = None
    every: Span | None = None
    values: Annotated[list[Number], Field(min_length=1)] | None = None
    """In place of steps: samples that are `every` apart, and repeat."""
    since: str | None = None
    """When the first step began. By default, at the start of each forecast."""

    @model_validator(mode="after")
    def _stated_once(self) -> Self:
        self.exactly_one("steps", "values")
        if (self.every is None) != (self.values is None):
            raise ValueError(
                '"every" and "values" go together, as in {every: 1 h, values: [3, 5]}.'
            )
        return self
