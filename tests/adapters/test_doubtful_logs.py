"""Logs that could be misread without a word. All rows are invented."""

from datetime import date
from pathlib import Path

import pytest

from relwatch.adapters.tables.column_map import load_map
from relwatch.adapters.tables.table import File
from relwatch.daemon.importing import import_file
from relwatch.daemon.journal.journal import Journal
from tests.adapters.test_real_exports import clocks, read, workbook
from tests.support.plants import part, plant_of

SPAN = "2025-03-14 08:00,2025-03-14 09:00"
ORDERS = "Work Order,Asset,Work Type,Status,Actual Start,Actual Finish\n"
MAXIMO = f"{ORDERS}1,P,PM,CLOSE,{SPAN}\n2,P,CM,CAN,2025-03-15 08:00,"
TIMES = "start: Actual Start, end: Actual Finish"
HISTORIAN = "Timestamp UTC,signal,value\n2025-03-14 08:00,T,4"
PUMPS = "Pumpe;Datum;Art;Dauer (min)\nP;14.03.2025 08:15;Störung;20"


@pytest.mark.parametrize(
    ("content", "column_map", "warning", "remedy", "mended"),
    [
        (
            HISTORIAN,
            "columns: {time: Timestamp UTC}",
            "not UTC",
            "columns: {time: Timestamp UTC}\ntimezone: UTC",
            ["08:00"],
        ),
        (
            f"Equipment,start,end,Ausfall\nP,{SPAN},X\nQ,{SPAN},",
            "columns: {component: Equipment}",
            '"kind: Ausfall"',
            "columns: {component: Equipment, kind: Ausfall}",
            ["07:00", "08:00"],
        ),
        (
            MAXIMO,
            f"columns: {{{TIMES}, kind: Work Type}}",
            '"unless: {Status: CAN}"',
            f"columns: {{{TIMES}, kind: Work Type}}\nunless: {{Status: CAN}}",
            ["07:00", "08:00"],
        ),
        (
            PUMPS,
            "columns: {component: Pumpe}",
            '"start: Datum" and "duration: Dauer (min)"',
            "columns: {component: Pumpe, start: Datum, duration: Dauer (min)}",
            ["07:15", "07:35"],
        ),
        (
            f"Equipment,Start,End,Type\nP,{SPAN},PM\nQ,{SPAN},CM",
            "",
            "{kind: Type}",
            "columns: {kind: Type}\nkinds: {PM: ignore, CM: failure}",
            ["07:00", "08:00"],
        ),
        (
            "Anlage\tBeginn\tDauer (min)\nP\t14.03.2025 08:00\t1.440",
            "",
            "decimal: comma",
            "decimal: comma",
            ["07:00", "07:00"],
        ),
        (
            "component,start,end\nP,25/03/31 08:00,",
            "",
            "year last",
            'time_format: "%y/%m/%d %H:%M"',
            ["06:00"],
        ),
    ],
)
def test_a_warning_names_a_remedy_that_works(content, column_map, warning, remedy, mended):
    assert warning in " ".join(read(content, column_map).notes)
    log = read(content, remedy)
    assert warning not in " ".join(log.notes)
    assert clocks(log) == mended


def test_clock_times_in_utc_or_as_digits_or_with_a_short_offset():
    assert clocks(read("Date,Time (UTC),component,kind\n2025-03-14,08:00,P,failure")) == ["08:00"]
    assert clocks(read("component,start,end\nP,14.03.2025 08:00 GMT+2,")) == ["06:00"]
    header, day = (
        ["Equipment", "Start date", "Start time", "End date", "End time"],
        date(2025, 3, 4),
    )
    text = ",".join(header) + "\nP,2025-03-04,0815,2025-03-04,1030"
    assert clocks(read(text)) == ["07:15", "09:30"]
    column_map = "columns: {start: [Start date, Start time], end: [End date, End time]}"
    for end, wanted in ((1030, ["07:15", "09:30"]), (103000, ["23:08", "09:30"])):
        assert clocks(read(workbook(log=[header, ["P", day, 815, day, end]]), column_map)) == wanted


def test_a_spreadsheet_error_is_no_open_end():
    log = read(f"component,start,end\nP,2025-03-01 08:00,#N/A\nP,{SPAN}")
    assert (log.refused, len(log.events)) == (1, 2)


def test_an_order_number_that_comes_twice_is_pointed_out():
    rows = f"{ORDERS}7,P,CM,CLOSE,{SPAN}\n7,P,CM,CLOSE,"
    assert "log:3: an earlier row has its id" in " ".join(read(f"{rows}2025-04-01 08:00,").notes)
    assert "its id" not in " ".join(read(rows + SPAN).notes)


def test_an_order_that_a_later_export_cancels_is_named(tmp_path):
    plant = plant_of({"components": {"P": part(1e-3, 5)}})
    with Journal(tmp_path) as journal:
        warnings = [
            " ".join(
                import_file(
                    File(Path("log"), own.encode()), load_map(None), plant, journal
                ).warnings
            )
            for own in (MAXIMO, MAXIMO.replace("CAN", "INPRG"), MAXIMO)
        ]
    assert ["leaves out 2 of P" in own for own in warnings] == [False, False, True]
