"""Tokens, TLS and who did what, on a daemon of the test's own."""

import getpass
import ssl

import httpx
import pytest
import trustme

from relwatch.daemon.settings import load_settings
from relwatch.models.errors import InputError
from tests.support.plants import at, command, event, one_system
from tests.support.servers import Daemon

UNIT = {"failure_rate": "1e-3/h", "repair_time": "5 h"}
PAIR = one_system({"A": UNIT, "B": UNIT}, {"all": ["A", "B"]}, observed_since=at(0))
TOKENS = {name: f"secret-of-{name}-0123456789" for name in ("wall", "shift", "planner", "token")}
ELSEWHERE = "secret-of-the-database"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder, authority = tmp_path_factory.mktemp("tls"), trustme.CA()
    certificate = authority.issue_cert("127.0.0.1")
    certificate.cert_chain_pems[0].write_to_path(folder / "certificate.pem")
    certificate.private_key_pem.write_to_path(folder / "key.pem")
    own = Daemon(
        folder / "daemon",
        PAIR,
        RELWATCH_HTTP_TOKEN=TOKENS["token"],
        RELWATCH_HTTP_READ_TOKENS=f"wall={TOKENS['wall']}",
        RELWATCH_HTTP_WRITE_TOKENS=f"shift={TOKENS['shift']}, planner={TOKENS['planner']}",
        RELWATCH_HTTP_CERTIFICATE_FILE=str(folder / "certificate.pem"),
        RELWATCH_HTTP_KEY_FILE=str(folder / "key.pem"),
    )
    # A database that is down, so that there are errors which might repeat its password.
    own.environment |= {
        "RELWATCH_INFLUX_URL": f"http://127.0.0.1:{own.port}",
        "RELWATCH_INFLUX_DATABASE": "plant",
        "RELWATCH_INFLUX_USERNAME": "relwatch",
        "RELWATCH_INFLUX_PASSWORD": ELSEWHERE,
    }
    trust = ssl.create_default_context()
    authority.configure_trust(trust)
    own.url = own.url.replace("http:", "https:")
    own.http = httpx.Client(base_url=own.url, verify=trust, timeout=60, trust_env=False)
    try:
        yield own.ready()
    finally:
        own.kill()


def ask(server, who, method, path, **options):
    headers = {"Authorization": f"Bearer {TOKENS[who]}"} if who else {}
    return server.http.request(method, path, headers=headers, **options)


def routes(server):
    paths = ask(server, "wall", "GET", "/openapi.json").json()["paths"]
    return [(m.upper(), p.format(number=1, recommendation="x")) for p in paths for m in paths[p]]


def test_it_speaks_only_tls(server):
    assert server.is_ready()
    with pytest.raises(httpx.ConnectError, match="CERTIFICATE_VERIFY_FAILED"):
        httpx.get(f"{server.url}/readyz", trust_env=False)
    with pytest.raises(httpx.TransportError):
        httpx.get(f"http://127.0.0.1:{server.port}/readyz", trust_env=False)
    assert server.url in server.log


def test_every_route_needs_a_token_and_a_reader_changes_nothing(server):
    before = ask(server, "wall", "GET", "/api/v1/status").json()["journal_position"]
    for method, path in [*routes(server), ("POST", "/console/events"), ("GET", "/console/pulse")]:
        assert ask(server, None, method, path).status_code == (200 if path == "/readyz" else 401)
        answer = ask(server, "wall", method, path, json=event(1, "test"))
        if method == "GET":
            assert answer.status_code in (200, 422), path
            assert "secret-of" not in answer.text
        else:
            assert answer.status_code == 403
            assert '"wall" may only read' in answer.json()["detail"]
    assert ask(server, "wall", "GET", "/api/v1/status").json()["journal_position"] == before
    assert "secret-of" not in server.log


@pytest.mark.parametrize(("who", "status"), [("wall", 403), ("shift", 200), ("token", 200)])
def test_a_pass_has_the_rights_of_its_token(server, who, status):
    granted = server.http.post("/console/sign-in", content=TOKENS[who])
    assert "Secure" in granted.headers["set-cookie"] and TOKENS[who] not in str(granted.headers)
    assert server.http.get("/console/pulse").json()["caller"]["name"] == who
    assert server.http.post("/api/v1/events", json=[]).status_code == status
    assert server.http.post("/console/sign-out").status_code == 200
    assert server.http.get("/console/pulse").status_code == 401


def test_who_did_what_is_journalled(server, tmp_path):
    def done(who, path, **options):
        return ask(server, who, "POST", path, **options).raise_for_status().json()

    def actions(**query):
        return ask(server, "wall", "GET", "/api/v1/actions", params=query).json()["actions"]

    log = f"component,start,end\nB,{at(1)},{at(2)}\n"
    done("shift", "/api/v1/events", json=[event(10, "failure"), event(11, "test", "B")])
    number = done("token", "/api/v1/imports", files={"file": ("log.csv", log)})["number"]
    done("planner", f"/api/v1/imports/{number}/retract")
    server.http.auth = ("", TOKENS["wall"])
    advice = server.until(lambda result: result["recommendations"])["recommendations"][0]["id"]
    server.http.auth = None
    done("planner", f"/api/v1/recommendations/{advice}/decision", json={"decision": "accept"})
    done("shift", "/console/events", json={"kind": "test", "component": "A", "time": at(12)})
    (tmp_path / "more.csv").write_text(log.replace("B", "A"))
    command("import", server.plant, tmp_path / "more.csv", "--data", server.data)

    posted, imported, retracted, decided, typed, local = listed = actions()[::-1]
    assert [(own["by"], own["action"]) for own in listed] == [
        ("shift", "events"),
        ("token", "import"),
        ("planner", "retraction"),
        ("planner", "decision"),
        ("shift", "events"),
        (f"local:{getpass.getuser()}", "import"),
    ]
    assert (posted["positions"], posted["event"]["kind"]) == ([1, 2], "failure")
    assert imported["import_name"] == retracted["import_name"] == "log.csv"
    assert (decided["event"]["by"], decided["event"]["recommendation"]) == ("planner", advice)
    assert (typed["positions"], local["import_name"]) == ([7, 7], "more.csv")
    assert actions(by="planner", offset=1) == [retracted]
    shown = ask(server, "wall", "GET", "/console/events?kind=test").json()["events"]["entries"]
    assert [own["by"] for own in shown] == ["shift", "shift"]


@pytest.mark.parametrize(
    ("http", "told"),
    [
        ("{listen: '0.0.0.0:1'}", "needs a token"),
        ("{read_tokens: secret-of-0123456789}", "entry 1 is not"),
        ("{read_tokens: [secret-of-0123456789]}", "NAME: TOKEN"),
        ("{read_tokens: {'wall:secret-of-0123456789': }}", "entry 1 is not"),
        ("{write_tokens: {wall: secret-of}}", "needs 16 to"),
        ("{write_tokens: {token: secret-of-0123456789}}", "is taken"),
        ("{token: secret-of-0123456789, read_tokens: {wall: secret-of-0123456789}}", "same token"),
        ("{key_file: key.pem}", "needs a certificate_file"),
        ("{certificate_file: none.pem}", "none.pem cannot be read"),
        ("{certificate_file: settings.yaml}", "in PEM format"),
    ],
)
def test_bad_settings_are_refused_without_repeating_a_token(tmp_path, monkeypatch, http, told):
    monkeypatch.chdir(tmp_path)
    (path := tmp_path / "settings.yaml").write_text(f"http: {http}")
    with pytest.raises(InputError, match=told) as refusal:
        load_settings(path, {})
    assert "secret-of" not in str(refusal.value)


def test_a_read_token_is_enough_to_leave_loopback():
    variables = {"RELWATCH_HTTP_READ_TOKENS": "wall=c2VjcmV0LW9mLXdhbGwtMDE="}
    http = load_settings(None, variables, listen="0.0.0.0:1").http
    assert http.holders == [(("wall", False), b"c2VjcmV0LW9mLXdhbGwtMDE=")]
    assert "c2Vj" not in repr(http)
