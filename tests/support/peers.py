"""An OPC UA server and a Sparkplug encoder from npm, and a network that can be cut."""

import base64
import json
import os
import select
import socket
import struct
import subprocess
import threading
from contextlib import suppress
from pathlib import Path

from tests.support.needs import missing, program
from tests.support.servers import free_port

FOLDER = Path(__file__).parent / "node"


def _node(script, *arguments, **options):
    if not (FOLDER / "node_modules").is_dir():
        missing("needs npm packages: npm install --prefix tests/support/node --no-package-lock")
    command = [program("node", "nodejs"), FOLDER / script, *arguments]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    return subprocess.Popen(command, **pipes, **options)


def _end(process):
    if process:
        process.kill()
        process.communicate()


class SparkplugCodec:
    def __init__(self):
        self.process = _node("sparkplug.js")

    def _ask(self, request):
        print(json.dumps(request), file=self.process.stdin)
        return json.loads(self.process.stdout.readline())

    def encode(self, **payload):
        return base64.b64decode(self._ask(payload))

    def decode(self, content):
        return self._ask({"decode": base64.b64encode(content).decode()})

    def kill(self):
        _end(self.process)


class OpcUaServer:
    def __init__(self, folder):
        self.folder, self.port, self.process = folder, free_port(), None
        self.url = f"opc.tcp://127.0.0.1:{self.port}"
        self.certificate = folder / "pki/own/certs/certificate.pem"

    def start(self, *commands):
        options = json.dumps({"port": self.port, "commands": commands})
        environment = os.environ | {"XDG_CONFIG_HOME": str(self.folder)}
        self.process = _node("server.js", options, cwd=self.folder, env=environment)
        self._done()
        return self

    def _done(self):
        assert any(line == "ok\n" for line in self.process.stdout), "the server has ended"

    def do(self, *commands):
        print(json.dumps(commands), file=self.process.stdin)
        self._done()

    def kill(self):
        _end(self.process)
        self.process = None


def add(path, kind, value, **more):
    return {"do": "add", "path": path, "type": kind, "value": value, **more}


def put(path, value, **more):
    return {"do": "set", "path": path, "value": value, "pause": 5, **more}


def alarm(source, name, active):
    return {"do": "alarm", "source": source, "name": name, "active": active, "pause": 5}


class Cable:
    """A TCP proxy on loopback. Cut, it swallows all and tells nobody, as a pulled cable does."""

    def __init__(self, target_port):
        self.port, self._target = free_port(), target_port
        self._listener = socket.create_server(("127.0.0.1", self.port))
        self._peers, self._doomed, self.sent = {}, set(), {}
        self.is_cut = self.swallows_upstream = self._stopping = False
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def _run(self):
        while not self._stopping:
            for ready in select.select([self._listener, *self._peers], [], [], 0.05)[0]:
                if ready is self._listener:
                    self._accept()
                elif ready in self._peers:
                    self._pass_on(ready)
            if not self.is_cut:  # what has missed bytes cannot go on
                for end in self._doomed & self._peers.keys():
                    self._hang_up(end)
        for end in (self._listener, *self._peers):
            end.close()

    def _accept(self):
        client, _ = self._listener.accept()
        try:
            server = socket.create_connection(("127.0.0.1", self._target))
        except OSError:
            client.close()
            return
        self._peers |= {client: server, server: client}
        self.sent[client] = b""

    def _pass_on(self, end):
        with suppress(OSError):
            if content := end.recv(2**16):
                if self.is_cut:
                    self._doomed.add(end)
                elif not (self.swallows_upstream and end in self.sent):
                    self._peers[end].sendall(content)
                if end in self.sent:
                    self.sent[end] += content
                return
        self._hang_up(end)

    def _hang_up(self, end):
        if other := self._peers.pop(end, None):
            del self._peers[other]
            end.close()
            other.close()

    def opcua_requests(self):
        """The type ids of the requests that clients have sent without encryption."""
        found = set()
        for stream in list(self.sent.values()):
            start = 0
            while start + 28 <= len(stream):
                if stream[start : start + 4] == b"MSGF":
                    found.add(struct.unpack_from("<H", stream, start + 26)[0])
                start += struct.unpack_from("<I", stream, start + 4)[0]
        return found

    def kill(self):
        self._stopping = True
        self._thread.join()
