"""What mechanisms add to an assessment, in CPU seconds. The plants and records are simulated.

Run as `python -m benchmarks.wear_ledger`.
"""

import json
import random
import tempfile
import time
from pathlib import Path
from typing import Any

import relwatch
from relwatch.models.events.event import Event, Kind
from relwatch.models.history.record import record_of_events
from relwatch.models.instants import HOUR
from relwatch.models.wear.ledger import wear_of

_HOURS = 5000
_MODES = ("light", "heavy", "off")
_PUMP: dict[str, Any] = {
    "repair_time": "10 h",
    "duty": {"operating_modes": _MODES, "default": "light"},
    "mechanisms": {
        "bearing": {
            "in": {
                "light": {"weibull": {"shape": 2, "scale": "30000 h"}},
                "heavy": {"weibull": {"shape": 2.5, "scale": "12000 h"}},
            }
        },
        "seal": {"calendar": {"weibull": {"shape": 3, "scale": "8 y"}}},
    },
}


def _measure(pumps: int, reports: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "plant.yaml"
        path.write_text(json.dumps({"components": {"P": _PUMP | {"count": pumps}}}))
        plant = relwatch.load_plant(path)
    draw = random.Random(0)
    events = [
        Event(n * _HOURS * HOUR // reports, Kind.OPERATING_MODE, name, mode=draw.choice(_MODES))
        for name in plant.components
        for n in range(reports)
    ]
    record = record_of_events(plant, events, _HOURS * HOUR)
    started = time.process_time()
    wear_of(plant, record, 720)
    return f"| {pumps} | {reports:,} | {time.process_time() - started:.2f} |"


def main() -> None:
    print("| Components | Reports each | CPU s |\n|---|---|---|")
    for pumps, reports in ((10, 100), (100, 100), (1, 100_000)):
        print(_measure(pumps, reports))


if __name__ == "__main__":
    main()
