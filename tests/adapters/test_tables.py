from zoneinfo import ZoneInfo

import pytest

from relwatch import InputError
from relwatch.adapters.tables.column_map import ColumnMap
from relwatch.adapters.tables.log import read_log
from relwatch.models.instants import iso

CLEAN = (
    "component,start,end\n"
    "Kühler,2025-03-01T08:15:00,2025-03-14T17:00:00\n"
    "P-1,2025-04-02T00:30:00,\n"
)
WANTED = [
    ("Kühler", "failure", "2025-03-01T07:15:00Z"),
    ("Kühler", "repair", "2025-03-14T16:00:00Z"),
    ("P-1", "failure", "2025-04-01T22:30:00Z"),
]


@pytest.fixture
def read(tmp_path):
    def reader(content, **column_map):
        path = tmp_path / "log.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_log(path, ColumnMap(**column_map), ZoneInfo("Europe/Berlin"), ["Kühler"])

    return reader


def told(log):
    return [(event.component, event.kind, iso(event.time)) for event in log.events]


def dated(*times):
    return "component;start;end\nKühler;{};{}\nP-1;{};\n".format(*times)


SAVED_AS = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850", "mac-roman")
    },
    "decomposed accents": CLEAN.replace("ü", "u\u0308"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "padded": CLEAN.replace(",", " , "),
    "quoted and padded": CLEAN.replace("Kühler,", ' "Kühler" ,'),
    "titles and gaps": "sep=;\nOutages, first half\n;;\n\n"
    + CLEAN.replace(",", ";").replace("\n", "\n;;\n"),
    "header repeated": CLEAN + "component,start,end\n# the end\n",
    "capitals": CLEAN.replace("component,start,end", "Component,START,End"),
    "german headers": CLEAN.replace("component,start,end", "Komponente,Störungsbeginn,Ende"),
    "null for open": CLEAN.replace(":00,\n", ":00,NULL\n"),
    "last comma left off": CLEAN.replace(":00,\n", ":00\n"),
    "german dates": dated("01.03.2025 08:15", "14.03.2025 17:00", "2.4.25 0:30"),
    "us dates": dated("3/1/2025 8:15 AM", "3/14/2025 5:00 PM", "4/2/25 12:30 AM"),
    "british dates": dated("01/03/2025 08:15", "14/03/2025 17:00", "02/04/2025 00:30"),
    "month names": dated("01-Mar-2025 08:15", "Mar 14, 2025 5:00 pm", "2. April 2025 00:30"),
    "offsets": dated("2025-03-01 07:15Z", "2025/03/14 16:00 UTC", "2025-04-01T18:30-04:00"),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_however_it_was_saved_it_gives_the_same_events(read, form):
    log = read(SAVED_AS[form])
    assert (told(log), log.rejected) == (WANTED, [])
    assert log.events == read(CLEAN).events


def test_dates_that_could_go_either_way_need_the_map(read):
    text = "component,start,end\nA,01/02/2025 10:00,\n"
    with pytest.raises(InputError, match=r"01/02/2025.*date_order"):
        read(text)
    assert told(read(text, date_order="mdy"))[0][2] == "2025-01-02T09:00:00Z"
    with pytest.raises(InputError, match="has the day first"):
        read("component,start,end\nA,13/02/2025,02/14/2025\n")


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("B,2025-03-02,2025-03-01", "before its start"),
        ("B,2025-02-30,", "is no time"),
        ("B,2025-03-01,soon", "is no time"),
        ("B,1740816900,", "is no time"),
        ("B,0025-03-01,", "between the years"),
        ("B,2025-10-26 02:30,", "occurs twice"),
        ("B,2025-03-30 02:30,", "does not occur"),
        (",2025-03-01,", '"component" is missing'),
        ("B,,2025-03-01", "start: is missing"),
        ("B,2025-03-01,2025-03-02,shifted", "more cells"),
        ('"B,2025-03-01,', "quote"),
    ],
)
def test_a_bad_row_is_set_aside_with_its_reason_and_stops_nothing(read, row, reason):
    header, first, second = CLEAN.splitlines()
    log = read("\n".join([header, first, row, second]))
    assert told(log) == WANTED
    [rejected] = log.rejected
    assert (rejected.where, rejected.payload.decode()) == ("log.csv:3", row)
    assert reason in rejected.reason


@pytest.mark.parametrize(
    ("content", "column_map", "problem"),
    [
        ("", {}, "is empty"),
        ("Title\nlift,start,end\n", {}, "log.csv:2: no column for component"),
        ("asset,equipment,start,end\n", {}, "could each be the component"),
        (CLEAN, {"columns": {"end": "finished"}}, 'names "finished"'),
        (b"PK\x03\x04rest", {}, "save it as text"),
        (CLEAN.encode() + b"B\xff,2025-01-01,\n", {}, "log.csv:4: is not valid UTF-8"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(read, content, column_map, problem):
    with pytest.raises(InputError, match=problem):
        read(content, **column_map)


def test_a_table_of_events_with_readings_and_tasks(read):
    log = read(
        "Zeit;Komponente;Art;signal;Wert;Fehler;Bemerkung\n"
        '01.03.2025 08:00;A;Ausfall;;;;"two\nlines"\n'
        "01.03.2025 09:00;A;reading;speed;1.480,5;;\n"
        "01.03.2025 10:00;A;Task;;;ja;\n"
    )
    failure, reading, task = log.events
    assert (failure.kind, failure.note, reading.value, task.error) == (
        "failure",
        "two\nlines",
        1480.5,
        True,
    )


def test_a_map_names_columns_words_and_rows(read):
    log = read(
        "site,tag,day,clock,fixed,why\n"
        "N,1,2025-01-01,10:00,,Broken belt\n"
        "N,2,2025-01-01,11:00,2025-01-01 12:00,Oiling\n"
        "N,3,2025-01-01,11:00,,False alarm\n"
        "S,1,2025-01-01,10:00,,Broken belt\n",
        columns={
            "component": ["site", "tag"],
            "start": ["day", "clock"],
            "end": "fixed",
            "kind": "why",
        },
        kinds={"broken*": "failure", "False alarm": "ignore", "*": "maintenance"},
        where={"site": "N"},
        timezone="UTC",
    )
    assert log.skipped == 2
    assert told(log) == [
        ("N-1", "failure", "2025-01-01T10:00:00Z"),
        ("N-2", "maintenance_start", "2025-01-01T11:00:00Z"),
        ("N-2", "maintenance_end", "2025-01-01T12:00:00Z"),
    ]


def test_a_column_that_might_mark_planned_work_is_pointed_out(read):
    log = read("component,start,end,reason\nA,2025-01-01,,Overhaul\n")
    assert "reason" in log.notes[0]
    assert "counts as a failure" in log.notes[1]


@pytest.mark.parametrize(
    ("text", "values"),
    [("1,480.5", [1480.5]), ("1 480,5", [1480.5]), ("1'480", [1480]), ("1,480", [])],
)
def test_thousands_separators_are_read_where_they_are_unambiguous(read, text, values):
    log = read(f"time;component;kind;signal;value\n2025-01-01;A;reading;speed;{text}\n")
    assert [event.value for event in log.events] == values


def test_two_stray_quotes_do_not_swallow_the_rows_between(read):
    log = read(
        'component,start,end,note\nA,2025-01-01,,"6 inch\nB,2025-01-02,,x\nC,2025-01-03,,pipe 6"\n'
    )
    assert ([event.component for event in log.events], len(log.rejected)) == (["B", "C"], 1)


def test_a_name_may_begin_like_a_comment(read):
    assert told(read("component,start,end\n#2 Boiler,2025-01-01,\n"))[0][0] == "#2 Boiler"


def test_a_type_column_that_tells_planned_work_apart_is_the_kind(read):
    log = read("component,start,end,type\nA,2025-01-01,,Maintenance\nB,2025-01-01,,failure\n")
    assert ([event.kind for event in log.events], log.types) == (
        ["maintenance_start", "failure"],
        {},
    )
