"""Time and memory of plant systems at and past the state budget. The plants are invented.

Run as `python -m benchmarks.plant_systems`. Each case gets a process of its own.
"""

import json
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import relwatch

_UNIT = {"failure_rate": "1e-4/h", "repair_time": "10 h"}


def _one_crew(members: int) -> dict[str, Any]:
    """Pairs in series, all served by one repairer."""
    pairs = [{"all": [f"U{n}", f"U{n + 1}"]} for n in range(1, members, 2)]
    return {
        "components": {"U": _UNIT | {"count": members}},
        "crews": {"crew": {"size": 1, "serves": ["U"]}},
        "systems": {"s": {"fails_when": {"any": pairs}}},
    }


def _measure(members: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "plant.yaml"
        path.write_text(json.dumps(_one_crew(members)))
        plant = relwatch.load_plant(path)
    started = time.perf_counter()
    system = relwatch.solve(plant, mission_h=8760)["systems"]["s"]
    seconds = time.perf_counter() - started
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    bounds, point = system["bounds"], system["unavailability"]["point"]
    width = f"± {bounds['upper'] / point - 1:.1e}" if bounds else "–"
    return f"| {members} | {system['method']} | {width} | {seconds:.1f} | {megabytes:.0f} |"


def main() -> None:
    print("| Members | Method | Relative bounds | Seconds | MB |\n|---|---|---|---|---|")
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as processes:
        print(*processes.map(_measure, (6, 8, 12, 20, 64, 200)), sep="\n")


if __name__ == "__main__":
    main()
