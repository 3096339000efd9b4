"""Numbers and times as a reason gives them."""

from datetime import tzinfo

from relwatch.models.instants import Instant, to_datetime

_YEAR_H = 8760


def number(value: float) -> str:
    """To the unit from 100 on, and else to three digits."""
    return f"{value:,.0f}" if 100 <= abs(value) < 1e12 else f"{value:.3g}"


def span(hours: float) -> str:
    if hours > 1e15:
        return "without limit"
    if hours >= _YEAR_H:
        return f"{number(hours / _YEAR_H)} y"
    return f"{number(hours)} h" + (f" ({number(hours / 24)} d)" if hours >= 240 else "")


def per_year(rate: float) -> str:
    return f"{number(rate * _YEAR_H)} failures a year"


def percent(share: float) -> str:
    """Never rounded up to certainty."""
    return "over 99 %" if 0.99 < share < 1 else f"{100 * share:.0f} %"


def day(instant: Instant, zone: tzinfo) -> str:
    return to_datetime(instant).astimezone(zone).date().isoformat()
