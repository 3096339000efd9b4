"""Where the marks of the report's plots go. The template writes them as SVG."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from relwatch.adapters.messages.results import Document
from relwatch.daemon.report.wording import number, power_of_ten

Tick = tuple[float, str]

WIDTH, _LEFT, _RIGHT, _TOP = 700, 64, 684, 24
_CURVE_BOTTOM, _ROW, _NAMES = 190, 18, 190


@dataclass(frozen=True)
class LogScale:
    """From whole decades to pixels. What is outside them lies on the edge."""

    low: int
    high: int
    start: float
    end: float

    @classmethod
    def holding(cls, values: Iterable[float | None], start: float, end: float) -> "LogScale":
        logs = [math.log10(own) for own in values if own] or [0.0]
        high = math.ceil(max(logs))
        return cls(min(max(math.floor(min(logs)), high - 7), high - 1), high, start, end)

    def __call__(self, value: float | None) -> float:
        share = (math.log10(value) - self.low) / (self.high - self.low) if value else 0
        return round(self.start + min(max(share, 0), 1) * (self.end - self.start), 1)

    @property
    def ticks(self) -> list[Tick]:
        decades = range(self.low, self.high + 1)
        return [(self(10.0**own), power_of_ten(own) if own else "1") for own in decades]


@dataclass(frozen=True)
class RiskPlot:
    line: str
    band: str
    """Both as SVG points."""
    target: float | None
    x_ticks: list[Tick]
    x_unit: str
    y_ticks: list[Tick]
    left: float = _LEFT
    right: float = _RIGHT
    bottom: float = _CURVE_BOTTOM


def _round_steps(end: float) -> list[float]:
    decade = 10.0 ** math.floor(math.log10(end / 6))
    step = next(own * decade for own in (1, 2, 5, 10) if end / (own * decade) <= 8)
    return [place * step for place in range(int(end / step + 1e-9) + 1)]


def _with_onset(values: Sequence[float]) -> list[float]:
    """Drawn straight on a logarithmic axis, a first step from 0 would look like no risk."""
    first, second, *rest = (own or 0.0 for own in values)
    shares = (0, 0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.75)
    return [*(first + own * (second - first) for own in shares), second, *rest]


def risk_plot(system: Document) -> RiskPlot | None:
    curve = (system["forecast"] or {}).get("curve")
    if not curve or len(curve["time_h"]) < 2:
        return None
    curve = {key: _with_onset(values) for key, values in curve.items()}
    times_h, target = curve["time_h"], system["target"]
    limit = target["limit"] if target and target["figure"] != "pfh" else None
    series = [curve[key] for key in ("unavailability", "p05", "p95") if key in curve]
    # A curve starts at 0, where a logarithmic axis cannot follow: its first moments set no range.
    settled = [
        value
        for own in series
        for t, value in zip(times_h, own, strict=True)
        if 30 * t >= times_h[-1]
    ]
    peak = max(own or 0 for own in series[-1])
    y = LogScale.holding([*settled, peak, limit], _CURVE_BOTTOM, _TOP)

    def x(time_h: float) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * time_h / float(times_h[-1]), 1)

    def points(values: Sequence[float | None]) -> list[str]:
        return [f"{x(t)},{y(value)}" for t, value in zip(times_h, values, strict=True)]

    unit, size = ("days", 24) if times_h[-1] > 72 else ("hours", 1)
    return RiskPlot(
        " ".join(points(series[0])),
        " ".join([*points(series[1]), *reversed(points(series[2]))]) if series[1:] else "",
        limit and y(limit),
        [(x(own * size), number(own)) for own in _round_steps(times_h[-1] / size)],
        unit,
        y.ticks,
    )


@dataclass(frozen=True)
class RateRow:
    name: str
    y: float
    prior: float
    low: float
    point: float
    high: float


@dataclass(frozen=True)
class RatePlot:
    rows: list[RateRow]
    ticks: list[Tick]
    top: float
    bottom: float
    left: float = _NAMES


def rate_plot(components: Sequence[Document]) -> RatePlot:
    """Each component's prior mean, beside its posterior with the interval."""
    values = [
        [own["prior_rate"], *(own["failure_rate"][key] for key in ("p05", "point", "p95"))]
        for own in components
    ]
    x = LogScale.holding((value for own in values for value in own), _NAMES, _RIGHT)
    rows = [
        RateRow(own["name"], _TOP + _ROW * (place + 0.5), *map(x, marks))
        for place, (own, marks) in enumerate(zip(components, values, strict=True))
    ]
    return RatePlot(rows, x.ticks, _TOP, _TOP + _ROW * len(rows))
