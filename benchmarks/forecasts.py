"""Backtests on the second halves of public outage logs, with default settings and without.

Run as `RELWATCH_TEST_DATA=/path/to/reference python -m benchmarks.forecasts [LOG...]`.
"""

import sys
from datetime import UTC

from relwatch.adapters import units
from relwatch.adapters.timestamps import instant
from relwatch.models.assessment.assessor import Assessor
from relwatch.models.assessment.backtest import Backtest, backtest, period_starts
from relwatch.models.history.record import record_of_events
from relwatch.models.instants import HOUR
from tests.support import field_logs
from tests.support.plants import plant_of

_HELD_OUT = ("lanl-system-16", "lanl-system-18", "lanl-system-19")


def _scored(log: str, **settings: str) -> Backtest:
    events, plant = field_logs.events(log), plant_of(field_logs.plant(log, **settings))
    since, until = plant.observed_since or 0, plant.observed_until or 0
    start, period, _ = field_logs.SECOND_HALVES.get(log, (None, "30d", 0))
    first = instant(start, UTC) if start else (since + until) // 2
    starts = period_starts(first, until, round(units.hours(period) * HOUR))
    return backtest(Assessor(plant), lambda at: record_of_events(plant, events, at), starts)


def main() -> None:
    print(
        "| Log | Periods | Log score | With `drift: none` | Assets | Totals | Predicted / actual |"
    )
    for log in sys.argv[1:] or (*field_logs.SECOND_HALVES, *_HELD_OUT):
        own, still = _scored(log), _scored(log, drift="none")
        print(
            f"| {log} | {len(own.periods)} | {own.log_score:.3f} | {still.log_score:.3f} "
            f"| {own.coverage_90:.1%} | {own.fleet_coverage_90:.0%} "
            f"| {own.predicted_failures:,.0f} / {own.actual_failures:,} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
