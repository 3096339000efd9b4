import os

import pytest
from hypothesis import settings

from tests.support.servers import Daemon, Influx, Mosquitto, VictoriaMetrics

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _no_settings_from_outside(monkeypatch):
    for variable in list(os.environ):
        if variable.startswith("RELWATCH_") and variable != "RELWATCH_TEST_DATA":
            monkeypatch.delenv(variable)


def _server_fixture(kind, name):
    """A factory of stopped servers, each in a folder of its own. They end with the test."""

    @pytest.fixture(name=name)
    def fixture(tmp_path):
        made = []

        def make(*arguments, **options):
            made.append(kind(tmp_path / f"{name}{len(made)}", *arguments, **options))
            return made[-1]

        yield make
        for server in made:
            server.kill()

    return fixture


_mosquitto = _server_fixture(Mosquitto, "mosquitto")
_influx = _server_fixture(Influx, "influx")
_victoria = _server_fixture(VictoriaMetrics, "victoria")
_daemon = _server_fixture(Daemon, "daemon")
