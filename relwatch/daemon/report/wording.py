"""Numbers with their units, written as the console writes them."""

import math
import re
from collections.abc import Callable, Mapping
from functools import wraps

from relwatch.adapters.messages.results import Document

Format = Callable[[float | None], str]

_YEAR_H = 8760
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SPACE = "\N{NO-BREAK SPACE}"
_HYPHENATED = re.compile(r"(?<!\S)(?=\S+-\S)(\S{3,24})(?!\S)")


def _or_dash(written: Callable[[float], str]) -> Format:
    @wraps(written)
    def either(value: float | None) -> str:
        return "–" if value is None else written(value)

    return either


def power_of_ten(exponent: int) -> str:
    return f"10{str(exponent).translate(_RAISED)}"


@_or_dash
def number(value: float) -> str:
    if value == 0 or 0.01 <= abs(value) < 1e7:
        return f"{float(f'{value:.3g}'):,.10g}".replace("-", "−")
    mantissa, _, exponent = f"{value:.2e}".partition("e")
    return f"{mantissa.replace('-', '−')}×{power_of_ten(int(exponent))}"


def with_unit(unit: str, factor: float = 1) -> Format:
    return _or_dash(lambda value: f"{number(factor * value)}{_SPACE}{unit}")


@_or_dash
def percent(share: float) -> str:
    """Nothing short of certainty is rounded up to 100 %."""
    if 0.9995 <= share < 1 - 1e-12:
        return f">{_SPACE}99.9{_SPACE}%"
    return f"{100 * share:#.2g}{_SPACE}%" if 1e-6 <= share < 1e-4 else with_unit("%", 100)(share)


@_or_dash
def availability(down: float) -> str:
    """With two digits of the unavailability showing."""
    if 0 < down < 1e-13:
        return f">{_SPACE}99.99999999999{_SPACE}%"
    digits = max(-math.floor(math.log10(down)) - 1, 1) if down > 0 else 0
    return f"{100 * (1 - down):.{digits}f}{_SPACE}%"


@_or_dash
def duration(hours: float) -> str:
    unit, size = ("h", 1) if hours < 72 else ("days", 24)
    unit, size = ("years", _YEAR_H) if hours >= 2 * _YEAR_H else (unit, size)
    return with_unit(unit, 1 / size)(hours)


@_or_dash
def part_of_whole(part: float) -> str:
    return f"<{_SPACE}0.1{_SPACE}%" if 0 < part < 0.001 else f"{100 * part:.1f}{_SPACE}%"


def cost(unit: str) -> Format:
    """Money, or downtime where the unit is `h`. Neither is written with a power of ten."""

    def written(value: float) -> str:
        seconds = unit == "h" and abs(value) < 0.01
        amount, least, shown = (value * 3600, 1, "s") if seconds else (value, 0.01, unit)
        if 0 < amount < least:
            return f"<{_SPACE}{least}{_SPACE}{shown}"
        rounded = 0 if abs(amount) < least else float(f"{amount:.3g}")
        return f"{f'{rounded:,.15g}'.replace('-', '−')}{_SPACE}{shown}"

    return _or_dash(written)


FORMATS: Mapping[str, Format] = {
    "number": number,
    "whole": _or_dash(lambda value: f"{value:,.0f}"),
    "percent": percent,
    "share": part_of_whole,
    "availability": availability,
    "duration": duration,
    "hours": with_unit("h"),
    "per_hour": with_unit("/h"),
    "per_year": with_unit("/year", _YEAR_H),
    "factor": with_unit("×"),
}


def _format(name: str | Format) -> Format:
    return FORMATS[name] if isinstance(name, str) else name


def point(estimate: Document, name: str | Format) -> str:
    """A simulation gives only a bound for what is too rare for its runs."""
    bound, value = estimate.get("bound"), _format(name)(estimate["point"])
    if bound is None or value.startswith(("<", ">")):
        return value
    return f"{'<' if (bound == 'upper') != (name == 'availability') else '>'}{_SPACE}{value}"


def interval(estimate: Document, name: str | Format) -> str:
    ends = [estimate.get("p05"), estimate.get("p95")]
    if ends[0] is None or ends[0] == ends[1]:
        return ""
    low, high = map(_format(name), reversed(ends) if name == "availability" else ends)
    unit = _SPACE + high.rpartition(_SPACE)[2]
    return "" if low == high else f"{low.removesuffix(unit)} to {high}"


def around_tags(text: str) -> list[str]:
    """Odd places hold the tags and dates, short of those too long to fit a column unbroken."""
    return _HYPHENATED.split(text)
