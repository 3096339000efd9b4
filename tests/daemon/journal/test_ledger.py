"""The daemon's step-by-step record is the one that the events give from scratch."""

import json
from datetime import UTC
from random import Random

import pytest

import relwatch
from relwatch.adapters.messages.events import read_message
from relwatch.adapters.messages.results import document
from relwatch.daemon.cycle import assess_at
from relwatch.daemon.journal import ledger, ledger_file
from relwatch.daemon.journal.journal import Journal
from relwatch.daemon.journal.ledger import Ledger
from relwatch.models.assessment.assessor import Assessor, Options
from relwatch.models.history.record import record_of_events
from relwatch.models.instants import HOUR, from_datetime
from tests.support.plants import START, at, event, one_system, plant_of

UNIT = {
    "failure_rate": "1e-2/h",
    "repair_time": "3 h",
    "coverage": 0.8,
    "test": {"interval": "1 d"},
    "stress": {"temperature": {"signal": "t", "reference": "40 °C", "activation_energy": "0.5 eV"}},
}
KINDS = ["failure", "repair"] * 4 + ["maintenance_start", "maintenance_end", "replacement", "test"]
KINDS += ["start", "stop", "contact_lost", "contact_restored", "demand"]


def instant(hours):
    return from_datetime(START) + hours * HOUR


def random_plant(random):
    choices = {"observed_since": at(5), "observed_until": at(40)}
    window = {key: time for key, time in choices.items() if random.random() < 0.4}
    service = random.choice([{}, {}, {"in_service": at(12)}, {"retired": at(70)}])
    window["signals"] = {"t": {"stale_after": random.choice(["2 h", "9 h"])}}
    return plant_of(one_system({"A": UNIT | service, "B": UNIT}, {"all": ["A", "B"]}, **window))


def random_event(random, now):
    """Mostly current, but also late, early, revised, retracted, or for no known component."""
    hours = now + random.choice([0, 0, 0, 0, -1, -2, 4, -random.randint(0, 40)])
    name, roll = random.choice("AAABBZ"), random.random()
    keys = {"id": random.randrange(12)} if random.random() < 0.25 else {}
    if random.random() < 0.3:
        keys["outage"] = now // 12 - random.choice([0, 0, 0, 1])
    if roll < 0.08:
        kind = random.choice(["feed_up", "feed_down"])
        return {"time": at(hours), "kind": kind, "feed": "f", "recovered": random.random() < 0.4}
    if roll < 0.12:
        return event(hours, "retract", name, **(keys or {"of": random.choice(KINDS)}))
    if roll < 0.4:
        value, hours = random.choice([random.uniform(20, 90), 900]), hours - random.random()
        return event(hours, "reading", random.choice([name, None]), signal="t", value=value, **keys)
    if random.random() < 0.1:  # as an import keys a row
        keys["outage"] = at(hours).replace("+00:00", "Z")
    keys["mode"] = random.choice([None, "leak"])
    keys["cause"] = random.choice([None, None, "human"])
    return event(hours, random.choice(KINDS), name, revision=random.choice([0, 0, 1]), **keys)


def store(journal, messages):
    intake = read_message(json.dumps(messages).encode(), "test", UTC)
    assert intake.rejected == []
    journal.append(intake, "test")
    return intake.events


@pytest.mark.parametrize("seed", range(60))
def test_checkpoints_change_nothing(tmp_path, monkeypatch, seed):
    random = Random(seed)
    monkeypatch.setattr(ledger, "_EVENTS_AT_ONCE", random.choice([2, 1000]))
    plant, kept, events = random_plant(random), Ledger(), []
    with Journal(tmp_path) as journal:
        for now in range(0, 100, 2):
            events += store(
                journal, [random_event(random, now) for _ in range(random.randrange(6))]
            )
            if random.random() < 0.1:  # a restart, perhaps with an edited plant file
                ledger_file.save(kept, journal)
                assert ledger_file.load(journal) == kept
                kept, plant = (
                    ledger_file.load(journal),
                    random.choice([plant, random_plant(random)]),
                )
            moment = instant(now - random.choice([0] * 9 + [15]))
            kept = kept.advanced(plant, journal, moment)
            assert kept.record(plant, moment) == record_of_events(plant, events, moment)
    assert sum(own.folded.events for own in kept.checkpoints.values()) > 0


@pytest.mark.parametrize("seed", range(10))
def test_the_assessment_is_unchanged_by_shuffling_duplication_and_restarts(tmp_path, seed):
    random = Random(seed)
    plant = random_plant(random)
    messages = [random_event(random, now) for now in range(100)]
    wanted = relwatch.assess(plant, messages, at=at(95), draws=50)
    jumbled = messages + random.choices(messages, k=60)
    random.shuffle(jumbled)
    for first in range(0, len(jumbled), 20):
        with Journal(tmp_path) as journal:
            store(journal, jumbled[first : first + 20])
            found, kept = assess_at(
                Assessor(plant), journal, ledger_file.load(journal), Options(draws=50), instant(95)
            )
            ledger_file.save(kept, journal)
    assert document(found) | {"journal_position": None} == wanted


def test_an_event_in_order_does_not_read_the_history_again(tmp_path, monkeypatch):
    plant = plant_of({"components": {"A": UNIT}})
    with Journal(tmp_path) as journal:
        monkeypatch.delattr(Journal, "of_stream")
        kept = Ledger()
        for hours in range(0, 60, 2):
            for time, kind in ((hours, "failure"), (hours + 1, "repair")):
                store(journal, [event(time, kind, id=hours, outage=hours)])
                kept = kept.advanced(plant, journal, instant(time))
    own = kept.checkpoints["A", False]
    assert (own.folded.failures, own.tail) == (30, ())


def test_a_position_reproduces_a_past_figure_after_late_events(tmp_path):
    plant = plant_of({"components": {"A": UNIT}})
    with Journal(tmp_path) as journal:
        store(journal, [event(10, "failure"), event(20, "repair")])
        then, kept = assess_at(Assessor(plant), journal, Ledger(), Options(), instant(30))
        store(journal, [event(2, "failure"), event(3, "repair")])
        later, kept = assess_at(Assessor(plant), journal, kept, Options(), instant(30))
        again, _ = assess_at(
            Assessor(plant), journal, kept, Options(), instant(30), then.journal_position
        )
    assert document(again) == document(then) != document(later)


def test_checkpoints_that_are_damaged_or_of_another_journal_are_dropped(tmp_path):
    plant = plant_of({"components": {"A": UNIT}})
    with Journal(tmp_path / "one") as one, Journal(tmp_path / "two") as two:
        for journal in (one, two):
            store(journal, [event(10, "failure"), event(20, "repair")])
        ledger_file.save(Ledger().advanced(plant, one, instant(30)), one)
        assert ledger_file.load(one).position == 2
        saved = (one.directory / ledger_file.FILE_NAME).read_bytes()
        (two.directory / ledger_file.FILE_NAME).write_bytes(saved)
        (one.directory / ledger_file.FILE_NAME).write_bytes(saved[:-3])
        assert ledger_file.load(one) == ledger_file.load(two) == Ledger()
