"""Rows per second of CPU time, from a file's bytes to a committed journal.

    python -m benchmarks.imports [ROWS]

The files are simulated: 200 components, local times in Berlin, and rows in order of time.
"""

import io
import json
import random
import sys
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import openpyxl

from relwatch.adapters.tables.column_map import load_map
from relwatch.adapters.tables.table import File
from relwatch.daemon.cli.logs import progress_bar
from relwatch.daemon.importing import import_file
from relwatch.daemon.journal.journal import Journal
from relwatch.daemon.loading import load_plant


def files(rows):
    """Name, content and map."""
    chance, first = random.Random(0), datetime(2020, 4, 1, tzinfo=UTC).replace(tzinfo=None)
    times = [first + timedelta(seconds=n * 1.6e7 // rows) for n in range(rows)]
    names = [f"P-{chance.randrange(200)}" for _ in times]
    values = [round(chance.gauss(60, 5), 2) for _ in times]
    ends = [own + timedelta(seconds=chance.randrange(9000)) for own in times]
    readings, outages = (
        list(zip(times, names, values, strict=True)),
        list(zip(names, times, ends, strict=True)),
    )

    def text(header, lines):
        return "\n".join([header, *lines]).encode()

    yield (
        "readings, CSV",
        text("time,component,signal,value", (f"{t},{n},bearing,{v}" for t, n, v in readings)),
        "",
    )
    events = (f"{t},{n},{'failure' if v > 60 else 'repair'}" for t, n, v in readings)
    yield "events, CSV", text("time,component,kind", events), ""
    yield "outages, CSV", text("component,start,end", (f"{n},{a},{b}" for n, a, b in outages)), ""
    wide = (",".join(map(str, [t, *values[n : n + 10]])) for n, t in enumerate(times[: rows // 10]))
    yield (
        "ten readings a row, CSV",
        text(",".join(["time", *"abcdefghij"]), wide),
        'readings: {"*": {}}',
    )
    messages = (
        {"time": str(t), "component": n, "kind": "reading", "signal": "bearing", "value": v}
        for t, n, v in readings
    )
    yield "readings, JSON Lines", text("", map(json.dumps, messages)), ""
    book, saved = openpyxl.Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet()
    for row in [("component", "start", "end"), *outages[: rows // 5]]:
        sheet.append(row)
    book.save(saved)
    yield "outages, xlsx", saved.getvalue(), ""


def main(rows):
    plant = load_plant(Path(__file__).parents[1] / "examples/boiler-feed.yaml")
    print("| File | Rows | Rows/s | Events/s | Rows/s when imported again |\n|---|---|---|---|---|")
    for name, content, column_map in files(rows):
        file, spent = File(Path("log"), content), []
        with tempfile.TemporaryDirectory() as folder, Journal(Path(folder)) as journal:
            for _ in range(2):
                started = time.process_time()
                with progress_bar():
                    own = import_file(file, load_map(Path(), column_map.encode()), plant, journal)
                spent.append(time.process_time() - started)
        assert own.known_events >= own.rows and not own.refused, own
        rates = (own.rows / spent[0], own.known_events / spent[0], own.rows / spent[1])
        print(f"| {name} | {own.rows:,} |", *(f"{round(rate, -2):,.0f} |" for rate in rates))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100_000)
