"""Where the record and the plant file's duties and mechanisms do not fit each other."""

from collections.abc import Iterator, Mapping

from relwatch.models.errors import counted, listing, suggestion
from relwatch.models.events.event import Kind
from relwatch.models.instants import iso
from relwatch.models.plant.operation import RUNNING, STOPPED, InState, Operation, Reading
from relwatch.models.plant.signals import Sensor
from relwatch.models.plant.structure import bottom_up
from relwatch.models.wear.equivalent import Rates
from relwatch.models.wear.factors import Evidence
from relwatch.models.wear.feedback import circles
from relwatch.models.wear.future import MOST_STEPS, followed
from relwatch.models.wear.past import Past


def doubts(
    past: Past,
    evidence: Mapping[str, Mapping[str, Evidence]],
    unexplained: Mapping[str, int],
    forecast: Rates,
) -> Iterator[str]:
    yield from _of_reports(past)
    yield from _of_rules(past)
    yield from _of_counters(past)
    if unexplained:
        yield (
            f"{counted(sum(unexplained.values()), 'failure')} of {listing(list(unexplained))} came "
            "when the mechanisms had no hazard, and were shared out evenly. Add a law for that "
            'operating mode, or a "failure_rate" beside the mechanisms.'
        )
    if unseen := sorted(past.repaired_unseen):
        yield (
            f"{listing(unseen)} will have failed and been repaired in time that the record does "
            'not cover, so a usual age is assumed. Record the last "replacement" to set it.'
        )
    outlived = [
        f"{mechanism} of {name}"
        for name, of in evidence.items()
        for mechanism, own in of.items()
        if own.exposure > 10 * (own.failures + 1)
    ]
    if outlived:
        yield (
            f"The laws for {listing(outlived)} expect over ten times the failures on record. "
            "Record any replacements and stops that are missing, or correct the laws."
        )
    plant = past.plant
    if idle := {plant.leaves[mode].owner for mode, rate in forecast.items() if rate.mean == 0}:
        logic = (part for own in plant.systems.values() for part in bottom_up(own.fails_when))
        members = {plant.leaves[part].owner for part in logic if isinstance(part, str)}
        if names := sorted(idle & members):
            yield (
                f"The forecast takes {listing(names)} as not wearing within the horizon, and so "
                'as not failing. If one is a spare, state its "standby" group or a rule for it.'
            )


def of_forecast(operation: Operation) -> Iterator[str]:
    """What is stated has been checked, but not together with the recent readings."""
    for circle in circles(operation):
        until_h, steps = followed(operation, circle.duties)
        if steps >= MOST_STEPS:
            yield (
                f"The modes of {listing([duty.name for duty in circle.duties])} change too fast "
                f"for the forecast to follow their plans past {until_h:,.0f} h, so it repeats what "
                'it has found by then. State "shares" or a profile.'
            )


def _of_reports(past: Past) -> Iterator[str]:
    silent, overruled = [], []
    for name, duty in past.plant.operation.duties.items():
        events, places = past.reports(duty)
        if duty.rules:
            overruled += [name] * any(event.kind is Kind.OPERATING_MODE for event in events)
            continue
        plain = duty.modes in ((RUNNING, STOPPED), (duty.default,)) and not duty.standby
        if not (events or duty.plan or plain):
            silent.append(name)
        if strange := sorted({e.mode or "" for e, p in zip(events, places, strict=True) if p < 0}):
            named = listing([f'"{label}"' for label in strange])
            yield (
                f'The duty "{name}" has no operating mode {named}, so that time counts in the '
                "shares of the time before."
                + (suggestion(strange[0], duty.modes) or ' Add it under "operating_modes".')
            )
    if silent:
        yield (
            f"No operating mode has been reported for {listing(silent)}, so the default holds. "
            'Send "operating_mode" events, or "start" and "stop" for a component with no duty.'
        )
    if overruled:
        yield (
            f"Rules decide the operating mode of {listing(overruled)}, so the reported modes are "
            "not used. Remove the rules to use them."
        )


def _of_rules(past: Past) -> Iterator[str]:
    duties, record = past.plant.operation.duties.values(), past.record
    facts = dict.fromkeys(fact for duty in duties for fact in duty.facts)
    unread, stale = [], []
    for sensor in dict.fromkeys(Sensor(*f.source) for f in facts if isinstance(f, Reading)):
        name, series = (
            f'"{sensor.signal}" of {sensor.component or "the plant"}',
            record.series.get(sensor),
        )
        own = record.components.get(sensor.component)
        if series is None or not series.crossings:
            unread.append(name)
        elif not (series.is_fresh(record.at) or record.blind_since or (own and own.state != "up")):
            stale.append(f"{name} ({iso(series.last_time)})")
    if unread:
        yield (
            f"There is no reading of {listing(unread)}, so the rules that ask for it never apply. "
            "Check the events' component and signal."
        )
    if stale:
        yield f"Rules still go by the last reading of {listing(stale)}. Check its source."
    machines = [f.owner for f in facts if isinstance(f, InState) and f.owner in past.plant.machines]
    if machines:
        yield (
            f"The record does not tell the state of {listing(sorted(set(machines)))}. Past wear "
            "assumes the initial one. Make it a component or a reported duty to follow it live."
        )


def _of_counters(past: Past) -> Iterator[str]:
    missing = [
        f'"{own.arming.counter}" of {name}'
        for name, wearing in past.plant.operation.components.items()
        for own in wearing.mechanisms.values()
        if own.arming and own.arming.counter not in past.service(name).cycles
    ]
    if missing:
        yield (
            f'No "cycle" event has counted {listing(list(dict.fromkeys(missing)))}, so the stated '
            "rate is assumed."
        )
