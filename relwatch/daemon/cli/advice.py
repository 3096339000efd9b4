"""The commands that list recommendations and decide on them."""

from collections.abc import Iterator, Mapping
from datetime import datetime, tzinfo
from pathlib import Path

from rich.padding import Padding
from rich.text import Text

from relwatch.adapters import units
from relwatch.adapters.event_fields import Intake
from relwatch.adapters.messages.decisions import decision_event
from relwatch.adapters.messages.results import document, to_json
from relwatch.adapters.timestamps import instant
from relwatch.daemon import clock
from relwatch.daemon.arguments import argument
from relwatch.daemon.cli.journals import checked_journal
from relwatch.daemon.cycle import assess_at
from relwatch.daemon.journal import ledger_file
from relwatch.daemon.journal.journal import Journal
from relwatch.daemon.loading import load_plant
from relwatch.daemon.text.plain import plain_console
from relwatch.daemon.text.warning import warn
from relwatch.models.advice.decisions import decided, not_current
from relwatch.models.advice.recommendation import Recommendation
from relwatch.models.advice.wording import number, span
from relwatch.models.assessment.assessor import Assessor, Options
from relwatch.models.assessment.results import Assessment
from relwatch.models.errors import InputError, counted, suggestion
from relwatch.models.instants import Instant
from relwatch.models.plant.plant import Plant

_MOST_SHOWN = 20


def _assessed(
    plant: Plant, journal: Journal, at: Instant, horizon: str, draws: int | None
) -> Assessment:
    options = Options(argument("--horizon", horizon, units.hours), draws)
    return assess_at(Assessor(plant), journal, ledger_file.load(journal), options, at)[0]


def show(
    path: Path,
    data: Path,
    about: str | None,
    at: str | None,
    horizon: str,
    *,
    everything: bool,
    as_json: bool,
) -> None:
    plant = load_plant(path)
    moment = argument("--at", at, lambda text: instant(text, plant.timezone))
    with checked_journal(data) as journal:
        result = _assessed(plant, journal, clock.now() if moment is None else moment, horizon, None)
    ranked = list(enumerate(result.advice.recommendations, start=1))
    if about is not None:
        known = {
            *plant.components,
            *plant.systems,
            *(own.type or "" for own in plant.components.values()),
        }
        known |= {name for _, own in ranked for name in _names(plant, own)}
        if about not in known:
            told = f'--about: "{about}" is no name in the plant file or in the present advice.'
            raise InputError(told + suggestion(about, known))
        ranked = [(rank, own) for rank, own in ranked if about in _names(plant, own)]
    if as_json:
        chosen = [own for _, own in ranked]
        listed = {"at": result.at, "stale": result.stale, "recommendations": chosen}
        print(to_json(document(listed), indent=2))
    else:
        _print(result, plant.timezone, ranked, len(ranked) if everything else _MOST_SHOWN)
    warn(result.warnings)


def _names(plant: Plant, advice: Recommendation) -> set[str]:
    types = (plant.components[name].type or name for name in advice.components)
    return {advice.id, advice.action, advice.component, *advice.components, *advice.systems, *types}


def _print(
    result: Assessment, zone: tzinfo, ranked: list[tuple[int, Recommendation]], most: int
) -> None:
    console = plain_console()
    console.print(Text(f"{result.plant.name}: advice at {_time(result.at, zone)}", "bold"))
    console.print(
        f"A benefit is what a delay of {span(result.situation.horizon_h)} would cost. "
        "Each assumption is shown once."
        if ranked
        else "There is nothing to do within the horizon."
    )
    said: set[str] = set()
    for rank, advice in ranked[:most]:
        title = f"\n{rank}. {advice.action.replace('_', ' ').capitalize()}: {advice.component}"
        console.print(Text.assemble((title, "bold"), f"  [{advice.id}]"))
        for line in _lines(advice, result.at, zone):
            if not line.startswith("Assumed") or line not in said:
                console.print(Padding.indent(line, 3))
            said.add(line)
    if len(ranked) > most:
        more = counted(len(ranked) - most, "more recommendation")
        console.print(f"\n{more}: see --all or --about NAME.")


def _time(moment: datetime, zone: tzinfo) -> str:
    return f"{moment.astimezone(zone):%Y-%m-%d %H:%M %Z}"


def _lines(advice: Recommendation, at: datetime, zone: tzinfo) -> Iterator[str]:
    yield advice.reason
    facts, spread = [], advice.benefit.spread
    if advice.due is not None:
        since = "since " * (advice.due < at)
        facts.append("Due now." if advice.due == at else f"Due {since}{_time(advice.due, zone)}.")
    if advice.benefit.point:
        varies = spread and spread.p05 != spread.p95
        interval = (
            f" (90 %: {number(spread.p05)} to {number(spread.p95)})" if spread and varies else ""
        )
        facts.append(f"Benefit {number(advice.benefit.point)} {advice.benefit_unit}{interval}.")
    if advice.benefit_h.point and advice.benefit_unit != "h":
        facts.append(f"System downtime avoided: {number(advice.benefit_h.point)} h.")
    if advice.job:
        facts.append(
            f"Takes {span(advice.job.duration_h)}{', out of service' * advice.job.takes_out}."
        )
    yield from filter(None, [" ".join(facts), _status(advice, zone)])
    yield from (f"- {told}" for told in advice.evidence)
    yield from (f"Assumed: {told}" for told in advice.assumptions)


def _status(advice: Recommendation, zone: tzinfo) -> str:
    if (made := advice.decision) is None:
        return ""
    return (
        ("Open again; was put aside" if advice.status == "open" else advice.status.capitalize())
        + (f" until {_time(made.until, zone)}" if made.until else "")
        + (f" by {made.by}" if made.by else "")
        + f" on {_time(made.time, zone)}"
        + (f": {made.note}" if made.note else ".")
    )


def decide(
    path: Path, data: Path, identity: str, fields: Mapping[str, str | None], horizon: str
) -> None:
    plant = load_plant(path)
    event = decision_event(identity, dict(fields), clock.now(), plant.timezone)
    with checked_journal(data) as journal:
        listed = _assessed(plant, journal, event.time, horizon, 0).advice.recommendations
        current = {own.id: own for own in listed}
        if identity not in current:
            raise InputError(
                f"{not_current(identity)} If it was listed with --horizon, give that here too."
            )
        journal.append(Intake([event]), "decision")
    advice = decided(current[identity], event, event.time)
    print(f"{advice.action} {advice.component}: {_status(advice, plant.timezone)}")
