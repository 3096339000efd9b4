"""Logs as maintenance systems, spreadsheets and scripts write them. All rows are invented."""

import io
import json
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from relwatch import InputError
from relwatch.adapters.tables.column_map import ColumnMap, load_map
from relwatch.adapters.tables.log import read_log
from relwatch.adapters.tables.table import File
from relwatch.adapters.tables.times import Times
from relwatch.adapters.timestamps import instant
from relwatch.models.instants import iso

BERLIN = ZoneInfo("Europe/Berlin")
WANTED = [
    ("101", "failure", "2025-03-01T07:15:00Z"),
    ("101", "repair", "2025-03-01T08:45:00Z"),
    ("P-1", "failure", "2025-04-13T22:30:00Z"),
]


def read(content, column_map="", **options):
    file = File(Path("log"), content if isinstance(content, bytes) else content.encode())
    return read_log(file, load_map(Path("map"), column_map.encode()), BERLIN, **options)


def told(log):
    return [(event.component, event.kind, iso(event.time)) for event in log.events]


def clocks(log):
    return [iso(event.time)[11:16] for event in log.events]


def workbook(merged=(), **sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(saved)
    return saved.getvalue()


def local(*parts):
    return datetime(*parts)  # noqa: DTZ001 - a workbook knows no zone


HEADER = ["component", "start", "end"]
ROWS = [
    [101, local(2025, 3, 1, 8, 15), local(2025, 3, 1, 9, 45)],
    ["P-1", local(2025, 4, 14, 0, 30)],
]
RECORDS = [
    {"component": 101, "start": "2025-03-01T08:15", "end": "2025-03-01T09:45"},
    {"Component": "P-1", "start": "2025-04-14T00:30", "end": None},
]
EXPORTS = {
    "workbook": workbook(log=[HEADER, *ROWS]),
    "workbook with a cover": workbook(
        cover=[["Outages"]], log=[["Title"], [], *([None, *row] for row in [HEADER, *ROWS])]
    ),
    "workbook with clock times and durations": workbook(
        log=[
            ["Anlage", "Datum", "Uhrzeit", "Dauer"],
            [101, date(2025, 3, 1), time(8, 15), timedelta(minutes=90)],
            ["P-1", local(2025, 4, 14), time(0, 30)],
        ]
    ),
    "json": json.dumps(RECORDS, indent=2),
    "json in utf-16": json.dumps(RECORDS).encode("utf-16"),
    "wrapped json": json.dumps({"d": {"count": 2, "results": RECORDS}}),
    "json lines": "\n\n".join(map(json.dumps, RECORDS)),
    "json of arrays": json.dumps({"columns": HEADER, "data": [[*r.values()] for r in RECORDS]}),
    "epoch": "component,start,end\n101,1740813300000,1740818700000\nP-1,1744583400000,",
    "serial days": "component;start;end\n101;45717,34375;45717,40625\nP-1;45761,0208333;",
    "date and time": "Asset,Start Date,Start Time,End Date,End Time\n"
    "101,3/1/2025,8:15 AM,3/1/2025,9:45 AM\nP-1,4/14/2025,12:30 AM,,",
    "one date": "Datum;Anlage;von;bis\n01.03.2025;101;08:15;09:45\n14.04.2025;P-1;00:30;",
    "dotted clock": "component,start,end\n101,2025-03-01 08.15,2025-03-01-09.45.00.000000\n"
    "P-1,April 14th 2025 at 0:30 CEST,9999-12-31",
    "utc in the header": "Machine,start_utc,end_utc\n101,2025-03-01 07:15,2025-03-01 08:45\n"
    "P-1,2025-04-13 22:30,",
    "minutes": "component,start,Downtime (min)\n101,2025-03-01 08:15,90\nP-1,2025-04-14 00:30,",
    "hours": "Maschine;Beginn;Dauer [Std.]\n101;1.3.25 8:15;1,5\nP-1;14.4.25 0:30;",
    "failures that last": "time,component,kind,duration\n2025-03-01 08:15,101,failure,PT1H30M\n"
    "2025-04-14 00:30,P-1,failure,",
    "sap": "Notification\tEquipment\tFunctional Loc.\tMalfunct. start\tStart Malfn (T)\t"
    "Malfunct.end\tMalfunction end\tBreakdown\tBreakdown dur.\tDescription\tDescription\n"
    "1\t101\tX\t01.03.2025\t08:15:00\t01.03.2025\t09:45:00\tX\t1,50\tLeak\tPump\n"
    "2\t101\tX\t02.03.2025\t08:15:00\t\t00:00:00\t\t0,00\tPaint\tPump\n"
    "3\tP-1\tX\t14.04.2025\t00:30:00\t\t00:00:00\tX\t0,00\tTrip\tPump\n",
    "sap list in german": "Meldungen\n------\n|Equipment|Störungsbeginn|Störungsbeginn|"
    "Störungsende|Störungsende|Ausfall|\n|-----|\n|101|01.03.2025|08:15:00|01.03.2025|09:45:00|X|\n"
    "|P-1|14.04.2025|00:30:00|00.00.0000|00:00:00|X|\n------\n",
    "sap fields": "QMNUM,EQUNR,AUSVN,AUZTV,AUSBS,AUZTB,MSAUS\n"
    "1,101,20250301,081500,20250301,094500,X\n3,P-1,20250414,003000,00000000,000000,X",
    "failures described": "Maschine;Beginn;Ende;Ausfall;Ausfallart\n"
    "101;1.3.25 8:15;1.3.25 9:45;Lager;mechanisch\nP-1;14.4.25 0:30;;Motor;elektrisch",
    "maximo": "Work Order,Asset,Location,Work Type,Status,Actual Start,Actual Finish\n"
    "1,101,X,CM,CLOSE,3/1/25 8:15 AM,3/1/25 9:45 AM\n2,101,X,EM,CAN,,\n"
    "3,P-1,X,EM,INPRG,4/14/25 12:30 AM,",
    "maximo json": '{"member": [{"wonum": "1", "assetnum": "101", "worktype": "CM", "actstart": '
    '"2025-03-01T08:15:00+01:00", "actfinish": "2025-03-01T09:45:00+01:00"}, {"wonum": "3", '
    '"assetnum": "P-1", "worktype": "EM", "actstart": "2025-04-14T00:30:00+02:00"}]}',
}


@pytest.mark.parametrize("form", EXPORTS)
def test_each_export_gives_the_same_outages_without_a_map(form):
    log = read(EXPORTS[form])
    assert (told(log), log.rejected) == (WANTED, [])


@pytest.mark.parametrize("text", ["90 min", "1:30", "1h 30m", "1,5 Std", "0 days 01:30:00"])
def test_durations(text):
    assert clocks(read(f"component;start;duration\nA;2025-01-01 01:00;{text}")) == [
        "00:00",
        "01:30",
    ]


def test_preventive_work_is_no_failure():
    log = read("ASSETNUM,WORKTYPE,ACTSTART,ACTFINISH\nA,PM,2025-01-01,\nA,CAL,2025-01-02,")
    assert [event.kind for event in log.events] == ["maintenance_start"]
    assert '"cal" is neither' in log.rejected[0].reason


def test_sheets_are_chosen_by_the_map_and_a_merged_cell_fills_its_rows():
    later = [HEADER, ["B", local(2025, 1, 1)], [None, local(2025, 1, 2)]]
    two = workbook(y2024=[HEADER, *ROWS], y2025=later)
    with pytest.raises(InputError, match="y2024 and y2025 each hold a table"):
        read(two)
    both = read(two, "sheet: y20*")
    assert (len(both.events), both.rejected[0].where) == (4, "log[y2025]:3")
    assert len(read(workbook(["A2:A3"], log=later)).events) == 2


def test_an_end_that_a_formula_failed_to_give_is_not_an_open_outage():
    log = read(workbook(log=[HEADER, [*ROWS[1], "#REF!"], [*ROWS[1], "=B3+1"]]))
    assert [own.reason.split()[0] for own in log.rejected] == ['"#REF!"', '"#UNCALCULATED!"']


def test_a_number_cell_keeps_its_point_beside_decimal_commas():
    rows = [["time", "signal", "value"], ["2025-01-01", "a", 1.234], ["2025-01-01", "b", "1.234,5"]]
    assert [event.value for event in read(workbook(log=rows)).events] == [1.234, 1234.5]


def test_a_broken_json_line_costs_only_itself():
    first, second = map(json.dumps, RECORDS)
    log = read("\n".join([first, first[:30], first[:-1] + ', "end": null}', second]))
    assert (told(log), [own.where for own in log.rejected]) == (WANTED, ["log:2", "log:3"])


@pytest.mark.parametrize(
    ("content", "column_map", "problem"),
    [
        ('[\n{"component": "A",}\n]', "", "log:2: not valid JSON"),
        ('{"a": [{}], "b": [{}]}', "", "lists under a and b"),
        ("[" * 100_000, "", "nested too deeply"),
        ("component,start,end\nA,2025-01-01,\nA,1/2/25,", "", "log:3: no date shows"),
        ("component,start,end", "flags: {cuase: {a: b}}", 'map:1: .*Did you mean "cause"'),
        ("time,a\n2025-01-01,1", "readings: {b: {}}", "match no column. It has: time and a"),
        ("time,a\n2025-01-01,1", 'readings: {a: {signal: "{1}"}}', r"more \* than"),
    ],
    ids=range(7),
)
def test_a_file_or_map_that_cannot_be_read_says_where_and_why(content, column_map, problem):
    with pytest.raises(InputError, match=problem):
        read(content, column_map)


@pytest.mark.parametrize(
    ("header", "cell", "reason"),
    [
        ("duration", "90", "has no unit"),
        ("duration", "-1 h", "is no duration"),
        ("duration (min)", "1:30", "h:min or min:s"),
        ("end", "2025-01-01 09:00 CST", "UTC offset for CST"),
    ],
)
def test_what_could_mean_two_things_is_refused_with_its_row(header, cell, reason):
    [rejected] = read(f"component,start,{header}\nA,2025-01-01 08:00,{cell}").rejected
    assert rejected.where == "log:2"
    assert reason in rejected.reason


def test_what_was_assumed_names_its_row():
    shifts = "Date,Asset,From,To\n2025-01-01,A,23:00,01:00\n2052-01-02,A,10:00,11:00\n"
    log = read(shifts + "2025-01-03,A,10:00,09:00", future=instant("2030-01-01", UTC))
    assert told(log)[1] == ("A", "repair", "2025-01-02T00:00:00Z")
    assert [note[:24] for note in log.notes] == [
        "log:2: its end is taken ",
        "log:3: it reaches into t",
    ]
    assert "before its start" in log.rejected[0].reason


def night(*times):
    return "time,signal,value\n" + "".join(f"2025-10-26 {own},t,1\n" for own in times)


def test_the_repeated_hour_is_settled_by_the_order_of_the_rows():
    times = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]
    wanted = ["23:30", "00:00", "00:30", "01:00", "01:30", "02:00"]
    assert clocks(read(night(*times))) == wanted
    assert clocks(read(night(*times[::-1]))) == wanted[::-1]
    assert read(night(*sorted(times))).refused == 4
    assert read(night(*times, "00:15")).refused == 4


def test_the_repeated_hour_is_settled_by_the_row_itself_or_by_the_map():
    row = "component,start,end\nA,2025-10-26 02:50{},2025-10-26 02:{}"
    assert clocks(read(row.format("", "10"))) == ["00:50", "01:10"]
    assert clocks(read(row.format(" MESZ", "55 MEZ"))) == ["00:50", "01:55"]
    assert "clock_change" in read(row.format("", "55")).rejected[0].reason
    assert clocks(read(row.format("", "55"), "clock_change: after")) == ["01:50", "01:55"]
    assert clocks(read("time,signal,value\n2025-03-30 02:30,t,1", "clock_change: before")) == [
        "01:30"
    ]


@given(
    st.datetimes(local(2018, 1, 1), local(2019, 12, 31))
    | st.datetimes(local(2018, 10, 27), local(2018, 11, 5)),
    st.sampled_from(["%Y-%m-%dT%H:%M:%S.%f", "%d.%m.%Y %H:%M", "%d/%b/%y %H:%M:%S", "%F %R-03:30"]),
    st.sampled_from(["Europe/Berlin", "America/Sao_Paulo", "Australia/Lord_Howe"]).map(ZoneInfo),
)
def test_the_quick_way_to_an_instant_agrees_with_the_plain_one(moment, spelling, zone):
    text = moment.strftime(spelling)
    [quick] = Times([[text]], zone, ColumnMap()).column([text])
    try:
        assert quick == instant(text, zone)
    except ValueError as error:
        assert str(quick) == str(error)


def test_flags_value_tables_defaults_and_filters():
    log = read(
        "tag,start,end,Operator,Wear,state\n"
        "0010,2025-01-01,,x,,done\n11,2025-01-02,,0,seal,done\n11,2025-01-03,,,,done\n"
        "11,2025-01-04,,,,void",
        "{columns: {component: tag}, values: {component: {'*10': P-1}}, unless: {state: void},"
        " flags: {cause: {Operator: human, Wear: wear}}, defaults: {cause: unknown}}",
    )
    causes = [(event.component, event.cause) for event in log.events]
    assert (causes, log.skipped) == ([("P-1", "human"), ("11", "wear"), ("11", "unknown")], 1)


ALARMS = [("01:00", "01:02"), ("01:01", "01:20"), ("01:25", "01:30"), ("01:36", "01:40")]


def test_a_flood_of_alarms_is_one_stoppage():
    rows = [f"A,2025-01-01 {start},2025-01-01 {end}" for start, end in ALARMS]
    log = read("\n".join(["component,start,end", *reversed(rows)]), "flood: 5 min")
    assert (clocks(log), log.merged) == (["00:00", "00:30", "00:36", "00:40"], 2)
    keyed = [f"{row},trip 7" for row in rows]
    log = read("\n".join(["component,start,end,outage", *keyed]), "flood: 0 s")
    assert clocks(log) == ["00:00", "00:40"]


def test_a_flood_of_events_is_its_first_failure_and_its_last_repair():
    rows = [f"2025-01-01 {a},A,failure\n2025-01-01 {b},A,repair" for a, b in ALARMS]
    log = read("\n".join(["time,component,kind", *rows]), "flood: 5 min")
    assert (clocks(log), log.merged) == (["00:00", "00:30", "00:36", "00:40"], 4)


def test_a_wide_table_has_a_column_per_signal_and_a_bad_cell_costs_only_itself():
    log = read(
        "Zeit;P1.temp [°C];P2.temp [°C];Außen\n1.1.2025 1:00;61,5;Bad;-3\n1.1.2025 2:00;;62;",
        'readings: {"*.temp": {component: "{1}", signal: bearing}, Außen: {unit: K}}',
    )
    assert [(e.component, e.signal, e.value, e.unit) for e in log.events] == [
        ("P1", "bearing", 61.5, "°C"),
        ("", "Außen", -3, "K"),
        ("P2", "bearing", 62, "°C"),
    ]
    assert (log.refused, log.rejected[0].reason[:20]) == (0, "P2.temp [°C]: value:")


def test_a_point_that_may_group_thousands_is_pointed_out_or_settled_by_the_map():
    text = "time;signal;value\n2025-01-01;speed;1.480"
    assert "log:2: its point is taken as decimal" in read(text).notes[0]
    assert read(text, "decimal: comma").events[0].value == 1480
