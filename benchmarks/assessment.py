"""Speed and memory of assessing a large simulated plant, and of starting the command.

Run as `python -m benchmarks.assessment [full] [scale] [latency] [help]`. It needs Mosquitto.
"""

import json
import queue
import random
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from relwatch.adapters.event_fields import event_fields
from relwatch.daemon import clock
from relwatch.daemon.cycle import Result
from relwatch.models.assessment.assessor import Assessor, Options
from relwatch.models.history.record import record_of_events
from relwatch.models.instants import iso
from tests.support import large_plant
from tests.support.plants import plant_of
from tests.support.servers import Daemon, Mosquitto

_RUNS = 3


def _assessed(systems: int) -> tuple[float, float, float, float]:
    """Wall seconds to load and assess once; wall and CPU seconds to assess again; peak MB."""
    now = clock.now()
    content = large_plant.plant(systems, now)
    events, started = large_plant.events(content, now), time.perf_counter()
    plant = plant_of(content)
    assessor, record = Assessor(plant), record_of_events(plant, events, now)
    Result.of(assessor.assess(record, Options(draws=1000)))
    again, cpu = time.perf_counter(), time.process_time()
    Result.of(assessor.assess(record_of_events(plant, events, clock.now()), Options(draws=1000)))
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return again - started, time.perf_counter() - again, time.process_time() - cpu, peak_mb


def full(systems: int = 50) -> None:
    with ProcessPoolExecutor(1) as pool:
        first, wall, cpu, peak_mb = pool.submit(_assessed, systems).result()
    print(
        f"{20 * systems:,} components, 1,000 draws: {wall:.1f} s ({cpu:.1f} s of CPU), "
        f"{first:.1f} s the first time, {peak_mb:.0f} MB",
        flush=True,
    )


def scale() -> None:
    full(500)


def _waits_ms(seed: int) -> list[float]:
    """From publishing a failure to receiving its system's result. Assessments run all the while."""
    now, heard, draw = clock.now(), queue.Queue[bytes](), random.Random(seed)
    content = large_plant.plant(50, now)
    with tempfile.TemporaryDirectory() as folder:
        broker = Mosquitto(Path(folder) / "broker", "set_tcp_nodelay true").start()
        daemon = Daemon(Path(folder) / "daemon", content, "--mqtt", broker.url)
        try:
            history = [event_fields(event) for event in large_plant.events(content, now)]
            daemon.ready().post(history)
            daemon.until(lambda own: own["events"] == len(history))
            with broker.client() as client:
                client.on_message = lambda _, __, message: heard.put(message.payload)
                waits_ms = []
                for number in draw.sample(range(50), 50):
                    client.subscribe(f"relwatch/systems/S{number}", qos=1)
                    time.sleep(draw.uniform(0.5, 1.5))
                    failure = {"component": f"S{number}-19", "kind": "failure"}
                    started = time.perf_counter()
                    client.publish(
                        "relwatch/events/benchmark",
                        json.dumps(failure | {"time": iso(clock.now())}),
                        1,
                    )
                    while json.loads(heard.get(timeout=120))["state"] != "failed":
                        pass
                    waits_ms.append(1000 * (time.perf_counter() - started))
                    client.unsubscribe(f"relwatch/systems/S{number}")
                    time.sleep(0.1)
                    heard.queue.clear()
        finally:
            daemon.kill()
            broker.kill()
    return waits_ms


def latency() -> None:
    waits_ms = [wait for seed in range(_RUNS) for wait in _waits_ms(seed)]
    p95 = statistics.quantiles(waits_ms, n=20, method="inclusive")[-1]
    print(
        f"Failure to result, {len(waits_ms)} times: median {statistics.median(waits_ms):.0f} ms, "
        f"p95 {p95:.0f} ms, longest {max(waits_ms):.0f} ms"
    )


def start() -> None:
    waits = []
    for _ in range(9):
        started = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "relwatch", "--help"], check=True, capture_output=True
        )
        waits.append(time.perf_counter() - started)
    print(f"relwatch --help: median {statistics.median(waits):.2f} s")


if __name__ == "__main__":
    jobs = {"full": full, "scale": scale, "latency": latency, "help": start}
    for name in sys.argv[1:] or jobs:
        jobs[name]()
