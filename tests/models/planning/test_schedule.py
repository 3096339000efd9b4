from dataclasses import replace
from datetime import timedelta
from itertools import product
from random import Random

import pytest

from relwatch.models.advice.recommendation import Decision
from relwatch.models.planning import placement
from tests.support.plans import job, scheduled
from tests.support.plants import START, at, event, one_system, part

NAMES = ["A", "B", "C", "D", "E"]
PARTS = {name: part(1e-4, 6) for name in NAMES}
PAIR = one_system(PARTS, {"any": [{"all": ["A", "B"]}, "C"]})


def span(start_h, end_h, **more):
    return {"start": at(start_h), "end": at(end_h), **more}


def hours(moment):
    return (moment - START) / timedelta(hours=1)


def times(result):
    return {own.component: (hours(own.start), hours(own.end)) for own in result.jobs}


def whys(result):
    return {own.component: own.why for own in result.unplaced}


class Case:
    """A random problem in whole hours, with its rules and its cost written out plainly."""

    def __init__(self, random):
        self.needed = random.choice([2, 3])
        self.windows = [(8, 8 + random.randint(2, 4)), (56, 56 + random.randint(2, 3))]
        self.shutdowns = [(30, 32), (100, 100 + random.randint(1, 3))][: random.randint(0, 2)]
        self.served, self.size = random.sample(NAMES, random.randint(2, 5)), random.choice([1, 2])
        self.in_shutdown = random.choice([self.size, 3])
        self.away = random.choice([set(), set(), {"D"}])
        self.jobs = [
            (name, random.randint(1, 3), random.choice([5, 11, 60]) + n, random.uniform(0.1, 1))
            for n, name in enumerate(random.sample("AABCE", 4))
        ]

    def solve(self):
        content = one_system(
            PARTS,
            {"any": [{"at_least": self.needed, "of": NAMES[:4]}, "E"]},
            crews={"crew": {"size": self.size, "serves": self.served}},
            windows={f"w{a}": span(a, b) for a, b in self.windows},
            shutdowns={
                f"s{a}": span(a, b, crews={"crew": self.in_shutdown}) for a, b in self.shutdowns
            },
        )
        jobs = [job(name, length, due, benefit=w) for name, length, due, w in self.jobs]
        result = scheduled(content, jobs, [event(0, "maintenance_start", n) for n in self.away])
        starts = {own.id: round(hours(own.start)) for own in result.jobs}
        return [starts.get(own.id) for own in jobs], result

    def _shutdown(self, hour):
        return next((own for own in self.shutdowns if own[0] <= hour < own[1]), None)

    def options(self, length):
        spans = self.windows + self.shutdowns
        return [None, *(hour for a, b in spans for hour in range(a, b - length + 1))]

    def allowed(self, starts):
        busy = {}
        for (name, length, *_), start in zip(self.jobs, starts, strict=True):
            for hour in () if start is None else range(start, start + length):
                busy.setdefault(hour, []).append(name)
        for hour, names in busy.items():
            stopped, out = self._shutdown(hour), {*names, *self.away}
            size = self.in_shutdown if stopped else self.size
            if len(set(names)) < len(names) or sum(n in self.served for n in names) > size:
                return False
            if not stopped and ("E" in out or len(out) >= self.needed):
                return False
        return True

    def cost(self, starts):
        """The number left out, weighted, comes first. So it is kept apart."""
        top = max(own[3] for own in self.jobs)
        days = 366 + -(-max(own[2] for own in self.jobs) // 24)
        total = len({self._shutdown(start) for start in starts if start is not None} - {None})
        for (_, length, due, benefit), start in zip(self.jobs, starts, strict=True):
            if start is None:
                total += benefit / top * 2 * days + 1
                continue
            late = (start + length - due) / 24
            total += benefit / top * (max(late, -late / 10) + (not self._shutdown(start)))
        return total


def test_it_is_the_cheapest_of_all_schedules_that_keep_the_rules(monkeypatch):
    greedy_lost = unplaced = 0
    for seed in range(40):
        case = Case(Random(seed))
        starts, result = case.solve()
        every = product(*(case.options(own[1]) for own in case.jobs))
        best = min(case.cost(own) for own in every if case.allowed(own))
        assert all(s in case.options(own[1]) for s, own in zip(starts, case.jobs, strict=True))
        assert case.allowed(starts), seed
        assert case.cost(starts) == pytest.approx(best, abs=1e-5), seed
        assert result.optimal
        assert all(own.why.endswith(".") for own in result.unplaced)
        unplaced += bool(result.unplaced)
        with monkeypatch.context() as patch:
            patch.setattr(placement, "_MOST_ROUNDS", 0)
            rough, _ = case.solve()
        assert case.allowed(rough), seed
        greedy_lost += case.cost(rough) > best + 1e-5
    assert greedy_lost >= 10 and 10 <= unplaced < 40  # or the cases would prove little


def test_past_its_budget_it_still_places_all_and_keeps_the_rules(monkeypatch):
    monkeypatch.setattr(placement, "MOST_VARIABLES", 200)
    names = [f"P{number}" for number in range(30)]
    content = one_system(
        {name: part(1e-5, 6) for name in names},
        {"at_least": 3, "of": names},
        windows={"day": {"days": "mon-fri", "from": "08:00", "to": "16:00"}},
    )
    jobs = [job(name, 1 + n % 4, 300, benefit=30 - n) for n, name in enumerate(names)]
    result = scheduled(content, jobs)
    assert len(result.jobs) == 30 and not result.optimal
    for one in result.jobs:
        assert sum(own.start <= one.start < own.end for own in result.jobs) <= 2
        assert one.start.weekday() < 5 and one.start.hour >= 8
        assert one.end <= one.start.replace(hour=16)
    assert scheduled(content, jobs) == result


def test_work_that_needs_a_shutdown_draws_other_work_into_it():
    content = PAIR | {
        "windows": {"day": {"days": "daily"}},
        "shutdowns": {"first": span(200, 210), "second": span(260, 270)},
    }
    result = scheduled(content, [job("C", 4, 215), job("A", 4, 275), job("B", 4, 275)])
    assert {own.window for own in result.jobs} == {"first"}
    assert all(own.shutdown and not own.late_h for own in result.jobs)


def test_a_shutdown_of_one_system_is_none_of_another():
    systems = {"s": {"fails_when": "A"}, "t": {"fails_when": {"any": ["A", "B"]}}}
    content = {"components": PARTS, "systems": systems}
    shutdowns = {"t only": span(10, 20, systems=["t"]), "s only": span(16, 30, systems=["s"])}
    result = scheduled(content | {"shutdowns": shutdowns}, [job("A", 4, 99), job("B", 9, 99)])
    assert times(result) == {"A": (16, 20), "B": (11, 20)}
    result = scheduled(content | {"shutdowns": shutdowns}, [job("A", 5, 99)])
    assert "Taking A out stops" in whys(result)["A"]


def test_repairs_go_first_in_their_order_and_hold_up_the_crew_and_the_partner():
    content = PAIR | {"crews": {"crew": {"size": 1, "serves": NAMES}}}
    events = [event(1, "failure", name) for name in "AD"]
    jobs = [job("D", 6, 2, "repair"), job("A", 5.5, 2, "repair"), job("E", 2, 3), job("B", 2, 500)]
    result = scheduled(content, jobs, events, 2)
    assert times(result) == {"D": (2, 8), "A": (8, 13.5), "E": (14, 16)}
    assert whys(result)["B"].startswith("With A down, taking B out stops s")
    assert any("at any time" in told for told in result.assumptions)


def test_a_system_that_is_down_gives_up_nothing_more():
    result = scheduled(PAIR, [job("A", 2, 50)], [event(1, "failure", "C")], 2)
    assert whys(result)["A"].startswith("s is down now")


def test_what_does_not_fit_is_told_and_the_rest_is_placed():
    crews = {"crew": {"size": 1, "serves": ["A", "E"]}}
    content = PAIR | {"windows": {"early": span(6, 10), "late": span(10, 12)}, "crews": crews}
    jobs = [job("A", 5, 9), job("B", 2, 9, benefit=0.5), job("C", 1, 9), job("D", 7, 9)]
    jobs += [job("E", 2, 9, benefit=0.1), job("D", float("inf"), 0, "repair")]
    result = scheduled(content, jobs)
    assert times(result) == {"A": (6, 11)}
    assert result.jobs[0].late_h == 2
    assert [own.why for own in result.unplaced] == [
        "Other work fills every window that it fits in: together they would stop s.",
        "Taking C out stops s, and no shutdown of s has room for its 1 h.",
        "It takes 7 h, and the longest window for it is 6 h. Jobs are not split.",
        "Other work fills every window that it fits in: the crew crew is fully booked.",
        "The plant file says that it is never repaired, or not for years.",
    ]


def test_decisions_and_replacement_in_a_shutdown():
    content = PAIR | {"components": PARTS | {"E": part(1e-4, 6, replace_in_shutdown=True)}}
    later = Decision("defer", START, START + timedelta(hours=100), "No parts", None)
    jobs = [
        replace(job("A", 0.5, 10), status="deferred", decision=later),
        replace(job("B", 1, 10), status="dismissed"),
        job("E", 1, 10),
    ]
    result = scheduled(content, jobs)
    assert times(result) == {"A": (100, 100.5)}
    assert result.jobs[0].note == "No parts"
    assert list(whys(result)) == ["E"] and "There is no shutdown" in whys(result)["E"]
    result = scheduled(content | {"shutdowns": {"summer": span(4000, 4010)}}, jobs)
    assert times(result)["E"] == (4000, 4001)
    assert [own.name for own in result.windows] == ["summer"]
