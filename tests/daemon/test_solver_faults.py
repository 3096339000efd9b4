"""A real daemon whose solver fails or hangs, and a large plant that cannot wait for its solver."""

import json
import queue
import re
import sys

import pytest

from relwatch.daemon import clock
from relwatch.models.instants import iso
from tests.support import large_plant
from tests.support.plants import close
from tests.support.servers import Daemon, eventually

SABOTAGED = """
import pathlib, sys, time
from relwatch.daemon import cli, cycle
from relwatch.models.assessment import assessor

def sabotaged(work, name_of):
    def run(first, *rest):
        flag = pathlib.Path(FOLDER, name_of(first))
        while flag.exists():
            if flag.read_text() == "fail":
                raise ArithmeticError("singular")
            time.sleep(0.02)
        return work(first, *rest)
    return run

assessor.figures_of = sabotaged(assessor.figures_of, lambda own: own.model.system.name)
assessor.advise = sabotaged(assessor.advise, lambda _: "advice")
cli.main()
"""
UNIT = {"failure_rate": "1e-3/h", "repair_time": "5 h"}
PLANT = {
    "components": dict.fromkeys("AB", UNIT),
    "systems": {name: {"fails_when": name.upper()} for name in "ab"},
}


class Sabotaged(Daemon):
    def arguments(self):
        program = f"FOLDER = {str(self.plant.parent)!r}\n{SABOTAGED}"
        return [sys.executable, "-c", program, *super().arguments()[3:]]

    def sabotage(self, name, how):
        flag = self.plant.parent / name
        flag.write_text(how) if how else flag.unlink()

    def report(self, component, kind):
        self.post({"time": iso(clock.now()), "component": component, "kind": kind})


@pytest.fixture
def sabotaged(tmp_path):
    made = []

    def make(*arguments, **environment):
        made.append(Sabotaged(tmp_path / "daemon", *arguments, **environment))
        return made[-1]

    yield make
    made[-1].kill()


def test_a_system_that_cannot_be_solved_holds_up_no_other(sabotaged):
    daemon = sabotaged(PLANT, RELWATCH_ASSESSMENT_TIME_LIMIT="3 s")
    daemon.sabotage("a", "fail")
    first = daemon.ready().until(lambda own: "b" in own["systems"])
    assert "a" not in first["systems"]
    assert 'System "a" has no figures' in first["warnings"][0]
    assert daemon.http.get("/metrics").status_code == 200
    daemon.sabotage("a", None)
    for how, kind, cause in (("fail", "failure", "singular"), ("hang", "repair", "than 3 s")):
        daemon.report("B", "test")
        daemon.until(lambda own: not own["systems"].get("a", {"stale": True})["stale"])
        daemon.sabotage("a", how)
        daemon.report("A", kind)
        daemon.report("B", kind)
        state = {"failure": "failed", "repair": "up"}[kind]
        now = daemon.until(
            lambda own, state=state: (
                own["systems"]["b"]["state"] == state
                and (own["systems"]["a"]["stale"], own["systems"]["b"]["stale"]) == (True, False)
            )
        )
        assert now["systems"]["a"]["state"] == state
        assert now["systems"]["a"]["unavailability"]["point"] > 0
        assert cause in now["systems"]["a"]["notes"][0]
        stale = r'^relwatch_system_stale{.*system="(.)"} (.)'
        marked = re.findall(stale, daemon.http.get("/metrics").text, re.MULTILINE)
        assert marked == [("a", "1"), ("b", "0")]
        assert cause in daemon.get("status")["assessment"]["problem"]
        daemon.sabotage("a", None)

    def recovered():
        daemon.report("B", "test")
        return daemon.get("status")["assessment"]["problem"] is None

    eventually(recovered, pause_s=0.5)
    daemon.sabotage("advice", "fail")
    daemon.report("A", "failure")
    old = daemon.until(lambda own: own["stale"])
    assert old["systems"]["b"]["stale"]
    assert "assessing now fails" in old["warnings"][0]


def test_advice_that_overruns_marks_the_last_result_until_it_is_done(sabotaged):
    daemon = sabotaged(PLANT, RELWATCH_ASSESSMENT_TIME_LIMIT="0.5 s").ready()
    daemon.until(lambda own: not own["stale"])
    daemon.sabotage("advice", "hang")
    daemon.report("A", "failure")
    old = daemon.until(lambda own: own["stale"])
    assert "out of date, because the assessment under way takes longer" in old["warnings"][0]
    assert "longer than 2.5 s" in daemon.get("status")["assessment"]["problem"]
    daemon.sabotage("advice", None)
    new = daemon.until(lambda own: own["components"]["A"]["state"] == "failed" and not own["stale"])
    assert "out of date" not in str(new["warnings"])


def test_a_large_plants_outage_is_published_ahead_of_the_assessment(sabotaged, mosquitto):
    broker, heard = mosquitto().start(), queue.Queue()
    plant = large_plant.plant(5, clock.now())
    daemon = sabotaged(plant, "--mqtt", broker.url, RELWATCH_ASSESSMENT_DRAWS="20").ready()
    with broker.client() as client:
        client.on_message = lambda _, __, message: heard.put(json.loads(message.payload))
        client.subscribe("relwatch/systems/S3", qos=1)
        assert heard.get(timeout=90)["state"] == "up"
        daemon.sabotage("advice", "hang")
        daemon.report("S0-5", "test")  # so an assessment begins before the failure
        daemon.report("S3-19", "failure")
        while (ahead := heard.get(timeout=90))["state"] != "failed":
            pass
        assert (ahead["draws"], ahead["notes"][0][:23]) == (0, "Ahead of the assessment")
        daemon.sabotage("advice", None)
        while not (later := heard.get(timeout=90))["draws"]:
            assert later["state"] == "failed"
    assert later["state"] == "failed"
    down = [own["forecast"]["mean_unavailability"]["point"] for own in (ahead, later)]
    assert down[0] == close(down[1], 0.5)
