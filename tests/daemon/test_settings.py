import pytest

from relwatch import InputError
from relwatch.daemon.settings import load_settings


@pytest.fixture
def load(tmp_path):
    def loader(text, environment=None, **flags):
        (tmp_path / "settings.yaml").write_text(text)
        return load_settings(tmp_path / "settings.yaml", environment or {}, **flags)

    return loader


def test_flags_go_before_variables_and_variables_before_the_file(load):
    settings = load(
        "mqtt: {url: 'mqtt://127.0.0.1:1', username: file, prefix: site}\n"
        "http: {listen: '127.0.0.1:2'}",
        {"RELWATCH_MQTT_URL": "mqtt://127.0.0.1:3", "RELWATCH_MQTT_USERNAME": "variable"},
        mqtt="mqtts://me:p%40ss@localhost",
    )
    assert settings.mqtt.address == ("localhost", 8883)
    assert settings.mqtt.credentials == ("variable", "p@ss")
    assert (settings.mqtt.filters, settings.http.listen.port) == (["site/events/#"], 2)
    assert "p%40ss" not in repr(settings)


@pytest.mark.parametrize(
    ("text", "environment", "told"),
    [
        ("http:\n  listen: 0.0.0.0:8750", {}, "needs a token"),
        ("\nassessment: {intervall: 5 s}", {}, r'settings.yaml:2: .*Did you mean "interval"'),
        ("influx: {url: 'http://127.0.0.1:1'}", {}, '"database"'),
        ("mqtt: {url: 'mqtt://localhost', ca_file: x}", {}, "mqtts://"),
        ("mqtt: {url: 'mqtt://localhost', topics: ['a/#/b']}", {}, "no topic filter"),
        ("", {"RELWATCH_HTTP_TOKN": "x"}, 'RELWATCH_HTTP_TOKN: .*Did you mean "token"'),
    ],
)
def test_a_bad_setting_is_named(load, text, environment, told):
    with pytest.raises(InputError, match=told):
        load(text, environment)


def test_a_password_is_not_read_in_a_guessed_code_page(tmp_path):
    (tmp_path / "settings.yaml").write_bytes("http: {token: Schlüssel}".encode("cp1252"))
    with pytest.raises(InputError, match="Save it as UTF-8"):
        load_settings(tmp_path / "settings.yaml", {})
