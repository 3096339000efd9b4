"""The API against its own OpenAPI document, its manual and its limits, on one daemon."""

import re
import socket
from contextlib import ExitStack
from pathlib import Path

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis.checks import not_a_server_error

from tests.support.plants import at, event, one_system
from tests.support.servers import Daemon, eventually

UNIT = {"failure_rate": "1e-3/h", "repair_time": "5 h"}
PAIR = one_system({"A": UNIT, "B": UNIT}, {"all": ["A", "B"]}, observed_since=at(0))


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    own = Daemon(tmp_path_factory.mktemp("api") / "daemon", PAIR, RELWATCH_ASSESSMENT_DRAWS="0")
    try:
        own.ready().post([event(10, "failure")])
        yield own
    finally:
        own.kill()


def test_the_manual_lists_every_route_with_its_right(server):
    manual = (Path(__file__).parents[3] / "docs/api.md").read_text("utf-8")
    listed = set(re.findall(r"^\| `(GET|POST) (\S+)` \| (\w+) \|", manual, re.MULTILINE))
    rights = {"get": "read", "post": "write"}
    assert listed == {
        (method.upper(), path, "none" if path == "/readyz" else rights[method])
        for path, methods in server.http.get("/openapi.json").json()["paths"].items()
        for method in methods
    }


@pytest.mark.parametrize(
    ("path", "size"),
    [
        ("/api/v1/events", 32 << 20),
        ("/api/v1/recommendations/x/decision", 64 << 10),
        ("/console/events", 64 << 10),
        ("/console/sign-in", 64 << 10),
    ],
)
def test_a_body_is_limited_whether_or_not_it_states_its_length(server, path, size):
    for content in (bytes(size + 1), iter([bytes(size), b" "])):
        answer = server.http.post(path, content=content)
        assert (answer.status_code, answer.json()["detail"][:12]) == (413, "Send at most")


def test_uploads_are_limited(server):
    for files, status, told in (
        ({"file": bytes(32 << 20)}, 413, "at most 32 MiB"),
        ({"file": b"x", "map": bytes(2 << 20)}, 422, "larger than 1 MiB"),
    ):
        answer = server.http.post("/api/v1/imports", files=files)
        assert answer.status_code == status and told in answer.text


@pytest.mark.parametrize(
    ("asked", "status", "told"),
    [
        ("api/v1/assessment?draws=100001", 422, "100,000"),
        ("api/v1/assessment?draws=25000001", 422, "50,000,000"),
        ("api/v1/assessment?horizon=2e9h", 422, "at most 1e+09 h"),
        ("api/v1/what-if?out=A&for=11y", 422, "10 y"),
        ("api/v1/what-if?out=A&for=1h&horizon=11y", 422, "10 y"),
        ("api/v1/what-if?" + "set=x&" * 101, 422, "at most 100 changes"),
        ("api/v1/schedule?horizon=11y", 422, "10 y"),
        ("api/v1/quarantine?limit=10001", 422, "10000"),
        ("api/v1/actions?limit=1001", 422, "1000"),
        ("console/events?search=" + "x" * 201, 422, "200"),
        ("console/components?search=" + "x" * 17_000, 414, "16 KiB"),
    ],
    ids=lambda value: str(value)[:45],
)
def test_a_request_that_asks_too_much_is_told_the_limit(server, asked, status, told):
    answer = server.http.get(f"/{asked}")
    assert answer.status_code == status and told in answer.text


def test_a_queue_of_costly_requests_is_limited_and_leaves_the_intake_free(server):
    def status():
        return server.http.get("/api/v1/imports").status_code

    with ExitStack() as stack:
        for waiting in range(1, 100):  # uploads that never finish
            upload = stack.enter_context(socket.create_connection(("127.0.0.1", server.port)))
            upload.sendall(
                b"POST /api/v1/imports HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n"
                b"Content-Type: multipart/form-data; boundary=x\r\n\r\n"
            )
            if waiting >= 16 and status() == 429:
                break
        assert status() == 429
        assert server.post(event(11, "test"))["stored"] == 1
        assert server.get("assessment")["systems"]
    eventually(lambda: status() == 200)
    assert "Traceback" not in server.log


def test_no_generated_request_is_a_server_error(server, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    schema = schemathesis.openapi.from_dict(server.http.get("/openapi.json").json())
    statuses = set()
    for found in schema.get_all_operations():
        operation = found.ok()

        @settings(
            max_examples=settings().max_examples // 20,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        @given(operation.as_strategy())
        def check(case):
            answer = case.call_and_validate(base_url=server.url, checks=[not_a_server_error])
            statuses.add(answer.status_code)

        check()
    assert {200, 404, 422} <= statuses
    assert "Traceback" not in server.log
