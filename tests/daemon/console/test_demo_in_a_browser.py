"""A real browser on the demo. The tests keep to components that its incidents leave alone."""

import re
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.support.browser import Demo

PAGES = (
    "",
    "systems",
    "systems/feedwater",
    "components",
    "components/FWP-B",
    "components/FCV-A",
    "maintenance",
    "events",
)
RAW = r"undefined|NaN|null|\[object|Stagger_tests|×10\S+ to \S+\sEUR"


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    server = Demo(tmp_path_factory.mktemp("demo") / "demo")
    try:
        yield server.start()
    finally:
        server.kill()
    assert "Traceback" not in server.log


def now(component, kind):
    return {"time": datetime.now(UTC).isoformat(), "component": component, "kind": kind}


def test_a_failure_over_mqtt_appears_and_its_repair_is_accepted_without_a_reload(demo, tab):
    page = tab.open(demo)
    tab.settled()
    expect(page.locator("h1")).not_to_contain_text("feedwater is down")
    demo.publish(now("DEA", "failure"))
    expect(page.locator("h1")).to_have_text("feedwater is down")
    expect(page.locator(".verdict")).to_contain_text("First: Repair DEA.")
    expect(tab.panel("Down now").get_by_role("listitem").filter(has_text="DEA")).to_contain_text(
        "Failed"
    )
    expect(tab.panel("What to do next").get_by_role("listitem").first).to_contain_text("Repair DEA")
    expect(tab.panel("feedwater").locator(".figure").nth(1)).to_contain_text("Forecast misses it")
    expect(tab.panel("feedwater")).to_contain_text("Target in the long run:")
    expect(tab.panel("feedwater")).to_contain_text("Chance of an outage, next 30 days")
    tab.panel("feedwater").get_by_role("link", name="feedwater").click()
    expect(page.get_by_role("link", name="DEA: ✕ failed")).to_be_visible()

    # From here on with the keyboard alone.
    page.get_by_role("link", name="Maintenance").press("Enter")
    page.get_by_role("button", name="Accept: Repair DEA").press("Enter")
    expect(page.get_by_label("Note")).to_be_focused()
    page.keyboard.type("crew is on its way")
    page.keyboard.press("Enter")
    row = tab.panel("Recommendations").get_by_role("row").filter(has_text="Repair DEA")
    expect(row).to_contain_text(re.compile("Accepted.*crew is on its way"))
    [stored] = [own for own in demo.assessment()["recommendations"] if own["status"] == "accepted"]
    assert (stored["component"], stored["decision"]["note"]) == ("DEA", "crew is on its way")
    demo.publish(now("DEA", "repair"))
    expect(row).to_have_count(0)
    assert len(tab.loads) == 1


def test_a_what_if_gives_the_risk_and_its_form_outlasts_live_updates(demo, tab):
    page = tab.open(demo, "systems/feedwater")
    trial = tab.panel("What if")
    trial.get_by_label("Take out").fill("DEA")
    expect(page.locator(".clock")).not_to_have_text(page.locator(".clock").inner_text())
    expect(trial.get_by_label("Take out")).to_be_focused()
    trial.get_by_label("For", exact=True).fill("6 h")
    trial.get_by_role("button", name="Work it out").click()
    expect(trial).to_contain_text("This takes feedwater down.")
    # Nothing backs it up, so nearly all of its six hours are added downtime.
    added = trial.locator(".figure", has_text="Added downtime").locator("strong").inner_text()
    assert 5.8 < float(added.split()[0]) <= 6
    expect(trial.locator(".chart .scatterlayer .trace")).to_have_count(2)
    trial.get_by_label("Take out").fill("")
    trial.get_by_label("Change the parameter").fill("types.deaerator.repair_time")
    trial.get_by_label("To a value").fill("x10")
    trial.get_by_role("button", name="Work it out").click()
    expect(trial.get_by_role("heading", level=3)).to_contain_text("deaerator")
    cells = trial.get_by_role("row", name="Long-run availability").locator(".number")
    as_it_is, changed = (float(own.split()[0]) for own in cells.all_inner_texts())
    assert changed < as_it_is - 0.05
    assert demo.assessment()["components"]["DEA"]["state"] != "maintenance"


def test_an_upload_is_previewed_before_it_is_stored(demo, tab):
    start = datetime.now(UTC) - timedelta(days=30)
    rows = [
        "Anlage;Beginn;Ende",
        f"XOVER;{start:%d.%m.%Y} 08:00;{start:%d.%m.%Y} 11:30",
        f"XOVER;{start:%d.%m.%Y} 15:00;soon",
    ]
    before = demo.assessment()["components"]["XOVER"]
    page = tab.open(demo, "events")
    content = {"name": "log.csv", "mimeType": "text/csv", "buffer": "\r\n".join(rows).encode()}
    page.get_by_label("Log file").set_input_files(content)
    preview = tab.panel("Preview of log.csv")
    expect(preview).to_contain_text(f"{start:%Y-%m-%d} 11:30:00")
    expect(preview).to_contain_text("soon")
    assert demo.http.get("/api/v1/status").json()["quarantined"] == 0
    preview.get_by_role("button", name="Import").click()
    expect(tab.panel("Upload a log")).to_contain_text("2 new events")
    page.get_by_role("link", name="Quarantine (1)").click()
    expect(page.get_by_role("row").filter(has_text="log.csv")).to_contain_text("soon")
    tab.open(demo, "components/XOVER")
    failures = tab.panel("Record").locator("strong").first
    expect(failures).to_have_text(str(before["failures"] + 1))
    tab.open(demo, "events?show=imports").get_by_role("button", name="Retract").click()
    page.get_by_role("dialog").get_by_role("button", name="Retract").click()
    expect(page.get_by_role("status")).to_contain_text("Retracted 2 events of log.csv")


def test_the_parts_of_a_rate_add_up_to_it(demo, tab):
    for name, part in (("CPU-B", "Temperature"), ("FWP-B", "Human error")):
        page = tab.open(demo, f"components/{name}")
        expect(page.locator("h1")).to_have_text(name)
        expect(tab.panel("What the rate is made of")).to_contain_text(part)
        # Both in one look, since the page updates.
        figures = tab.panel("Prior and posterior").or_(tab.panel("What the rate is made of"))
        *_, posterior, total = figures.locator("strong").all_inner_texts()
        assert total == posterior and total.endswith("/h")
        expect(page.locator("main")).not_to_contain_text("/year")


def test_every_page_draws_and_fits_a_tablet_with_nothing_from_elsewhere(demo, tab):
    tab.page.set_viewport_size({"width": 768, "height": 1024})
    tab.page.emulate_media(color_scheme="dark")
    charts = {}
    for place in PAGES:
        page = tab.open(demo, place)
        expect(page.locator("[aria-current]")).to_have_attribute("href", f"#/{place.split('/')[0]}")
        tab.settled()
        if not place:
            assert tab.panel("Down now").bounding_box()["y"] < 400
            assert tab.panel("Alerts").bounding_box()["y"] < 400
        charts[place] = page.locator(".chart").count()
        assert page.evaluate("document.documentElement.scrollWidth") <= 768, place
        assert not re.search(RAW, page.locator("body").inner_text()), place
    assert charts[""] == 2 and charts["components/FWP-B"] >= 2 and charts["maintenance"] == 1
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    page.get_by_label("Theme").select_option("light")
    page.reload()
    expect(page.locator("html")).to_have_attribute("data-theme", "light")
    assert [url for url in tab.requests if not url.startswith(demo.url)] == []
