"""The recommended work, placed in time.

Repairs start now, in the order of the advice, as the models assume. The other work goes in the
windows and shutdowns, around them.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

from relwatch.models.advice.recommendation import Recommendation
from relwatch.models.advice.situation import Situation
from relwatch.models.errors import listing
from relwatch.models.instants import DAY, HOUR, SECOND, Instant, from_datetime, to_datetime
from relwatch.models.planning import reasons
from relwatch.models.planning.choices import LEAST_WEIGHT, Choices, Grid, choices_of
from relwatch.models.planning.placement import place
from relwatch.models.planning.rules import Rules, Starts, Work
from relwatch.models.planning.timetable import OpenWindow, Placed, Schedule, Unplaced, Wanted
from relwatch.models.plant.plant import Crew
from relwatch.models.plant.windows import Opening, Window
from relwatch.models.systems.figures import ModelIdentity

_MINUTE = 60 * SECOND
_PAST_DUE, _FURTHEST = 366 * DAY, 11 * 366 * DAY
"""Windows are looked for this long after the last due time, and at most so far ahead."""
_ASSUMED_H = 1.0


def schedule(situation: Situation, recommendations: Sequence[Recommendation]) -> Schedule:
    """The recommendations come ranked."""
    return _Planner(situation, recommendations).schedule()


def _rounded_up(time: float, unit: int) -> Instant:
    return -int(-round(time) // unit) * unit


def _jobs(advice: Recommendation) -> Iterator[Recommendation]:
    """Each has an id of its own, by which a calendar knows it."""
    for number, (component, due, job) in enumerate(advice.work, start=1):
        suffix = f".{number}" * (number > 1)
        yield replace(
            advice, id=advice.id + suffix, component=component, due=due, job=job, steps=()
        )


def _due(work: Work) -> Instant:
    assert work.advice.due is not None
    return from_datetime(work.advice.due)


class _Planner:
    def __init__(self, situation: Situation, recommendations: Sequence[Recommendation]) -> None:
        self._situation, self._plant = situation, situation.plant
        self._now = _rounded_up(situation.record.at, _MINUTE)
        self._models = situation.models
        self._works = [
            self._work(job)
            for own in recommendations
            if own.status != "dismissed"
            for job in _jobs(own)
        ]
        last = max([self._now, *map(_due, self._works), *map(self._earliest, self._works)])
        self._until = min(last + _PAST_DUE, self._now + _FURTHEST)
        self._openings = self._plant.windows.openings(self._now, self._until)
        self._rules = Rules(self._models, situation.present.down, self._openings)
        self._any_time = all(own.is_shutdown for own in self._plant.windows.all)
        whole_hours = all(w.length % HOUR == 0 for w in self._works if w.advice.action != "repair")
        self._step = HOUR if whole_hours else HOUR // 4
        self._grid = cache(self._new_grid)
        self._why: dict[Work, str] = {}

    def _work(self, advice: Recommendation) -> Work:
        assert advice.job is not None
        plant, name, hours = self._plant, advice.component, advice.job.duration_h
        crew = next((tie for tie in plant.ties_of[name] if isinstance(tie, Crew)), None)
        systems = tuple(
            system
            for system, model in self._models.items()
            if any(plant.leaves[leaf].owner == name for leaf in model.leaves)
        )
        length = min((hours if hours > 0 else _ASSUMED_H) * HOUR, _FURTHEST)
        return Work(advice, _rounded_up(length, _MINUTE), crew, systems, advice.job.takes_out)

    def _earliest(self, work: Work) -> Instant:
        decision = work.advice.decision
        until = decision.until if decision and work.advice.status == "deferred" else None
        return max(self._now, from_datetime(until) if until else self._now)

    def _needs_shutdown(self, work: Work) -> bool:
        care = self._plant.upkeep.of(work.component)
        return work.advice.action == "replace" and care.replace_in_shutdown

    def _usable(self, systems: tuple[str, ...], only_shutdowns: bool) -> list[Opening]:
        return [
            own
            for own in self._openings
            if (own.window.is_shutdown or not only_shutdowns) and own.window.is_open_to(systems)
        ]

    def _new_grid(self, systems: tuple[str, ...], only_shutdowns: bool) -> Grid:
        openings = self._usable(systems, only_shutdowns)
        if self._any_time and not only_shutdowns:
            epoch = to_datetime(0)
            openings.insert(0, Opening(0, self._until, Window("", epoch, epoch)))
        return Grid(openings, self._step, self._now, self._until)

    def _repairs(self) -> Starts:
        starts: dict[Work, Instant] = {}
        rules = Rules(self._models, frozenset(), ())  # the windows have no say in a repair
        for work in (own for own in self._works if own.advice.action == "repair"):
            start = self._earliest(work)
            for begins, ends, _ in rules.barred(work, starts):
                if begins < start + work.length and start < ends:
                    start = ends
            if work.length >= _FURTHEST:
                self._why[work] = "The plant file says that it is never repaired, or not for years."
            else:
                starts[work] = start
        return starts

    def _choices(self, repairs: Starts) -> Iterator[Choices]:
        """Of the jobs that could be placed if each were the only one."""
        planned = [own for own in self._works if own.advice.action != "repair"]
        benefits = [own.advice.benefit.point for own in planned]
        top = max((own for own in benefits if 0 < own < math.inf), default=math.nan)
        for work, benefit in zip(planned, benefits, strict=True):
            weight = 1.0 if math.isnan(top + benefit) else min(max(benefit / top, LEAST_WEIGHT), 1)
            weight = 1.0 if work.advice.unpriced else weight
            needs_shutdown = self._needs_shutdown(work)
            grid, wanted = (
                self._grid(work.systems, needs_shutdown),
                (self._earliest(work), _due(work)),
            )
            job = choices_of(work, grid, self._rules.shutdowns, wanted, weight)
            free = job.where(job.obstacles(self._rules.barred(work, repairs)) < 0)
            if len(free.starts):
                yield free
            elif len(job.starts):
                self._why[work] = reasons.no_room(job, self._rules, repairs)
            else:
                self._why[work] = reasons.no_window(job, grid, needs_shutdown=needs_shutdown)

    def schedule(self) -> Schedule:
        situation, repairs = self._situation, self._repairs()
        jobs = list(self._choices(repairs))
        planned, optimal = place(jobs, self._rules, repairs, self._step)
        starts = {**repairs, **planned}
        for job in (own for own in jobs if own.work not in starts):
            self._why[job.work] = reasons.no_room(job, self._rules, starts)
        used = {work: self._opening(work, start) for work, start in planned.items()}
        end = situation.record.at + situation.horizon_h * HOUR
        in_order = sorted((own for own in self._works if own in starts), key=starts.__getitem__)
        return Schedule(
            ModelIdentity(self._plant.name, self._plant.fingerprint),
            to_datetime(situation.record.at),
            situation.horizon_h,
            optimal,
            tuple(self._shown(o) for o in self._openings if o.start < end or o in used.values()),
            tuple(_placed(work, starts[work], used.get(work)) for work in in_order),
            tuple(
                Unplaced(**vars(_wanted(work)), why=self._why[work])
                for work in self._works
                if work not in starts
            ),
            tuple(self._assumptions(repairs)),
        )

    def _opening(self, work: Work, start: Instant) -> Opening | None:
        around = (own for own in self._usable(work.systems, False) if own.start <= start < own.end)
        return max(around, key=lambda own: own.window.is_shutdown, default=None)

    def _shown(self, opening: Opening) -> OpenWindow:
        start, end, window = opening
        stopped = tuple(filter(window.stops, self._plant.systems))
        return OpenWindow(
            window.name, to_datetime(start), to_datetime(end), window.is_shutdown, stopped
        )

    def _assumptions(self, repairs: Starts) -> Iterator[str]:
        def components(works: Iterator[Work]) -> list[str]:
            return list(dict.fromkeys(own.component for own in works))

        works, present = self._works, self._situation.present
        if self._any_time and len(works) > len(repairs):
            yield 'The plant file has no "windows", so work may be done at any time.'
        if repairs:
            yield "Repairs start at once, also outside the windows, and take their mean time."
        if down := sorted({*present.failed, *present.out}):
            yield f"Down now, and counted as down until its return is on record: {listing(down)}."
        if alone := components(own for own in works if own.crew is None):
            yield f"No crew serves {listing(alone)}, so nothing limits how much is done at once."
        if brief := components(
            w for w in works if w.advice.job and not w.advice.job.duration_h > 0
        ):
            yield f"The work on {listing(brief)} has no duration, and is given {_ASSUMED_H:g} h."
        if live := components(w for w in works if w.advice.action == "test" and not w.takes_out):
            yield f'The tests of {listing(live)} state no "duration", so they take nothing out.'
        if any(self._models[name].machines for own in works for name in own.systems):
            yield "What an outage does to a system by way of a state machine is not looked at."
        if present.blind_h > 0:
            yield "The plant's present state is not known. The last one on record is used."


def _wanted(work: Work) -> Wanted:
    advice = work.advice
    return Wanted(
        advice.id,
        advice.action,
        "Staggered test of" if advice.action == "stagger_tests" else advice.action.capitalize(),
        advice.component,
        work.crew.name if work.crew else None,
        to_datetime(_due(work)),
        advice.status,
        advice.reason,
        advice.decision.note if advice.decision else None,
    )


def _placed(work: Work, start: Instant, opening: Opening | None) -> Placed:
    return Placed(
        **vars(_wanted(work)),
        start=to_datetime(start),
        end=to_datetime(start + work.length),
        late_h=max(start + work.length - _due(work), 0) / HOUR,
        window=opening.window.name if opening else None,
        shutdown=bool(opening and opening.window.is_shutdown),
        takes_out=work.takes_out,
    )
