"""Forecasts of failure counts, made from earlier events only, scored against what happened.

Coverage is by the randomised probability integral transform, whose randomness is averaged out: a
count n fills the range from F(n − 1) to F(n), and is covered as far as that lies in 5 % to 95 %.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from statistics import fmean

from relwatch.models.assessment.assessor import Assessor
from relwatch.models.errors import InputError, counted
from relwatch.models.estimates.counts import CountLaw
from relwatch.models.history.record import Record
from relwatch.models.history.spans import contains, intersect, length
from relwatch.models.instants import HOUR, Instant, iso, to_datetime
from relwatch.models.systems.figures import ModelIdentity

_MOST_PERIODS = 5000
_LOW, _HIGH = 0.05, 0.95
_WORST_SCORE = math.log(1e-300)


@dataclass(frozen=True)
class Period:
    start: datetime
    components: int
    predicted_failures: float
    p05: int
    p95: int
    actual_failures: int
    log_score: float


@dataclass(frozen=True)
class Backtest:
    plant: ModelIdentity
    period_h: float
    forecasts: int
    log_score: float
    predicted_failures: float
    actual_failures: int
    coverage_90: float
    fleet_coverage_90: float
    """Of each period's total."""
    periods: tuple[Period, ...]
    warnings: tuple[str, ...]


def period_starts(start: Instant, end: Instant, period: int) -> range:
    if period <= 0 or end - start < period:
        raise InputError("there is no whole period between --from and --to. Shorten --period.")
    starts = range(start, end - period + 1, period)
    if len(starts) > _MOST_PERIODS:
        raise InputError(
            f"that makes {len(starts):,} periods, above {_MOST_PERIODS:,}. Lengthen --period."
        )
    return starts


def backtest(
    assessor: Assessor,
    record_at: Callable[[Instant], Record],
    starts: range,
    tracked: Callable[[range], Iterable[Instant]] = iter,
) -> Backtest:
    """A component is forecast for as much of a period as it turns out to have been watched."""
    plant, hours = assessor.plant, starts.step / HOUR
    whole = record_at(starts[-1] + starts.step)
    times = {
        name: [own.start for own in whole.timelines[name].counted] for name in plant.components
    }
    periods, scores, covered, fleet, blind = [], [], [], [], 0
    for start in tracked(starts):
        span, end = [(start, start + starts.step)], start + starts.step
        shares = {}
        for name, component in plant.components.items():
            served = length(intersect(span, [(component.in_service, component.retired)]))
            if watched := length(intersect(span, whole.timelines[name].watched)):
                shares[name] = watched / served
        blind += not shares or min(shares.values()) < 1
        if not shares:
            continue
        forecaster, actual = assessor.forecaster(record_at(start - 1), hours), 0
        for name, share in shares.items():
            first, last = (bisect_left(times[name], edge) for edge in (start, end))
            timeline = whole.timelines[name]
            within = timeline.counted[first:last]
            count = sum(own.repeats for own in within if contains(timeline.watched, own.start))
            law = _thinned(forecaster.failures([name], hours), share)
            scores.append(max(law.log_probability(count), _WORST_SCORE))
            covered.append(_covered(law, count))
            actual += count
        law = _thinned(forecaster.failures(shares, hours), fmean(shares.values()))
        fleet.append(_covered(law, actual))
        limits = law.quantile(_LOW), law.quantile(_HIGH)
        score = fmean(scores[-len(shares) :])
        periods.append(Period(to_datetime(start), len(shares), law.mean, *limits, actual, score))
    if not periods:
        raise InputError(
            f"nothing was watched from {iso(starts[0])} on: the record runs from {iso(whole.start)}"
            + (f" to {iso(plant.observed_until)}" if plant.observed_until else "")
            + ". Choose --from and --to within it."
        )
    return Backtest(
        ModelIdentity(plant.name, plant.fingerprint),
        hours,
        len(scores),
        fmean(scores),
        math.fsum(own.predicted_failures for own in periods),
        sum(own.actual_failures for own in periods),
        fmean(covered),
        fmean(fleet),
        tuple(periods),
        _warnings(whole, starts, blind),
    )


def _thinned(law: CountLaw, share: float) -> CountLaw:
    return CountLaw(law.mean * share, law.excess * share)


def _covered(law: CountLaw, count: int) -> float:
    below, up_to = law.at_most(count - 1), law.at_most(count)
    if up_to <= below:
        return float(_LOW <= up_to <= _HIGH)
    return max(min(up_to, _HIGH) - max(below, _LOW), 0) / (up_to - below)


def _warnings(whole: Record, starts: Sequence[Instant], blind: int) -> tuple[str, ...]:
    told = []
    if blind:
        told.append(f"{counted(blind, 'period')} held unknown time, which was not scored.")
    if whole.total.last_event < starts[-1] and whole.blind_since is None:
        told.append(
            "The last period has no events. If the record ends before it, set observed_until or an "
            "earlier --to."
        )
    return tuple(told)
