"""The manual's commands, examples and links."""

import os
import re
import shlex
import signal
import subprocess
import sys
from contextlib import suppress

import pytest
import typer

from relwatch.adapters.plant_file.forms import PlantForm
from relwatch.adapters.plant_file.parameters import resolved
from relwatch.adapters.tables.column_map import load_map
from relwatch.adapters.yaml_document import read_yaml
from relwatch.daemon.cli import app
from relwatch.daemon.settings import Settings, load_settings
from tests.support.needs import EXAMPLES, ROOT, program
from tests.support.servers import free_port

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
on_each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def shell(script, folder):
    (folder / "examples").symlink_to(EXAMPLES)
    prelude = f'relwatch() {{ exec {shlex.quote(sys.executable)} -m relwatch "$@"; }}\n'
    script = re.sub(
        r"^(relwatch .*?)( &)?$", lambda m: m[0] if m[2] else f"({m[1]}\n)", script, flags=re.M
    )
    with subprocess.Popen(
        [program("bash", "bash"), "-e", "-c", prelude + script],
        cwd=folder,
        env=os.environ | {"no_proxy": "127.0.0.1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        start_new_session=True,
    ) as process:
        try:
            shown = process.communicate(timeout=300)[0]
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    assert process.returncode == 0, shown
    assert "Traceback" not in shown
    return " ".join(shown.split())


def test_the_tutorial_leads_from_a_log_to_an_alert(tmp_path):
    program("curl", "curl")
    script = "".join(blocks(ROOT / "docs/tutorial.md", "sh")).replace("8750", str(free_port()))
    shown = shell(script, tmp_path)
    for promised in ("1. repair P-101A", "The record ends at", "Field evidence", "feed is down"):
        assert promised in shown


def test_the_commands_on_the_examples_run(tmp_path):
    lines = (
        line for page in PAGES[1:] for block in blocks(page, "sh") for line in block.splitlines()
    )
    script = [
        line for line in lines if re.match(r"relwatch (solve|fit|sensitivity) examples/", line)
    ]
    assert len(script) > 4
    assert "Weibull" in shell("\n".join(script), tmp_path)


def test_the_python_example_runs(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(*blocks(ROOT / "docs/results.md", "python"), {})
    assert re.match(r"{.point.: 0\.\d+, .*} [A-Z]\w+ ", capsys.readouterr().out)


@on_each_page
def test_commands_and_their_options_exist(page):
    commands = typer.main.get_command(app).commands
    text = page.read_text("utf-8")
    for name, rest in re.findall(r"(?:^|`)relwatch ([a-z-]+)\b([^`#\n]*)", "\n".join(
        [*blocks(page, "sh"), *re.findall(r"`relwatch [^`]*`", text)]
    ), re.M):  # fmt: skip
        if not name.startswith("--"):
            known = {
                flag for own in commands[name].params for flag in (*own.opts, *own.secondary_opts)
            }
            assert set(re.findall(r"--[a-z-]+", rest)) <= known, name


@on_each_page
def test_yaml_examples_have_the_shape_of_their_file(page, tmp_path):
    """Fragments of a section, and other programs' files, start with none of our keys."""
    for block in blocks(page, "yaml"):
        (path := tmp_path / "example.yaml").write_text(block, "utf-8")
        keys = set(read_yaml(path).content) - {"format"}
        if "columns" in keys:
            load_map(path)
        elif keys & Settings.model_fields.keys() and "/etc/" not in block:
            load_settings(path, {})
        elif keys & PlantForm.model_fields.keys():
            resolved(read_yaml(path)).checked(PlantForm.model_validate)


@on_each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", own.lower()).replace(" ", "-") for own in headings
            ]
