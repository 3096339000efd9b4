"""How quickly the console's pages come up for a large simulated plant.

    python -m benchmarks.console [COMPONENTS]

It needs the test dependencies and `chromium`.
"""

import sys
import time
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from tests.support.browser import Tab, chromium
from tests.support.plants import at, event
from tests.support.servers import Daemon, eventually

_IN_SYSTEM, _OUTAGES_EACH = 200, 5
_PAGES = {
    "": "overview",
    "systems/line": "system?name=line",
    "components": "components",
    "components/P-00001": "component?name=P-00001",
    "maintenance": "recommendations",
    "events": "events",
    "events?search=seal": "events?search=seal",
}


def main(count: int) -> None:
    names, random = [f"P-{number:05}" for number in range(count)], Random(0)
    pairs = [{"all": names[first : first + 2]} for first in range(0, _IN_SYSTEM, 2)]
    plant = {
        "observed_since": at(0),
        "types": {"pump": {"failure_rate": "2e-4/h", "repair_time": "10 h"}},
        "components": {name: {"type": "pump"} for name in names},
        "systems": {"line": {"fails_when": {"any": pairs}}},
    }
    events = [event(9_000, "failure", name) for name in names[::100]]
    for name in names * _OUTAGES_EACH:
        start = random.uniform(0, 8_000)
        events += [event(start, "failure", name, note="seal"), event(start + 9, "repair", name)]
    with TemporaryDirectory() as folder, chromium() as browser:
        daemon = Daemon(Path(folder) / "daemon", plant, RELWATCH_ASSESSMENT_INTERVAL="1 h")
        try:
            daemon.ready().post(events)
            started = time.perf_counter()
            eventually(
                lambda: daemon.http.get("/console/overview").json().get("events") == len(events),
                patience_s=900,
                pause_s=1,
            )
            print(f"assessed {time.perf_counter() - started:.0f} s after the events were stored")
            whole = len(daemon.http.get("/api/v1/assessment").content)
            print(f"{count:,} components, {len(events):,} events, a result of {whole:,} bytes")
            print(f"{'page':24}{'bytes':>8}{'text':>8}{'charts':>8}")
            tab = Tab(browser)
            for place, route in _PAGES.items():
                started = time.perf_counter()
                tab.open(daemon, place).locator("h1:not(.old)").wait_for()
                shown = time.perf_counter() - started
                tab.settled()
                drawn = time.perf_counter() - started
                tab.page.evaluate("document.querySelector('h1').classList.add('old')")
                size = len(daemon.http.get(f"/console/{route}").content)
                print(f"{place or 'overview':24}{size:8,}{shown:7.2f}s{drawn:7.2f}s")
        finally:
            daemon.kill()


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 10_000)
