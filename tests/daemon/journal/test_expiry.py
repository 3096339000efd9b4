"""Readings that have expired into summaries give the results that the readings gave."""

import json
import math
from datetime import UTC
from pathlib import Path
from random import Random

import numpy as np
import pytest

from relwatch import InputError
from relwatch.adapters.event_fields import Intake
from relwatch.adapters.messages.events import read_message
from relwatch.adapters.tables.column_map import load_map
from relwatch.adapters.tables.table import File
from relwatch.daemon import clock
from relwatch.daemon.exporting import omission
from relwatch.daemon.importing import import_file
from relwatch.daemon.journal import expired, expiry, ledger_file
from relwatch.daemon.journal.expiry import expire
from relwatch.daemon.journal.imports import Imports
from relwatch.daemon.journal.journal import FILE_NAME, Journal
from relwatch.daemon.journal.ledger import Ledger
from relwatch.models.events.event import Event, Kind
from relwatch.models.history.record import record_of_events
from relwatch.models.instants import HOUR, from_datetime
from relwatch.models.plant.signals import Signal
from tests.support.plants import START, at, event, plant_of

HEAT = {"temperature": {"signal": "t", "reference": "40 °C", "activation_energy": "0.5 eV"}}
UNIT = {"failure_rate": "1e-2/h", "repair_time": "3 h"}


def plant_with(signal):
    """The sensor is "t" of A, which is not used if `signal` is None."""
    plant = plant_of({"components": {"A": UNIT | ({"stress": HEAT} if signal else {})}})
    if signal:
        plant.learning.signals_of["A"] = {"t": signal}
    return plant


WARM = Signal("°C", (0, 200), 2, (50.0, 70.0))
PLANT = plant_with(WARM)


def instant(hours):
    return from_datetime(START) + round(hours * HOUR)


def reading(hours, value, **more):
    return Event(instant(hours), Kind.READING, "A", signal="t", value=float(value), **more)


@pytest.fixture
def journal(tmp_path, monkeypatch):
    """What it is given is received at the hour `now`."""
    with Journal(tmp_path) as own:
        own.now = 0
        monkeypatch.setattr(clock, "now", lambda: instant(own.now))
        yield own


def expired_up_to(journal, hours, events, plant=PLANT, **options):
    journal.append(Intake([*events, Event(instant(0), Kind.TEST, "A", note=str(hours))]), "test")
    journal.now = hours
    return sum(expire(journal, plant, instant(hours), **options))


def series_in(journal, plant, hours):
    moment = instant(hours)
    return Ledger().advanced(plant, journal, moment).record(plant, moment).series["A", "t"]


def random_message(random, now):
    """Mostly current readings. Some are late, tied, on the hour, revised or retracted."""
    hours = now - random.choice([0, 0, 1, 2, random.randint(0, 30)]) - random.choice([0, 0.3, 0.7])
    name, roll = random.choice("AAAZ"), random.random()
    keys = {"id": now // 6 * 3 + random.randrange(-2, 3)} if random.random() < 0.3 else {}
    if random.random() < 0.1:
        keys["outage"] = now // 12
    if roll < 0.08:
        return event(hours, "retract", name, **(keys or {"of": "reading"}))
    if roll < 0.2:
        return event(hours, random.choice(["failure", "repair"]), name, **keys)
    value = random.choice([random.uniform(20, 90)] * 5 + [900])
    keys |= {"signal": random.choice("tttu"), "revision": random.choice([0, 0, 1])}
    return event(
        hours, "reading", name, value=value, unit=random.choice([None, "°C", "°F"]), **keys
    )


@pytest.mark.parametrize("seed", range(12))
def test_expiry_changes_no_record(journal, monkeypatch, seed):
    random = Random(seed)
    monkeypatch.setattr(expiry, "_ROWS_AT_ONCE", random.choice([2, 1000]))
    monkeypatch.setattr(expired, "_HOURS_PER_SUMMARY", random.choice([1, 5, 1000]))
    kept, events, sent, sweep, positions = Ledger(), [], [], iter(()), {}
    for journal.now in range(0, 90, 3):
        now = journal.now
        messages = [random_message(random, now) for _ in range(random.randrange(12))]
        sent += messages
        messages += random.sample(sent, min(len(sent), 2))
        intake = read_message(json.dumps(messages).encode(), "test", UTC)
        vain = journal.expired.too_late(own for own in intake.events if own.kind is Kind.RETRACT)
        offered = [own for own in intake.events if own not in vain]
        journal.append(intake := Intake([*offered]), "test")
        refused = {read_message(own.payload, "", UTC).events[0] for own in intake.rejected}
        assert all(own.id or own.time < instant(now - 6) for own in refused)
        events += [own for own in offered if own not in refused]
        positions[journal.position()] = list(events)
        if random.random() < 0.4:
            sweep = expire(journal, PLANT, instant(now - random.choice([6, 15.5])))
        for _ in zip(range(random.choice([2, 999])), sweep, strict=False):
            pass
        if random.random() < 0.2:
            ledger_file.save(kept, journal)
            kept = random.choice([Ledger(), ledger_file.load(journal)])
        moment = instant(random.choice([now + 0.4] * 3 + [random.randint(-5, now)]))
        position = random.choice([p for p in positions if p >= journal.expired.extent().position])
        for ledger, place in ((Ledger(), position), (kept, journal.position())):
            kept = ledger.advanced(PLANT, journal, moment, place)
            assert kept.record(PLANT, moment) == record_of_events(PLANT, positions[place], moment)
    assert journal.expired.extent().readings > 10


def test_what_comes_for_an_expired_time_is_quarantined_and_not_counted(journal):
    assert expired_up_to(journal, 10, [reading(1, 40), reading(2, 60, id="r")]) == 2
    before = series_in(journal, PLANT, 5)
    for late in (
        reading(1, 40),
        reading(1.5, 80),
        reading(4, 80, id="r", revision=1),
        Event(instant(9), Kind.RETRACT, "A", id="r"),
        Event(instant(1), Kind.RETRACT, "A", of="reading"),
    ):
        assert journal.append(Intake([late]), "test").quarantined == 1
        assert "expired" in journal.quarantine.newest(1).entries[0].reason
    assert series_in(journal, PLANT, 5) == before
    assert journal.append(Intake([reading(3, 80)]), "test") == (1, 0, 0)


def test_an_import_has_its_time_to_be_retracted_and_says_what_has_expired(journal):
    def imported(name, hours, **options):
        lines = ["time,component,signal,value", *(f"{at(h)},A,t,50" for h in hours)]
        file = File(Path(name), "\n".join(lines).encode())
        return import_file(file, load_map(None), PLANT, journal, **options)

    imported("first", range(1, 6))
    journal.now = 20
    wrong = imported("wrong", [6, 7])
    assert expired_up_to(journal, 10, []) == 5
    assert Imports(journal).retract(wrong.number).warnings == []
    for dry_run in (True, False):
        again = imported("longer", range(1, 9), dry_run=dry_run)
        assert (again.new_events, again.known_events, again.expired_events) == (3, 0, 5)
        assert "5 events came too late" in again.warnings[0]
    undone = Imports(journal).retract(1)
    assert (undone.retracted, undone.kept) == (0, 0)
    assert "5 readings of it had expired" in undone.warnings[0]
    assert "lacks 5 expired readings" in omission(journal)
    assert expired_up_to(journal, 30, []) == 2 + 3
    assert journal.expired.extent().readings == 8


def test_a_past_that_the_summaries_cannot_give_is_refused(journal):
    expired_up_to(journal, 10, [reading(hours, 50) for hours in range(8)])
    with pytest.raises(InputError, match="such as 2024-01-01T03:00:00Z"):
        Ledger().advanced(PLANT, journal, instant(3.5))
    with pytest.raises(InputError, match="position 8 have expired"):
        Ledger().advanced(PLANT, journal, instant(20), 7)


def test_nothing_expires_beyond_a_given_position(journal):
    assert expired_up_to(journal, 10, [reading(hours, 50) for hours in range(8)], through=3) == 3


@pytest.mark.parametrize("first", [None, Signal("K", (0, 2e4), 2, (300.0,))])
def test_other_settings_are_met_nearly_and_marked(journal, first):
    """The sensor is unused at first, or in kelvin. Now and then it shows 9999."""
    values = (9999 if n % 97 == 5 else 60 + 25 * math.sin(n / 200) for n in range(2400))
    events = [reading(n / 12, value, unit="°C") for n, value in enumerate(values)]
    expired_up_to(journal, 100, events, plant_with(first))
    if first:
        plant = plant_with(first)
        whole = record_of_events(plant, events, instant(200)).series["A", "t"]
        assert series_in(journal, plant, 200) == whole
    expired_up_to(journal, 150, [])
    found = series_in(journal, PLANT, 200)
    true = record_of_events(PLANT, events, instant(200)).series["A", "t"]
    assert found.approximate_until == instant(1199 / 12)
    assert found.sums.sum(axis=0) == pytest.approx(true.sums.sum(axis=0), rel=1e-3)
    lags = np.array(found.crossings)[:, 0] - np.array(true.crossings)[:, 0]
    assert lags.min() >= 0
    assert lags.max() <= 2 * HOUR


def test_the_space_is_given_back(tmp_path, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: instant(0))
    path, random = tmp_path / FILE_NAME, Random(0)
    with Journal(tmp_path) as journal:
        for hour in range(50):
            readings = [reading(hour + n / 200, random.gauss(60, 1)) for n in range(200)]
            journal.append(Intake(readings), "test")
    full = path.stat().st_size
    with Journal(tmp_path) as journal:
        assert sum(expire(journal, PLANT, instant(100))) == 9_999
        assert journal.position() == 10_000
        assert journal.database.query("SELECT count(*) FROM batches") == [(1,)]
    assert path.stat().st_size < full / 8


@pytest.mark.parametrize("keyed", [False, True])
def test_a_late_reading_is_fitted_in_without_reading_its_stream(journal, monkeypatch, keyed):
    random, kept, events = Random(1), Ledger(), []
    monkeypatch.delattr(Journal, "of_stream")
    for now in range(60):
        times = [now - random.choice([0, 0, 1, 9 * random.random()]) for _ in range(now % 4)]
        values = (random.choice([random.uniform(30, 90)] * 4 + [900 + now]) for _ in times)
        news = [
            reading(time, value, id=f"{now} {n}" if keyed else None)
            for n, (time, value) in enumerate(zip(times, values, strict=True))
        ]
        events += news
        journal.append(Intake(news), "test")
        kept = kept.advanced(PLANT, journal, moment := instant(now + 0.5))
        assert kept.record(PLANT, moment) == record_of_events(PLANT, events, moment)
