"""The daemon's memory under a steady 2,000 events/s over MQTT, one event to a message.

Run as `python -m benchmarks.soak [MINUTES]`. It needs Mosquitto and InfluxDB, to which the daemon
copies every event. It fails if the last assessment has not counted each event exactly once.
"""

import sys
import tempfile
import time
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

import numpy as np
import psutil

from benchmarks.traffic import Publisher, message, plant
from tests.support.servers import Daemon, Influx, Mosquitto, eventually

_RATE, _BURST = 2000, 100
_SAMPLE_EVERY = 5 * _RATE
_ROWS = 10


def _soak(daemon: Daemon, publisher: Publisher, count: int) -> list[float]:
    """Resident megabytes, every five seconds."""
    process, megabytes = psutil.Process(daemon.process.pid), []
    started, used_s = time.time(), sum(process.cpu_times()[:2])
    print("| Minute | MB | Cores | Backlog | Result's age, s | Disk, MB |\n" + "|---" * 6 + "|")
    row_every = max(count // _ROWS // _SAMPLE_EVERY, 1) * _SAMPLE_EVERY
    for first in range(0, count, _BURST):
        time.sleep(max(started + (first + _BURST) / _RATE - time.time(), 0))
        publisher.send(message(n, started + n / _RATE) for n in range(first, first + _BURST))
        if publisher.sent % _SAMPLE_EVERY == 0:
            megabytes.append(process.memory_info().rss / 1e6)
        if publisher.sent % row_every == 0:
            backlog = max(publisher.sent - daemon.get("status")["journal_position"], 0)
            assessed = datetime.fromisoformat(daemon.get("assessment")["at"]).timestamp()
            before_s, used_s = used_s, sum(process.cpu_times()[:2])
            disk = sum(own.stat().st_size for own in daemon.data.glob("*.sqlite*")) / 1e6
            print(
                f"| {publisher.sent / _RATE / 60:.1f} | {megabytes[-1]:.0f} "
                f"| {(used_s - before_s) / (row_every / _RATE):.2f} | {backlog:,} "
                f"| {time.time() - assessed:.1f} | {disk:.0f} |",
                flush=True,
            )
    return megabytes


def main() -> None:
    count = round(float(sys.argv[1]) * 60 if sys.argv[1:] else 1200) * _RATE
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        broker = Mosquitto(folder / "broker", "max_inflight_messages 1000")
        store = Influx(folder / "influx")
        daemon = Daemon(folder / "daemon", plant(), "--mqtt", broker.url, **store.settings)
        for server in (broker, store, daemon):
            stack.callback(server.kill)
            server.start()
        eventually(daemon.is_ready)
        daemon.until(lambda result: not result["stale"])
        megabytes = _soak(daemon, Publisher(broker), count)
        late = megabytes[len(megabytes) // 2 :]
        slope = np.polyfit(np.arange(len(late)) * _SAMPLE_EVERY / _RATE / 60, late, 1)[0]
        status = Path(f"/proc/{daemon.process.pid}/status").read_text()
        peak = int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
        print(f"\nPeak {peak:.0f} MB; {slope:+.2f} MB per minute over the second half.", flush=True)
        eventually(lambda: daemon.get("assessment")["events"] == count, patience_s=600, pause_s=1)
        readings = count - count // _RATE
        eventually(
            lambda: store.value("count(value)", "relwatch_reading") == readings,
            patience_s=600,
            pause_s=5,
        )
        print(f"All {count:,} events were counted once, and all readings are in InfluxDB.")


if __name__ == "__main__":
    main()
