"""A real browser on daemons of its own: odd names, a token, a lost daemon, a large plant."""

import re
from datetime import UTC, datetime, timedelta
from urllib.parse import quote

from playwright.sync_api import expect

from tests.support.plants import at, close, event, one_system, part
from tests.support.servers import eventually

UNIT = {"failure_rate": "1e-3/h", "repair_time": "5 h"}
PAIR = one_system({"A": UNIT, "B": UNIT}, {"all": ["A", "B"]}, observed_since=at(0))
ODD = '<img src=x><b>"&lt;%{y}/#?'
NOTE = "<script>document.title = 'x'</script><i>note</i>"


def test_names_and_notes_stay_text_in_pages_diagrams_charts_and_the_report(daemon, tab):
    plant = {
        "name": ODD,
        "observed_since": at(0),
        "types": {ODD: UNIT},
        "components": {ODD: {"type": ODD}, "B": UNIT},
        "systems": {f"s{ODD}": {"fails_when": {"all": [ODD, "B"]}}},
    }
    server = daemon(plant).ready()
    server.post([event(5, "failure", ODD, note=NOTE)])
    server.http.post("/api/v1/events", content=NOTE)
    server.until(lambda result: result["events"] == 1)
    name = quote(ODD, safe="")
    for place, where, text in [
        ("", "main", f"Repair {ODD}"),
        (f"systems/s{name}", "svg.diagram", ODD),
        (f"systems/s{name}", ".chart:has(.barlayer .trace)", f"{ODD} failure rate"),
        (f"components/{name}", "h1", ODD),
        ("maintenance", ".chart", f"Repair {ODD}"),
        ("events", "main", NOTE),
        ("events?show=quarantine", "main code", NOTE),
    ]:
        page = tab.open(server, place)
        expect(page.locator(where)).to_contain_text(text)
        assert page.locator("body :is(img, b, i, script)").count() == 0
    page.goto(f"{server.url}/console/report")
    expect(page.locator("svg.diagram")).to_contain_text(ODD)
    assert page.title().startswith(ODD)
    assert page.locator("img, b, i, script").count() == 0


def test_events_are_logged_found_and_retracted_by_hand(daemon, tab):
    server = daemon(PAIR | {"timezone": "Asia/Tokyo"}).ready()
    server.post([event(1, "failure", outage="wo-1"), event(2, "failure", "B", note="100% dry")])
    server.until(lambda result: result["events"] == 2)
    tab.open(server)
    alerts = tab.panel("Alerts").get_by_role("listitem")
    expect(alerts.first).to_contain_text("System down for")
    page, log = tab.open(server, "events"), tab.panel("Log an event")

    def enter(what, component, **fields):
        log.get_by_label("What happened").select_option(label=what)
        log.get_by_label("Component").fill(component)
        for label, value in fields.items():
            log.get_by_label(re.compile(f"^{label}")).fill(value)
        log.get_by_role("button", name="Log it").click()

    # 13:00 in Tokyo is 04:00 UTC. The repair has to find the key of the open outage by itself.
    enter("Repair", "A", When="2024-01-01T13:00")
    expect(log).to_contain_text("Logged: repair of A at 2024-01-01 13:00")
    result = server.until(lambda result: result["components"]["A"]["state"] == "up")
    assert result["components"]["A"]["downtime_h"] == 3
    tab.open(server)
    expect(alerts.first).to_contain_text("Redundancy lost for")
    expect(alerts.last).to_contain_text("clearing")
    tab.open(server, "events")
    for what, component, refusal in [
        ("Repair", "A", "no open failure"),
        ("Failure", "B", "already on record as down"),
        ("Failure", "a", 'Did you mean "A"'),
    ]:
        enter(what, component)
        expect(log.get_by_role("alert")).to_contain_text(refusal)
        tab.forgive(422)
    enter("Human error in a task", "A", Task="align")
    rows = tab.panel("Journal").locator("tbody tr")
    expect(rows.filter(has_text="Human error")).to_contain_text("task: align")
    assert server.get("status")["quarantined"] == 0

    page.get_by_label("Search names and notes").fill("0% D")
    expect(rows).to_have_count(1)
    rows.get_by_role("button", name="Retract").click()
    page.get_by_role("dialog").get_by_role("button", name="Retract").click()
    expect(rows).to_contain_text("Retracted")
    assert server.until(lambda result: result["components"]["B"]["state"] == "up")


def test_a_reader_is_told_why_nothing_can_be_logged(daemon, tab):
    tokens = {"wall": "a-token-that-reads", "shift": "a-token-that-writes"}
    server = daemon(
        PAIR,
        RELWATCH_HTTP_READ_TOKENS=f"wall={tokens['wall']}",
        RELWATCH_HTTP_WRITE_TOKENS=f"shift={tokens['shift']}",
    ).ready()
    page = tab.open(server, "events")
    for name, shown, told in (
        ("wall", "wall (read only)", '"wall" may only read'),
        ("shift", "shift", "Logged: failure of A"),
    ):
        page.get_by_label("Token").fill(tokens[name])
        page.keyboard.press("Enter")
        expect(page.locator("header.top")).to_contain_text(shown)
        log = tab.panel("Log an event")
        log.get_by_label("Component").fill("A")
        log.get_by_role("button", name="Log it").click()
        expect(log).to_contain_text(told)
        if name == "wall":
            page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_role("cell", name="http by shift")).to_be_visible()
    tab.forgive(401)
    tab.forgive(403)


def test_it_asks_for_the_token_and_says_when_it_has_lost_the_daemon(daemon, tab):
    server = daemon(PAIR, RELWATCH_HTTP_TOKEN="sésame").ready()
    for route in ("/", "/console/overview", "/console/report", "/console/events"):
        assert server.http.get(route).status_code == 401
    page = tab.open(server, "systems/s")
    page.get_by_label("Token").fill("open")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("not the token")
    page.get_by_label("Token").fill("sésame")
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text("s")
    tab.settled()
    tab.forgive(401)
    tab.forgive(403)
    [cookie] = page.context.cookies()
    assert cookie["httpOnly"] and "same" not in cookie["value"]
    for value, status in ((cookie["value"], 200), (f"9{cookie['value']}", 401)):
        asked = {"Cookie": f"{cookie['name']}={value}"}
        assert server.http.get("/api/v1/status", headers=asked).status_code == status

    server.kill()
    expect(page.get_by_role("alert")).to_contain_text("No contact with relwatch")
    expect(page.locator("main")).to_have_class("outdated")
    server.ready()
    expect(page.get_by_role("alert")).to_have_count(0)
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_label("Token")).to_be_visible()
    tab.forgive(401)
    tab.forgive("net::ERR_")


def test_what_is_old_or_cannot_be_drawn_does_not_pass_for_the_present(daemon, tab):
    server = daemon(PAIR, RELWATCH_ASSESSMENT_DRAWS="0").ready()
    page = tab.open(server)
    expect(page.locator("h1")).to_have_text("s is up")
    clock, held = page.locator(".clock"), []
    page.route("**/console/overview", lambda route: held.append(route))
    with page.expect_request("**/console/overview"):
        server.post([event(1, "failure")])
    shown, pulse = clock.inner_text(), server.http.get("/console/pulse").json()

    def answer(**changes):
        page.route("**/console/pulse", lambda route: route.fulfill(json=pulse | changes))

    # The page's own request hangs, while the daemon has assessed again.
    answer(at=at(0.5), now=at(0.5), plant="Later")
    expect(page.locator(".brand")).to_have_text("Later")
    assert clock.inner_text() == shown
    # As a daemon answers from its start until its first assessment is done.
    answer(at=None, stale=None)
    expect(page.locator(".pinned")).to_contain_text("This page is out of date")
    expect(page.locator("main")).to_have_class("outdated")
    # A plant file may name a zone that no browser knows.
    answer(timezone="localtime")
    expect(page.get_by_role("alert").last).to_contain_text("localtime")
    expect(page.locator("h1")).to_have_count(0)
    answer()
    expect(page.locator("h1")).to_be_visible()
    tab.forgive("localtime")


def test_figures_say_what_they_are_of_and_claim_no_more(daemon, tab):
    since = datetime.now(UTC) - timedelta(hours=1000)
    lost = {"failure_rate": "1e-6/h", "repair_time": "never"}
    fleet = {
        "observed_since": since.isoformat(),
        "types": {"pump": UNIT},
        "components": {
            "A": {"type": "pump"},
            "M": {"modes": {"crack": lost, "leak": UNIT}},
            **dict.fromkeys(("N", "O"), lost),
            **dict.fromkeys("PQR", part(1e-6, 1)),
        },
    }
    systems = {
        "lasting": {"fails_when": "N", "target": {"sil": 2, "demand": "low"}},
        "triple": {"fails_when": {"all": list("PQR")}},
        "lost": {"fails_when": {"any": ["O", "A", "M"]}},
    }
    server = daemon(fleet | {"systems": systems}, RELWATCH_ASSESSMENT_DRAWS="0").ready()
    story = [(10, "failure", "A"), (11.4, "repair", "A"), (20, "failure", "O")]
    server.post(
        [
            {"time": (since + timedelta(hours=hours)).isoformat(), "kind": kind, "component": name}
            for hours, kind, name in story
        ]
    )
    server.until(lambda result: result["events"] == 3)

    tab.open(server, "systems/lasting")
    expect(tab.panel("Forecast")).to_contain_text("Target over the forecast: met")
    expect(tab.panel("In the long run")).to_contain_text("PFDavg over the forecast, SIL 3 band")
    tab.open(server, "systems/triple")
    expect(tab.panel("In the long run").locator("strong").first).to_have_text("> 99.99999999999 %")
    tab.open(server, "systems/lost")
    expect(tab.panel("Sensitivity")).to_contain_text("No rate or time moves it")
    expect(tab.panel("Forecast").locator(".ytick").first).to_be_attached()
    assert "2" not in tab.panel("Forecast").locator(".ytick").all_text_contents()

    tab.open(server, "components/M")
    record = tab.panel("Record")
    expect(record.get_by_role("row", name="crack")).to_contain_text("Never repaired")
    expect(record.locator(".figures")).not_to_contain_text("repair")
    report = server.http.get("/console/report").text
    assert "met over the forecast" in report and "<small>leak</small>" in report

    tab.open(server, "components/A")
    chart = tab.panel("Rate over time").locator(".chart:has(svg)")
    prior = "chart => chart.data.at(-1).y.at(-1)"
    assert chart.evaluate(prior) == close(1e-3)
    server.reload(fleet | {"types": {"pump": UNIT | {"failure_rate": "4e-3/h"}}})
    eventually(lambda: chart.evaluate(prior) == close(4e-3), "the curve under the new prior")
    tab.open(server)
    expect(tab.panel("Fleet")).to_contain_text("99.86 %")


def test_a_large_fleet_comes_a_page_at_a_time(daemon, tab):
    names = [f"P-{number:05}" for number in range(2_000)]
    fleet = {"types": {"pump": UNIT}, "components": {name: {"type": "pump"} for name in names}}
    server = daemon(fleet | {"observed_since": at(0)})
    server.environment["RELWATCH_ASSESSMENT_INTERVAL"] = "1 h"
    server.ready().post([event(1, "failure", name) for name in names[::20]])
    page = tab.open(server)
    expect(page.locator("h1")).to_have_text("100 of 2,000 components have failed")
    tab.panel("Down now").get_by_role("link", name="100 of 2,000").click()
    page.get_by_role("button", name="Next").click()
    expect(page.locator(".pager")).to_contain_text("51 to 100 of 100")
    page.get_by_label("Name", exact=True).fill("p-0190")
    expect(page.locator("tbody tr")).to_have_text([re.compile("P-01900.*Failed")])
    for route in ("overview", "components", "recommendations", "names", "events"):
        assert len(server.http.get(f"/console/{route}").raise_for_status().content) < 60_000
