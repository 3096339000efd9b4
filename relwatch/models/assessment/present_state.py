"""From the record to the present state, as the solvers take it."""

import math

from relwatch.models.estimates.service_lives import births_of
from relwatch.models.history.record import Record, State
from relwatch.models.instants import DAWN, HOUR, Instant
from relwatch.models.plant.plant import Component, Plant, System
from relwatch.models.plant.structure import is_true
from relwatch.models.systems.behaviour.transitions import Cue, Occasion
from relwatch.models.systems.chains.present import Present


def present_of(plant: Plant, record: Record) -> Present:
    def ago(instant: Instant) -> float:
        return max(record.at - instant, 0) / HOUR

    checks, ages_h, failed, out = {}, {}, {}, set()
    checked_h: dict[Cue, float] = {}
    for name, own in record.components.items():
        component, sound = plant.components[name], max(own.start, own.tally.last_renewal)
        doubtful = []
        for task, times in own.tally.last_tests.items():
            number = _test_meant(component, task)
            if number is not None:
                cue = Cue(name, Occasion.TEST, number)
                checked_h[cue] = min(ago(times[-1]), checked_h.get(cue, math.inf))
            if (
                number is None
                or component.tests[number].coverage == component.tests[number].success == 1
            ):
                sound = max(sound, times[-1])
            else:
                passed = Cue(name, Occasion.SEEN_TESTED, number)
                kept = times if component.tests[number].success < 1 else times[-1:]
                doubtful += [(time, passed) for time in kept]
        checks[name] = [(ago(sound), Cue(name, Occasion.SEEN_SOUND))]
        checks[name] += [(ago(time), cue) for time, cue in doubtful if time > sound]
        born = own.start if component.in_service == DAWN else component.in_service
        ages_h[name] = ago(max(born, _renewed(component, record)))
        if own.state == "failed" and own.down_since is not None:
            failed[name] = ago(own.down_since), component.modes.index(component.mode(own.mode))
        elif own.state == "maintenance" or not own.in_service:
            out.add(name)
    modes = [*((name, mode) for name, (_, mode) in failed.items()), *((name, 0) for name in out)]
    return Present(
        checks=checks,
        back_h={
            n: ago(c.tally.last_return)
            for n, c in record.components.items()
            if c.tally.last_return > DAWN
        },
        checked_h=checked_h,
        record_h={name: ago(own.start) for name, own in record.components.items()},
        ages_h=ages_h,
        failed=failed,
        out=frozenset(out),
        down=plant.true_events(modes),
        blind_h=0 if record.blind_since is None else ago(record.blind_since),
    )


def _renewed(component: Component, record: Record) -> Instant:
    """A repair renews only its own mode. Of several with a life law, the oldest counts."""
    ageing = [own for own in component.modes if own.life or own.renewed_life]
    if not ageing or len(component.modes) == 1:
        return record.components[component.name].tally.last_renewal
    timeline = record.timelines[component.name]
    births = (births_of(component, timeline, (mode,)) for mode in ageing)
    return min(max((time for time in own if time <= record.at), default=DAWN) for own in births)


def _test_meant(component: Component, task: str) -> int | None:
    """The one of that name, or else the least thorough."""
    ranked = sorted(
        enumerate(component.tests), key=lambda own: (own[1].name != task, own[1].coverage)
    )
    return ranked[0][0] if ranked else None


def system_state(plant: Plant, system: System, present: Present, *, stale: bool) -> State:
    if not is_true(system.fails_when, present.down):
        return "unknown" if stale else "up"
    out = plant.true_events((name, 0) for name in present.out)
    by_plan = is_true(system.fails_when, out) and not is_true(system.fails_when, present.down - out)
    return "maintenance" if by_plan else "failed"
