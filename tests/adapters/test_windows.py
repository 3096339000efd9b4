import csv
import io
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from icalendar import Calendar

from relwatch.adapters.schedule_files.ical import to_ical
from relwatch.adapters.schedule_files.table import to_csv
from relwatch.models.advice.recommendation import Decision
from relwatch.models.errors import InputError
from relwatch.models.instants import from_datetime, iso
from tests.support.plans import job, scheduled
from tests.support.plants import START, one_system, part, plant_of

PLANT = """
timezone: Europe/Berlin
components: {A: {failure_rate: 1e-4/h, repair_time: 1 h}}
crews: {fitters: {size: 1, serves: [A]}}
systems: {feed: {fails_when: A}}
shutdowns:
  w: %s
"""


def openings(window, since, until):
    bounds = (from_datetime(datetime.fromisoformat(f"{day}T00:00Z")) for day in (since, until))
    found = plant_of(PLANT % window).windows.openings(*bounds)
    return [f"{iso(own.start)[:16]} {iso(own.end)[5:16]}" for own in found]


def test_a_night_shift_keeps_its_hours_when_the_clocks_change():
    assert openings("{days: Fri-Sun, from: 22:00, to: 6:00}", "2025-03-29", "2025-04-03") == [
        "2025-03-28T21:00 03-29T05:00",
        "2025-03-29T21:00 03-30T04:00",
        "2025-03-30T20:00 03-31T04:00",
    ]
    assert openings("{days: [sunday]}", "2025-10-25", "2025-10-28") == [
        "2025-10-25T22:00 10-26T23:00"
    ]


def test_a_day_spelt_out_is_no_year():
    window = "{start: 2025-01-01 06:00, end: 2025-01-01 08:00, repeat: 1 day}"
    assert openings(window, "2025-01-01", "2025-01-03") == [
        "2025-01-01T05:00 01-01T07:00",
        "2025-01-02T05:00 01-02T07:00",
    ]


def test_dated_windows_repeat_by_the_calendar_until_their_end():
    monthly = "{start: 2025-01-31 08:00, end: 2025-01-31 12:00, repeat: 1 mo, until: 2025-04-15}"
    assert openings(monthly, "2025-02-01", "2026-01-01") == [
        "2025-02-28T07:00 02-28T11:00",
        "2025-03-31T06:00 03-31T10:00",
    ]
    fortnightly = "{start: 06.01.2020 08:00, end: 07.01.2020, repeat: 2 w}"
    assert openings(fortnightly, "2025-06-01", "2025-06-20") == [
        "2025-06-02T06:00 06-02T22:00",
        "2025-06-16T06:00 06-16T22:00",
    ]


@pytest.mark.parametrize(
    ("window", "told"),
    [
        ("{days: mon-fry}", '"fry" is no day'),
        ("{days: mon, from: 7, to: 15:00}", "no time of day"),
        ("{days: mon, from: 07:00}", 'both "from" and "to"'),
        ("{start: 2025-01-02, end: 2025-01-02}", "does not end after"),
        ("{start: 2025-03-30 02:30, end: 2025-04-02}", "does not occur"),
        ("{start: 2025-01-02, end: 2025-01-03, repeat: 36 h}", "no whole number"),
        ("{start: 2025-01-02, end: 2025-12-31, repeat: 1 w}", "repeats before it has ended"),
        ("{start: 2025-01-02, end: 2025-01-03, until: 2026-01-01}", 'Add "repeat"'),
        ("{days: mon, systems: [fed]}", 'Did you mean "feed"'),
        ("{days: mon, crews: {fitter: 2}}", 'Did you mean "fitters"'),
    ],
)
def test_a_bad_window_is_told_with_its_line(window, told):
    with pytest.raises(InputError, match=f"plant.yaml:7: .*{told}"):
        plant_of(PLANT % window)


NAME = '=A1+B2-K3, "Süd"; x'
NOTE = "@all\r\nEND:VEVENT\rBEGIN:VEVENT\n=1+1;-2 \\ \x00" + "ü" * 80


@pytest.fixture(scope="module")
def awkward():
    content = one_system({NAME: part(1e-4, 6), "-Q1": part(1e-4, 6)}, "-Q1")
    noted = Decision("accept", START, None, NOTE, None)
    jobs = [replace(job(NAME, 2, 10, id="a"), status="accepted", decision=noted)]
    return scheduled(content, [*jobs, job("-Q1", 2, 10, id="b")])


def test_names_and_notes_stay_text_in_icalendar(awkward):
    content = to_ical(awkward)
    lines = content.split(b"\r\n")
    assert all(len(line) <= 75 and not {0, 10, 13} & set(line) for line in lines)
    assert lines.count(b"BEGIN:VEVENT") == lines.count(b"END:VEVENT") == 1
    assert {b"DTSTART:20240101T080000Z", b"DTEND:20240101T100000Z"} <= set(lines)
    assert 'SUMMARY:Replace =A1+B2-K3\\, "Süd"\\; x'.encode() in lines
    event, to_do = Calendar.from_ical(content).subcomponents
    note = "Note: @all\nEND:VEVENT\nBEGIN:VEVENT\n=1+1;-2 \\ \ufffd" + "ü" * 80
    assert event["description"].endswith(note) and event["status"] == "CONFIRMED"
    assert to_do["summary"] == "Not placed: Replace -Q1"


def test_names_and_notes_stay_text_in_csv(awkward):
    text = to_csv(awkward, ZoneInfo("Europe/Berlin")).decode("utf-8-sig")
    placed, left = csv.DictReader(io.StringIO(text, newline=""))
    assert (placed["start"], placed["component"]) == ("2024-01-01 09:00:00+01:00", f"'{NAME}")
    assert placed["note"].replace("'", "") == NOTE
    assert (left["start"], left["component"]) == ("", "'-Q1") and "stops s" in left["why"]
    for separator in ",;":
        rows = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
        assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row)
