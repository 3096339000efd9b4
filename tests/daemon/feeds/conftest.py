import json
import socket
import subprocess
import sys

import pytest

from relwatch.daemon.journal.journal import Journal
from tests.support.peers import Cable, SparkplugCodec
from tests.support.servers import Daemon, eventually

UNIT = {"failure_rate": "1e-3/h", "repair_time": "5 h"}


def _plant(components):
    return {"format": 1, "name": "Test", "components": dict.fromkeys(components, UNIT)}


class FedDaemon(Daemon):
    def __init__(self, folder, components, settings, **environment):
        self.settings = folder / "settings.yaml"
        super().__init__(folder, _plant(components), "--settings", self.settings, **environment)
        self.settings.write_text(settings if isinstance(settings, str) else json.dumps(settings))

    def reload_with(self, components):
        state = self.reload(_plant(components))
        self.until(lambda result: result["plant"]["sha256"] == state["sha256"])
        return state["problem"]

    def events(self, kind, component=None):
        with Journal(self.data) as journal:
            found = [event for _, event in journal.between(0, journal.position())]
        return [e for e in found if e.kind == kind and component in (None, e.component)]

    def shows(self, **wanted):
        """Waits until each named component has this state and number of failures."""
        got = {}

        def met():
            result = self.get("assessment")["components"]
            got.update({n: (result[n]["state"], result[n]["failures"]) for n in wanted})
            return got == wanted and result

        try:
            return eventually(met, pause_s=0.1, patience_s=90)
        except AssertionError:
            raise AssertionError(f"{got} {self.get('status')['feeds']}\n{self.log}") from None

    def warnings(self, feed):
        return " ".join(self.get("status")["feeds"][feed]["warnings"])


@pytest.fixture
def started():
    """Things with a `kill`, which end with the test."""
    things = []
    yield lambda thing: things.append(thing) or thing
    for thing in reversed(things):
        thing.kill()


@pytest.fixture
def fed(tmp_path, started):
    return lambda *stated, **more: started(FedDaemon(tmp_path / "daemon", *stated, **more))


@pytest.fixture
def cable(started):
    return lambda port: started(Cable(port))


@pytest.fixture
def listen(started):
    """Runs `relwatch listen` until it has printed each of the texts."""

    def run(*arguments, until):
        command = [sys.executable, "-m", "relwatch", "listen", "--duration", "90s", *arguments]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
        process, printed = started(subprocess.Popen(command, **pipes)), ""
        for line in process.stdout:
            printed += line
            if all(text in printed for text in until):
                process.terminate()
        warned = process.stderr.read()
        assert [text for text in until if text not in printed] == [], printed + warned
        assert process.wait() == 0
        return printed, warned

    return run


@pytest.fixture
def dead_port():
    """Held, so that nobody else can listen there."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@pytest.fixture(scope="session")
def codec():
    made = SparkplugCodec()
    yield made
    made.kill()
