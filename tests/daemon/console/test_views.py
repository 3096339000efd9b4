"""What the pages are told, against closed forms and plain cases."""

import math
from datetime import timedelta

import numpy as np
import pytest
from scipy.stats import gamma

from relwatch.adapters.event_fields import Intake, event_from
from relwatch.daemon.console.board import Board
from relwatch.daemon.console.dossier import dossier
from relwatch.daemon.console.event_search import Search, search
from relwatch.daemon.console.tornado import tornado
from relwatch.daemon.cycle import Result
from relwatch.daemon.journal.journal import Journal
from relwatch.daemon.report.page import report_page
from relwatch.models.assessment.assessor import Assessor, Options
from relwatch.models.assessment.system_results import Solved
from relwatch.models.history.record import record_of_events
from relwatch.models.instants import from_datetime
from tests.support.plants import START, at, close, event, one_system, part, plant_of

UNIT = part(1e-4, 10)
LOGIC = {"any": [{"all": ["A", "B"]}, "C"]}


def board_of(content, events=(), hours=100, **how):
    plant = plant_of({"observed_since": at(0), **content})
    stated = [event_from(own, plant.timezone) for own in events]
    record = record_of_events(plant, stated, from_datetime(START + timedelta(hours=hours)))
    return Board(Result.of(Assessor(plant).assess(record, Options(draws=0), **how)))


@pytest.mark.parametrize(
    ("events", "more", "level", "headline"),
    [
        ([], {}, "normal", "s is up"),
        ([event(99, "failure")], {}, "warning", "s is one failure from an outage"),
        ([event(99, "failure", "C")], {}, "alarm", "s is down"),
        ([event(99, "maintenance_start", "C")], {}, "planned", "s is out for planned work"),
        ([event(99, "contact_lost")], {}, "unknown", "s is in an unknown state"),
        ([], {"observed_until": at(50)}, "unknown", "s is in an unknown state"),
        ([event(9, "failure")], {"observed_until": at(50)}, "unknown", "s is in an unknown state"),
    ],
)
def test_the_headline_follows_the_state(events, more, level, headline):
    verdict = board_of(one_system(dict.fromkeys("ABC", UNIT), LOGIC, **more), events).verdict
    assert (verdict.level, verdict.label) == (level, headline)


@pytest.mark.parametrize(
    ("events", "has_old_figures", "headline"),
    [
        ([], False, "s has no current figures"),
        ([], True, "s has no current figures"),
        ([event(99, "failure", "C")], False, "s is down"),
    ],
)
def test_a_system_that_was_not_solved_never_passes_for_well(events, has_old_figures, headline):
    def failing(_name, _at, solve):
        return Solved(solve() if has_old_figures else None, "The solver failed.")

    board = board_of(one_system(dict.fromkeys("ABC", UNIT), LOGIC), events, solver=failing)
    assert board.overview()["verdict"]["label"] == headline
    assert headline in report_page(board)


def test_only_a_new_single_point_is_marked_and_a_missed_target_is_said():
    content = one_system(dict.fromkeys("ABC", UNIT), LOGIC)
    content["systems"]["s"]["target"] = {"availability": 0.9999}
    assert board_of(content).standings["s"].label == "Off target"
    blocks = board_of(content, [event(99, "failure")]).system("s")["diagram"]["blocks"]
    assert {own["label"]: own["state"] for own in blocks} == {
        "A": "failed",
        "B": "warning",
        "C": "up",
    }


def test_the_first_job_that_is_due_is_on_the_overview_however_low_it_ranks():
    board = board_of(one_system(dict.fromkeys("ABC", UNIT), LOGIC), [event(99, "failure")])
    repair = board.ranked[0]
    board.ranked = [repair | {"rank": n, "due": at(100 if n > 6 else 200)} for n in range(1, 9)]
    shown = board.overview()["recommendations"]["entries"]
    assert [own["rank"] for own in shown] == [1, 2, 3, 4, 7]


def test_the_report_gives_the_record_with_planned_work_where_that_differs():
    content = one_system(dict.fromkeys("ABC", UNIT), LOGIC)
    events = [event(10, "failure", "C"), event(12, "repair", "C")]
    assert "With planned work, the" not in report_page(board_of(content, events))
    events += [event(20, "maintenance_start", "C"), event(25, "maintenance_end", "C")]
    page = " ".join(report_page(board_of(content, events)).split())
    assert "leaving out planned work" in page and "an availability of 98.0 %" in page
    assert "With planned work, the availability on record is 93.0 %" in page


def test_the_tornado_matches_the_closed_form_whatever_is_down_now():
    def down(a, c):
        pair, single = a / (1 + a) * 1e-3 / (1 + 1e-3), c / (1 + c)
        return pair + single - pair * single

    board = board_of(one_system(dict.fromkeys("ABC", UNIT), LOGIC), [event(99, "failure")])
    found = tornado(board.situation, "s")
    swings = {(own.subject, own.parameter): (own.halved, own.doubled) for own in found.swings}
    assert found.unavailability == close(down(1e-3, 1e-3))
    assert found.swings[0].subject == "C"
    assert swings["C", "repair time"] == close((down(1e-3, 5e-4), down(1e-3, 2e-3)))
    assert swings["A", "failure rate"] == close((down(5e-4, 1e-3), down(2e-3, 1e-3)))


def test_the_tornado_of_a_worn_component_is_about_its_long_run():
    worn = {
        "repair_time": "5 h",
        "mechanisms": {"m": {"life": {"weibull": {"shape": 3, "scale": "900 h"}}}},
    }
    situation = board_of(one_system({"A": worn, "B": UNIT}, {"all": ["A", "B"]})).situation
    assert tornado(situation, "s").unavailability == close(
        situation.figures["s"].unavailability.point
    )


def test_the_densities_are_those_of_the_conjugate_update():
    stated = {"gamma": {"shape": 2, "exposure": "1000 h"}}
    unit = {"failure_rate": stated, "repair_time": "5 h", "pooling": "none", "drift": "none"}
    events = [event(10, "failure"), event(20, "repair")]
    shown = dossier(board_of({"components": {"A": unit}}, events), "A")
    rates = np.array(shown["densities"]["rate"])
    for key, shape, exposure_h in (("prior", 2, 1000), ("posterior", 3, 1090)):
        per_decade = gamma.pdf(rates, shape, scale=1 / exposure_h) * rates * math.log(10)
        assert shown["densities"][key] == close(per_decade.tolist(), 1e-6)
    [outage] = shown["timeline"]["failures"]
    assert (outage["start"][11:13], outage["end"][11:13], outage["open"]) == ("10", "20", False)


def test_a_search_tells_what_stands_and_takes_its_text_literally(tmp_path):
    events = [
        event(1, "failure", id="wo"),
        event(2, "failure", id="wo", revision=1, note="Überhitzt"),
        event(3, "test", note="a_b"),
        event(3, "retract", of="test"),
        event(4, "test", "B", note="axb"),
        event(5, "reading", signal="t", value=1),
    ]
    with Journal(tmp_path) as journal:
        journal.append(Intake([event_from(own, START.tzinfo) for own in events]), "test")

        def found(offset=0, **asked):
            return [
                (own.position, own.fate) for own in search(journal, Search(**asked), offset, 9)[1]
            ]

        assert found(component="A") == [
            (4, "stands"),
            (3, "retracted"),
            (2, "stands"),
            (1, "revised"),
        ]
        assert found(text="a_b") == [(3, "retracted")]
        assert found(text="überh") == [(2, "stands")]
        assert found(text="note") == []
        assert found(kind="reading") == [(6, "stands")]
        assert found(offset=4) == [(1, "revised")]
