"""Installed away from the checkout, relwatch runs its demo."""

import re
import shutil
import subprocess
import sys

import httpx

from tests.support.needs import ROOT, program
from tests.support.servers import eventually


def run(*arguments, cwd):
    done = subprocess.run(list(map(str, arguments)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def from_a_wheel(source):
    run(sys.executable, "-m", "build", "--wheel", cwd=source)
    return next((source / "dist").glob("*.whl"))


def from_git_with_the_broker(source):
    git = [program("git", "git"), "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "test"]):
        run(*git, *step, cwd=source)
    return f"relwatch[demo] @ git+file://localhost{source}"


def test_the_demo_runs(tmp_path):
    """One environment serves both, since most of the time goes to unpacking the dependencies."""
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    for package, feeds in [(from_a_wheel, []), (from_git_with_the_broker, ["mqtt"])]:
        try_the_demo(tmp_path, package, feeds)
        run("venv/bin/pip", "uninstall", "--yes", "relwatch", cwd=tmp_path)


def try_the_demo(tmp_path, package, feeds):
    source, output = tmp_path / "source", tmp_path / "output"
    shutil.copytree(ROOT / "relwatch", source / "relwatch")
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, source)
    install = ["install", "--no-compile", "--constraint", ROOT / "constraints.txt", package(source)]
    run(tmp_path / "venv/bin/pip", *install, cwd=tmp_path)
    shutil.rmtree(source)
    with output.open("w") as file:
        demo = subprocess.Popen(
            ["venv/bin/relwatch", "demo"], cwd=tmp_path, stdout=file, stderr=file
        )
    try:
        eventually(lambda: "NET-B: repair" in output.read_text() or demo.poll() is not None)
        url = re.search(r"Look at +(\S+)", output.read_text())[1]
        with httpx.Client(base_url=f"{url}api/v1/", trust_env=False) as http:
            eventually(
                lambda: http.get("assessment").json()["components"]["NET-B"]["state"] == "up"
            )
            assert "simulated" in http.get("assessment").json()["plant"]["name"]
            assert list(http.get("status").json()["feeds"]) == feeds
            for part in (
                "",
                "console/static/main.js",
                "console/static/plotly.js",
                "console/report",
            ):
                assert http.get(url + part, timeout=60).status_code == 200
        demo.terminate()
        assert demo.wait(60) == 0
    finally:
        demo.kill()
        print(output.read_text())
    assert "Traceback" not in output.read_text()
