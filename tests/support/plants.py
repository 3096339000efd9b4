"""Short ways to write plants and events, and to call the command line."""

import json
import subprocess
import sys
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

import relwatch
from tests.support.forks import forked

START = datetime(2024, 1, 1, tzinfo=UTC)


def close(expected, rel=1e-9):
    """Without pytest's absolute tolerance, which would pass any small probability."""
    return pytest.approx(expected, rel=rel, abs=0)


def plant_of(content):
    """From YAML text, or from what it would say."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "plant.yaml"
        path.write_text(content if isinstance(content, str) else json.dumps(content), "utf-8")
        return relwatch.load_plant(path)


def duration(hours):
    return "never" if hours is None else {"fixed": f"{hours!r} h"}


def part(rate, repair_h, **more):
    """A component whose figures are fixed. A repair time of None is `never`."""
    return {"failure_rate": {"fixed": f"{rate!r}/h"}, "repair_time": duration(repair_h), **more}


def one_system(components, fails_when, **more):
    return {"components": components, "systems": {"s": {"fails_when": fails_when}}, **more}


def solved(content, mission_h=None, draws=0, **options):
    result = relwatch.solve(plant_of(content), mission_h=mission_h, draws=draws, **options)
    return result["systems"]["s"]


def at(hours):
    return (START + timedelta(hours=hours)).isoformat()


def event(hours, kind, component="A", **more):
    return {"time": at(hours), "kind": kind, "component": component, **more}


def assessed(content, events, hours, draws=0, **options):
    plant = plant_of({"observed_since": at(0), **content})
    return relwatch.assess(plant, events, at=at(hours), draws=draws, **options)


def command(*arguments, status=0, cwd=".", **options):
    """With `options` for subprocess.run, it starts from nothing."""
    words = list(map(str, arguments))
    if options:
        start = [sys.executable, "-m", "relwatch", *words]
        done = subprocess.run(start, capture_output=True, encoding="utf-8", cwd=cwd, **options)
    else:
        done = forked(words, Path(cwd).absolute())
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stderr
    return done


def command_json(*arguments):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(command(*arguments, "--json").stdout, parse_constant=refuse)
