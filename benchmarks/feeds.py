"""CPU time per value from an MQTT payload to its commit, without the network. Simulated tags.

Run as `python -m benchmarks.feeds`.
"""

import json
import tempfile
import time
from collections.abc import Callable
from datetime import UTC
from pathlib import Path

from relwatch.adapters.mqtt.settings import MqttSettings
from relwatch.adapters.mqtt.wire import Message
from relwatch.adapters.tags.feed import TagFeed
from relwatch.daemon.feeds.keeper import JournalKeeper
from relwatch.daemon.feeds.mqtt import MqttReceiver
from relwatch.daemon.feeds.untagged import Untagged
from relwatch.daemon.intake import LiveIntake
from relwatch.daemon.journal.journal import Journal

_TAGS, _ROUNDS = 1000, 20
_STATUS = {"status": {"failed": True}}
_CASES: dict[str, tuple[dict[str, object], Callable[[int], int]]] = {
    "status, unchanged": (_STATUS, lambda _: 0),
    "status, changing each time": (_STATUS, lambda turn: turn % 2),
    "reading, each stored": ({"reading": "heat"}, lambda turn: turn),
}


def _measure(meaning: dict[str, object], value: Callable[[int], int]) -> tuple[float, float]:
    rule = {"topic": "hall/{component}", "field": "v", "time": "t"} | meaning
    settings = MqttSettings.model_validate({"url": "mqtt://127.0.0.1", "tags": [rule]})
    with tempfile.TemporaryDirectory() as folder, Journal(Path(folder)) as journal:
        intake = LiveIntake(journal, UTC, lambda: None, broker=True)
        keeper = JournalKeeper("mqtt", journal, intake)
        feed = TagFeed("mqtt", settings.tags, (), keeper)
        receiver = MqttReceiver(settings, UTC, feed, intake.store, Untagged(keeper, tuple))
        first, started = int(time.time()) - _ROUNDS, time.process_time()
        for turn in range(_ROUNDS):
            payload = json.dumps({"v": value(turn), "t": first + turn}).encode()
            packets = range(turn * _TAGS + 1, (turn + 1) * _TAGS + 1)
            receiver.store([Message(f"hall/P{n % _TAGS}", payload, packet=n) for n in packets])
        stored = time.process_time()
        feed.tick()
        return (stored - started) / (_TAGS * _ROUNDS), time.process_time() - stored


if __name__ == "__main__":
    for name, case in _CASES.items():
        each_s, tick_s = _measure(*case)
        print(f"{name}: {each_s * 1e6:.0f} µs a value; {tick_s * 1e3:.1f} ms a second when idle")
