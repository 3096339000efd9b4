"""An invented plant, its simulated events, and a publisher that costs little CPU time."""

import json
import socket
import threading
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

from tests.support.servers import Mosquitto

TOPIC = "relwatch/events/bench"
COMPONENTS, STRESSED = 200, 20
_SIGNALS = ("temperature", "vibration", "current", "pressure", "flow")
_CHANGE_EVERY = 2000


def plant() -> dict[str, Any]:
    """Ten systems of ten pairs. The temperature of every tenth component is a stress."""
    unit = {"failure_rate": "1e-4/h", "repair_time": "10 h"}
    heat = {"signal": "temperature", "reference": "40 °C", "activation_energy": "0.7 eV"}
    stressed = unit | {"stress": {"temperature": heat}}
    pairs = [{"all": [f"U{n}", f"U{n + 1}"]} for n in range(0, COMPONENTS, 2)]
    return {
        "components": {
            f"U{n}": unit if n % (COMPONENTS // STRESSED) else stressed for n in range(COMPONENTS)
        },
        "systems": {f"S{n}": {"fails_when": {"any": pairs[n::10]}} for n in range(10)},
    }


def message(number: int, time_s: float) -> bytes:
    """A reading of one of 1,000 tags. One in 2,000 is a failure or its repair instead."""
    event: dict[str, object] = {"time": datetime.fromtimestamp(time_s, UTC).isoformat()}
    change, rest = divmod(number, _CHANGE_EVERY)
    if rest == _CHANGE_EVERY - 1:
        kind = "repair" if change % 2 else "failure"
        event |= {"component": f"U{change // 2 * 7 % COMPONENTS}", "kind": kind}
    else:
        signal = _SIGNALS[number // COMPONENTS % len(_SIGNALS)]
        event |= {"component": f"U{number % COMPONENTS}", "kind": "reading", "signal": signal}
        event |= {"value": 40 + number * 7919 % 1009 / 100}
        event |= {"unit": "°C"} if signal == "temperature" else {}
    return json.dumps(event).encode()


class Publisher:
    """MQTT 3.1.1 with QoS 1, written out, since paho would take a good part of a core."""

    def __init__(self, broker: Mosquitto) -> None:
        self._socket = socket.create_connection(("127.0.0.1", broker.port))
        self._socket.sendall(_packet(0x10, b"\0\4MQTT\4\2\0\0\0\5bench"))
        self._socket.recv(4)
        self.sent = self._answered = 0
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def confirmed(self) -> int:
        return self._answered // 4

    def _listen(self) -> None:
        while answer := self._socket.recv(2**16):
            self._answered += len(answer)

    def send(self, payloads: Iterable[bytes]) -> None:
        packets, topic = [], len(TOPIC).to_bytes(2) + TOPIC.encode()
        for payload in payloads:
            packets.append(_packet(0x32, topic + (self.sent % 65535 + 1).to_bytes(2) + payload))
            self.sent += 1
        self._socket.sendall(b"".join(packets))


def _packet(kind: int, body: bytes) -> bytes:
    high, low = divmod(len(body), 128)
    return bytes([kind, low | 128, high] if high else [kind, low]) + body
