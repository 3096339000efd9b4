"""The ways to write a life law."""

from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from relwatch.adapters.validation import Form, Hours, listed
from relwatch.models.plant.laws import Erlang, Law, Lognormal, Normal, Uniform, Weibull


def _positive(hours: float) -> float:
    if hours == 0:
        raise ValueError("has to be longer than 0 h.")
    return hours


Span = Annotated[Hours, AfterValidator(_positive)]


class WeibullForm(Form):
    shape: Annotated[float, Field(ge=0.1, le=100)]
    scale: Span
    """The age, after the delay, by which 63 % have failed."""
    delay: Hours = 0
    """The age before which none fails."""


class ExponentialForm(Form):
    mean: Span


class NormalForm(Form):
    mean: Span
    deviation: Span


class LognormalForm(Form):
    median: Span
    sigma: Annotated[float, Field(ge=0.01, le=5)]
    """The standard deviation of the time's natural logarithm."""


class ErlangForm(Form):
    stages: Annotated[int, Field(ge=1, le=100)]
    mean: Span
    """Of all stages together."""


class UniformForm(Form):
    start: Hours = Field(alias="from")
    to: Span

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.to < self.start:
            raise ValueError('"to" is before "from".')
        return self


class LawForm(Form):
    exponential: ExponentialForm | None = None
    weibull: WeibullForm | None = None
    normal: NormalForm | None = None
    lognormal: LognormalForm | None = None
    erlang: ErlangForm | None = None
    uniform: UniformForm | None = None
    deterministic: Span | None = None
    """The age at which it fails."""

    @model_validator(mode="after")
    def _stated_once(self) -> Self:
        self.exactly_one(*type(self).model_fields)
        return self

    def law(self) -> Law:
        if self.exponential:
            return Weibull(1, self.exponential.mean)
        if self.weibull:
            return Weibull(self.weibull.shape, self.weibull.scale, self.weibull.delay)
        if self.normal:
            return Normal(self.normal.mean, self.normal.deviation)
        if self.lognormal:
            return Lognormal(self.lognormal.median, self.lognormal.sigma)
        if self.erlang:
            return Erlang(self.erlang.stages, self.erlang.mean)
        if self.uniform:
            return Uniform(self.uniform.start, self.uniform.to)
        return Uniform(self.deterministic or 0, self.deterministic or 0)


Life = Annotated[
    list[LawForm],
    Field(min_length=1),
    BeforeValidator(listed, json_schema_input_type=LawForm | list[LawForm]),
]
