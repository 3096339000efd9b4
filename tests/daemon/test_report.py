"""`relwatch report`."""

import hashlib
import html
import json
import re
import shlex

import pytest

from relwatch.daemon.console.board import Board
from relwatch.daemon.cycle import Result
from relwatch.daemon.report.page import report_page
from relwatch.daemon.report.plots import risk_plot
from relwatch.daemon.report.wording import (
    around_tags,
    availability,
    cost,
    interval,
    number,
    percent,
)
from relwatch.models.assessment.assessor import Assessor, Options
from relwatch.models.history.record import record_of_events
from relwatch.models.systems.effort import Effort
from tests.support.plants import at, command, one_system, part, plant_of


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    plant = one_system({"A": part(1e-3, 10), "Ü": part(2e-3, 10)}, {"all": ["A", "Ü"]})
    plant["systems"]["s"]["assumptions"] = ["Spares are on site."]
    (folder / "plant.yaml").write_text(json.dumps(plant | {"observed_since": at(0)}))
    (folder / "log.csv").write_text(f"component,start,end\nA,{at(1)},{at(3)}\nA,{at(90)},\n")
    command("import", folder / "plant.yaml", folder / "log.csv", "--data", folder / "data")
    return folder / "plant.yaml", folder / "data"


def test_it_stands_alone_and_says_how_to_make_it_again(site, tmp_path):
    plant, data = site
    command("report", plant, "--data", data, "--at", at(100), "-o", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    text = html.unescape(re.sub(r"<[^>]+>", " ", page))
    # 1/101 · 2/102 = 1.941e-4
    assert re.search(r"Long-run unavailability\s+1\.94×10⁻⁴", text)
    for told in ("s is one failure from an outage", "Repair A", "Assumed: Spares are on site."):
        assert told in text
    assert hashlib.sha256(plant.read_bytes()).hexdigest() in text
    assert page.count("<svg") == 3
    assert not re.search(r"<script|\bsrc=|url\(|@import|href=\"(?!data:)", page)
    flags = shlex.split(re.search(r"relwatch report PLANT --data DIR (.*)", text)[1])
    assert command("report", plant, "--data", data, *flags).stdout == page


def test_a_simulated_figure_that_is_only_a_bound_is_shown_as_one():
    plant = plant_of(one_system(dict.fromkeys("ABC", part(1e-9, 10)), {"all": [*"ABC"]}))
    options = Options(draws=0, method="simulation", simulation=Effort(histories=1000))
    found = Assessor(plant).assess(record_of_events(plant, [], 0), options)
    text = html.unescape(re.sub(r"<[^>]+>", " ", report_page(Board(Result.of(found)))))
    assert re.search(r"Chance of an outage, next 30\sdays\s+<\s\d", text)


def test_it_overwrites_nothing_but_a_report(site, tmp_path):
    plant, data = site
    assert ".html" in command("report", plant, "--data", data, "-o", plant, status=2).stderr
    lost = tmp_path / "none" / "r.html"
    assert (
        "cannot be written" in command("report", plant, "--data", data, "-o", lost, status=2).stderr
    )


def test_a_curve_lies_on_the_ticks_of_its_values():
    curve = {"time_h": [0, 240, 720], "unavailability": [0, 1e-4, 1e-2]}
    plot = risk_plot({"forecast": {"curve": curve}, "target": {"figure": "pfd_avg", "limit": 1e-3}})
    x, y = ({label: place for place, label in ticks} for ticks in (plot.x_ticks, plot.y_ticks))
    assert plot.line.split()[-2:] == [f"{x['10']},{y['10⁻⁴']}", f"{x['30']},{y['10⁻²']}"]
    assert (plot.target, plot.x_unit) == (y["10⁻³"], "days")


def test_no_risk_is_rounded_away():
    assert availability(3.14e-9).split() == ["99.99999969", "%"]
    assert availability(1e-18).split() == [">", "99.99999999999", "%"]
    assert percent(0.9999).split() == [">", "99.9", "%"]
    assert [number(own) for own in (1e-15, 12345.6, None)] == ["1.00×10⁻¹⁵", "12,300", "–"]
    assert interval({"p05": 0.001, "p95": 0.02}, "availability").split()[:3] == [
        "98.0",
        "to",
        "99.90",
    ]


@pytest.mark.parametrize(
    ("low", "high", "unit", "told"),
    [
        (1.51e-3, 820.4, "EUR", "< 0.01 to 820 EUR"),
        (-12, 1.234e7, "EUR", "−12 to 12,300,000 EUR"),
        (0.209, 2.78, "h", "0.209 to 2.78 h"),
        (1e-3, 2.78, "h", "3.6 s to 2.78 h"),
    ],
)
def test_a_cost_has_its_unit_and_no_power_of_ten(low, high, unit, told):
    assert interval({"p05": low, "p95": high}, cost(unit)).split() == told.split()


def test_tags_and_dates_are_kept_on_one_line():
    parts = around_tags(f"Test FCV-B by 2027-01-03 - or {'long-' * 6}")
    assert parts[1::2] == ["FCV-B", "2027-01-03"]
