"""The keys for what failures and work cost, and how spares are supplied."""

import re
from typing import Annotated

from pydantic import Field, PlainValidator, WithJsonSchema

from relwatch.adapters import units
from relwatch.adapters.plant_file.laws import Span
from relwatch.adapters.validation import Form, Hours, Name, text_schema
from relwatch.models.plant.upkeep import Aim

_YEAR_H = 8760
_MOST_MONEY = 1e15


def _money(given: object) -> float:
    text = str(given).strip()
    if not re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text) or float(text) > _MOST_MONEY:
        raise ValueError(
            f'"{text}" is no cost. Write a plain number of 0 or more, such as 2500, without '
            'separators. The currency is stated once, under "upkeep".'
        )
    return float(text)


def _money_per_hour(given: object) -> float:
    try:
        return units.per_hour(given)
    except ValueError:
        raise ValueError(
            f'"{given}" is no cost per time. Write it as "2000/h" or "48000/d", without '
            'separators. The currency is stated once, under "upkeep".'
        ) from None


def _discount(given: object) -> float:
    text = str(given).strip()
    try:
        rate = units.per_hour(text.replace("%", "", 1)) / (100 if "%" in text else 1)
    except ValueError:
        raise ValueError(f'"{text}" is no discount rate. Write "4 %/y" or "0.04/y".') from None
    if rate * _YEAR_H > 1 + 1e-9:
        raise ValueError(f'"{text}" is over 100 % a year. Write it as "4 %/y" or "0.04/y".')
    return rate


Money = Annotated[float, PlainValidator(_money), WithJsonSchema({"type": "number", "minimum": 0})]
MoneyPerHour = Annotated[float, PlainValidator(_money_per_hour), text_schema("2000/h")]


class SystemCostsForm(Form):
    downtime: MoneyPerHour | None = None
    """Of the time in which it is down."""


class CostsForm(SystemCostsForm):
    failure: Money | None = None
    """Of one failure and its repair, without the downtime."""
    replacement: Money | None = None
    """Of one planned replacement, without the downtime."""
    test: Money | None = None
    """Of one proof test."""


class DurationsForm(Form):
    replacement: Hours | None = None
    """Of a planned replacement."""
    test: Hours | None = None
    """Of a proof test that states no `duration`, and so leaves the component in service."""


class SparesForm(Form):
    lead_time: Span | None = None
    """From order to delivery."""
    stock: Annotated[int, Field(ge=0, le=10**6)] | None = None
    """How many are held, counting those on order."""
    service_level: Annotated[float, Field(gt=0, le=0.999999)] | None = None
    """The chance that the stock covers the demand in one lead time. The default is 0.95."""


class UpkeepForm(Form):
    currency: Name = "cost units"
    discount_rate: Annotated[float, PlainValidator(_discount), text_schema("4 %/y")] = 0
    """Continuous."""
    lookahead: Hours = 0
    """Replacements and tests are listed this long before they are due, or else one horizon."""


class UpkeepComponentKeys(Form):
    costs: CostsForm | None = None
    durations: DurationsForm | None = None
    spares: SparesForm | None = None
    """On a type, its components share them."""
    replace_for: Aim | None = None
    """What the replacement age is best for: the least cost, or the longest effective MTTF."""
    replace_in_shutdown: bool | None = None
    """A planned replacement waits for a shutdown, so its downtime costs nothing."""


class UpkeepSystemKeys(Form):
    costs: SystemCostsForm | None = None


class UpkeepPlantKeys(Form):
    upkeep: UpkeepForm | None = None
    """Currency, discounting, and how far advice looks ahead."""
