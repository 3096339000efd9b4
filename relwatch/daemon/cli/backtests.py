"""The backtest command."""

from pathlib import Path

from rich.console import Console
from rich.progress import track

from relwatch.adapters import units
from relwatch.adapters.messages.results import document, to_json
from relwatch.adapters.timestamps import instant
from relwatch.daemon import clock
from relwatch.daemon.arguments import argument
from relwatch.daemon.cli.journals import checked_journal
from relwatch.daemon.journal.ledger import Ledger
from relwatch.daemon.loading import load_plant
from relwatch.daemon.text.plain import plain_console, plain_table
from relwatch.daemon.text.warning import warn
from relwatch.models.assessment import backtest as scoring
from relwatch.models.assessment.assessor import Assessor
from relwatch.models.errors import counted
from relwatch.models.history.record import Record
from relwatch.models.instants import HOUR, Instant

_PERIODS_SHOWN = 24


def backtest(path: Path, data: Path, start: str, end: str, period: str, *, as_json: bool) -> None:
    plant = load_plant(path)
    first, last = (
        argument(name, text, lambda own: instant(own, plant.timezone)) or 0
        for name, text in (("--from", start), ("--to", end))
    )
    length = round((argument("--period", period, units.hours) or 0) * HOUR)
    starts, progress = (
        scoring.period_starts(first, min(last, clock.now()), length),
        Console(stderr=True),
    )
    with checked_journal(data) as journal:
        ledger, position = Ledger(), journal.position()

        def record_at(at: Instant) -> Record:
            nonlocal ledger
            ledger = ledger.advanced(plant, journal, at, position)
            return ledger.record(plant, at)

        result = scoring.backtest(
            Assessor(plant),
            record_at,
            starts,
            lambda own: (
                track(own, "Forecasting", console=progress, transient=True)
                if progress.is_terminal
                else own
            ),
        )
    if as_json:
        print(to_json(document(result), indent=2))
    else:
        _show(result)
    warn(result.warnings)


def _show(result: scoring.Backtest) -> None:
    table = plain_table(["Period from (UTC)", "Predicted", "90 % interval", "Actual", "Log score"])
    for own in result.periods[-_PERIODS_SHOWN:]:
        outside = "" if own.p05 <= own.actual_failures <= own.p95 else "! "
        table.add_row(
            f"{own.start:%Y-%m-%d %H:%M}",
            f"{own.predicted_failures:,.1f}",
            f"{own.p05:,} – {own.p95:,}",
            f"{outside}{own.actual_failures:,}",
            f"{own.log_score:.3f}",
        )
    earlier = len(result.periods) - _PERIODS_SHOWN
    plain_console().print(
        f"{result.plant.name}: {counted(result.forecasts, 'forecast')} in "
        f"{counted(len(result.periods), 'period')} of {result.period_h:,.10g} h",
        f"Failures: {result.predicted_failures:,.1f} predicted, {result.actual_failures:,} actual",
        f"Mean log score: {result.log_score:.4f} (higher is better)",
        f"The 90 % intervals held {result.coverage_90:.1%} of the components' counts, and "
        f"{result.fleet_coverage_90:.1%} of the totals",
        "",
        table,
        *[f"{counted(earlier, 'earlier period')} in the JSON result."] * (earlier > 0),
        sep="\n",
    )
