"""What tests need from outside the repository. Missing, it skips them, or in CI fails them."""

import json
import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"


def missing(reason):
    if os.environ.get("CI", "").lower() == "true":
        pytest.fail(reason)
    pytest.skip(reason)


def program(name, package):
    found = shutil.which(name) or shutil.which(name, path="/usr/sbin:/usr/local/sbin")
    return found or missing(f"needs {name}: install the Debian package {package}")


def reference(relative):
    path = Path(os.environ.get("RELWATCH_TEST_DATA", ROOT.parent / "shared")) / relative
    if not path.exists():
        missing(f"needs the reference file {relative}: set RELWATCH_TEST_DATA to its folder")
    return path


def reference_json(relative):
    return json.loads(reference(relative).read_text())
