"""Durable MQTT intake with the daemon assessing, against bare paho loops, in one run.

Run as `python -m benchmarks.intake [MESSAGES [ROUNDS]]`. It needs Mosquitto. Each contender
subscribes, is suspended while a backlog is published, and is timed from waking to its last commit.
"""

import multiprocessing
import signal
import sqlite3
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path

import psutil
from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from benchmarks.traffic import TOPIC, Publisher, message, plant
from tests.support.servers import Daemon, Mosquitto, eventually

_BARE = {"Bare, a commit per message": 1, "Bare, a commit per 100": 100}
_DAEMON = "relwatch, assessing"


def _bare(port: int, path: Path, at_once: int) -> None:
    """Stores the payload unread, as durably as the journal does."""
    store, batch = sqlite3.connect(path), list[MQTTMessage]()
    store.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")

    def take(client: Client, _data: object, received: MQTTMessage) -> None:
        batch.append(received)
        if len(batch) == at_once:
            with store:
                store.executemany("INSERT INTO events VALUES (?)", [(m.payload,) for m in batch])
            for own in batch:
                client.ack(own.mid, own.qos)
            batch.clear()

    client = Client(CallbackAPIVersion.VERSION2, "bare", clean_session=False, manual_ack=True)
    client.on_message = take
    client.on_subscribe = lambda *_: store.execute("CREATE TABLE events (payload)")
    client.connect("127.0.0.1", port, keepalive=600)
    client.subscribe(TOPIC, 1)
    client.loop_forever()


def _ask(path: Path, sql: str) -> int:
    with closing(sqlite3.connect(path)) as store:
        return int(store.execute(sql).fetchone()[0] or 0)


def _drain(broker: Mosquitto, pid: int, path: Path, count: int) -> tuple[float, float]:
    """Messages per second, and CPU microseconds per message."""
    process, publisher, now = psutil.Process(pid), Publisher(broker), time.time()
    stored = "SELECT max(rowid) FROM events"
    last = _ask(path, stored) + count
    process.send_signal(signal.SIGSTOP)
    publisher.send(message(n, now - (count - n) / 2000) for n in range(count))
    eventually(lambda: publisher.confirmed == count)
    started, used_s = time.perf_counter(), sum(process.cpu_times()[:2])
    process.send_signal(signal.SIGCONT)
    eventually(lambda: _ask(path, stored) >= last, patience_s=3600)
    seconds = time.perf_counter() - started
    return count / seconds, (sum(process.cpu_times()[:2]) - used_s) / count * 1e6


def _measure(name: str, count: int) -> tuple[float, float]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        broker = Mosquitto(folder / "broker", "max_inflight_messages 1000")
        stack.callback(broker.kill)
        broker.start()
        if name in _BARE:
            path = folder / "bare.sqlite"
            bare = multiprocessing.Process(target=_bare, args=(broker.port, path, _BARE[name]))
            bare.start()
            stack.callback(bare.kill)
            eventually(lambda: path.exists() and _ask(path, "SELECT count(*) FROM sqlite_master"))
            return _drain(broker, bare.pid or 0, path, count)
        settings = {"RELWATCH_MQTT_URL": broker.url, "RELWATCH_MQTT_KEEPALIVE": "10 min"}
        daemon = Daemon(folder / "daemon", plant(), **settings)
        stack.callback(daemon.kill)
        daemon.ready().until(lambda result: not result["stale"])
        figures = _drain(broker, daemon.process.pid, daemon.data / "journal.sqlite", count)
        daemon.until(lambda result: result["events"] == count)
        return figures


def main() -> None:
    count = int(sys.argv[1]) // 100 * 100 if sys.argv[1:] else 100_000
    repeats = int(sys.argv[2]) if sys.argv[2:] else 3
    rounds = [{name: _measure(name, count) for name in (*_BARE, _DAEMON)} for _ in range(repeats)]
    print("| Contender | Messages/s | Range | CPU µs per message | relwatch's share |")
    print("|---|---|---|---|---|")
    for name in rounds[0]:
        rates, costs = zip(*(own[name] for own in rounds), strict=True)
        share = statistics.median(own[_DAEMON][0] / own[name][0] for own in rounds)
        print(
            f"| {name} | {statistics.median(rates):,.0f} | {min(rates):,.0f}–{max(rates):,.0f} "
            f"| {statistics.median(costs):.0f} | {share:.2f} |"
        )


if __name__ == "__main__":
    main()
