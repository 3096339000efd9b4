import csv

import pytest
from pytest import approx

from relwatch.daemon.cli.fitting import read_sample
from relwatch.models.errors import InputError
from tests.support.lives import pdm_rows
from tests.support.needs import EXAMPLES, reference, reference_json
from tests.support.plants import command, command_json


@pytest.fixture
def table(tmp_path):
    def write(text, encoding="utf-8"):
        (path := tmp_path / "lives.csv").write_text(text, encoding)
        return path

    return write


def columns(path):
    lives = read_sample(path).lives
    own = (lives.time, lives.event, lives.entry, lives.count, lives.temperature_c)
    return [value for column in own if column is not None for value in column.tolist()]


def test_circuit_breakers():
    result = command_json("fit", reference("data/lifetimes/circuit_breaker.csv"))
    assert (result["lives"], result["failures"], result["best"]) == (4204, 204, "weibull")
    assert result["weibull"]["shape"] == approx(3.7267, abs=5e-5)
    assert result["weibull"]["scale"] == approx(81.147, abs=5e-4)
    assert result["weibull"]["aic"] == approx(2493.72, abs=5e-3)
    for name in ("shape", "scale"):
        own = result["posterior"][name]
        assert own["p05"] < result["weibull"][name] < own["p95"]


def test_device_a_at_another_temperature():
    path = reference("data/lifetimes/device_a.csv")
    result = command_json("fit", path, "--temperature", "104 °F")
    expected = reference_json("data/expected.json")["device_a"]["lognormal"]
    assert (result["best"], result["temperature_c"]) == ("lognormal", 40)
    assert result["lognormal"]["activation_energy_ev"] == approx(0.628, abs=5e-4)
    assert result["weibull"]["activation_energy_ev"] == approx(0.634, abs=5e-4)
    assert result["lognormal"]["mu"] == approx(
        expected["b0"] + expected["Ea_eV"] * 11604.518 / 313.15
    )


def test_a_pdm_part_for_people(tmp_path):
    with (path := tmp_path / "comp1.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("time (days)", "event", "entry"), *pdm_rows("comp1")])
    shown = command("fit", path).stdout
    for part in ("807 lives, 192 failures", "in days", "1.726", "143.6", "these parts wear out"):
        assert part in shown


def test_without_failures_there_is_a_posterior_and_no_maximum(table):
    result = command_json("fit", table("time,event,count\n8760,0,12\n"))
    assert (result["best"], result["weibull"]["shape"]) == (None, None)
    assert result["posterior"]["wear_out_probability"] == approx(0.5, abs=0.01)
    assert result["posterior"]["scale"]["p05"] > 8760
    assert "no failures" in result["notes"][0]


def test_the_example_and_a_flag_that_it_cannot_take():
    assert read_sample(EXAMPLES / "lifetimes.csv").unit == "h"
    refused = command("fit", EXAMPLES / "lifetimes.csv", "--temperature", "25", status=2)
    assert "no column for temperature" in refused.stderr


@pytest.mark.parametrize(
    "text",
    [
        "Prüfung\n\nAlter;Ausfall;Eintritt;Anzahl;Temperatur\n1.200,5;ja;24;;40\n48;nein;;3;-40\n",
        "Temperature [°F],Count,Time (h),Entry (d),Censored\n104,1,1200.5,1,0\n-40,3,48,0,1\n",
        "time,event,entry,count,temperature\n1200.5 h,F,1 d,1,313.15 K\n2 d,S,0,3,-40°C\n",
        "time,event,entry,count,temp_K\n1200.5,TRUE,24,1.0,313.15\n48,0.0,n/a,3,233.15\n",
        "time,event,entry,count,temperature,unit\n1200.5,1,24,1,104,F\n48,0,0,3,233.15,K\n",
    ],
)
def test_other_spellings_give_the_same_lives(table, text):
    assert columns(table(text, "cp1252")) == approx([1200.5, 48, 1, 0, 24, 0, 1, 3, 40, -40])


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("age,status\n5,1\n", ":1: no column for event"),
        ("time,life,event\n5,5,1\n", "could each be the time"),
        ("time,event\n", "nothing to fit"),
        ("time,event\n5,1\n-2,1\n7,2\n", r':3: the time -2 is negative.\n.*:4: event is "2"'),
        ("time,event\n,1\n", "the time is empty"),
        ("time,event\n#VALUE!,1\n5,1\n", ":2: the time"),
        ("time,event\n1e999,1\n", "no number"),
        ("time,event\n2024-03-01,1\n", "no number"),
        ("time,event\n1,0,1\n", "more cells than the header"),
        ("time;event\n1.500;1\n900;1\n", "thousands or decimals"),
        ("time,event\n5,1\n3 d,1\n", "some ages have a unit"),
        ("time [km],event\n5,1\n3 d,1\n", "cannot be converted"),
        ("time,event,entry\n5,1,9\n", "entry 9 is after the time 5"),
        ("time,event,count\n5,1,0.5\n", "no whole number"),
        ("time,event,temperature\n5,1,40 bar\n", "no unit of temperature"),
        ("time,event,temperature\n5,1,-300\n", "out of range"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(table, text, told):
    with pytest.raises(InputError, match=told):
        read_sample(table(text))


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("time,event,entyr\n5,1,2\n", 'Did you mean "entry"'),
        ("time,event,temperature\n5,1,313\n", "read as °C"),
    ],
)
def test_what_may_be_misread_is_noted(table, text, note):
    assert note in read_sample(table(text)).notes[0]
