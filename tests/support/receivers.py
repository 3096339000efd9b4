"""Receivers of alerts on loopback: a real Alertmanager, and a web server that keeps its mail."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.support.needs import program
from tests.support.servers import Server, eventually, free_port


class Inbox:
    """Answers each POST with `status`, and keeps those that it has accepted."""

    def __init__(self):
        self.port, self.status, self.tries = free_port(), 200, 0
        self.url = f"http://127.0.0.1:{self.port}"
        self.messages, self.headers, self._server = [], None, None

    def start(self):
        inbox = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body, status = self.rfile.read(int(self.headers["Content-Length"])), inbox.status
                if status == 200:
                    inbox.headers = self.headers
                    inbox.messages.append(json.loads(body))
                inbox.tries += 1
                self.send_response(status)
                self.end_headers()
                self.wfile.write(self.path.encode())  # as an error page would quote it

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", self.port), Handler)
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def stop(self):
        if self._server:
            self._server.shutdown()
            self._server.server_close()


class Alertmanager(Server):
    """It passes each alert on to `inbox`, by itself and at once."""

    def __init__(self, folder, inbox):
        super().__init__(folder)
        self.program = program("prometheus-alertmanager", "prometheus-alertmanager")
        route = {
            "receiver": "hook",
            "group_by": ["..."],
            "group_wait": "0s",
            "group_interval": "1s",
        }
        receivers = [{"name": "hook", "webhook_configs": [{"url": inbox.url}]}]
        (folder / "conf").write_text(json.dumps({"route": route, "receivers": receivers}))

    def arguments(self):
        return [
            self.program,
            *("--config.file=conf", "--storage.path=data", "--cluster.listen-address="),
            f"--web.listen-address=127.0.0.1:{self.port}",
        ]

    def start(self):
        super().start()
        eventually(lambda: self.http.get("/-/ready").status_code == 200)
        return self

    def active(self):
        """By name."""
        alerts = self.http.get("/api/v2/alerts").raise_for_status().json()
        return {own["labels"]["alertname"]: own for own in alerts}
