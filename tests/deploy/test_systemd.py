import re
import socket
import subprocess
import sys

from tests.support.needs import ROOT, program
from tests.support.plants import event, one_system, part
from tests.support.servers import eventually, free_port

UNIT = (ROOT / "deploy/systemd/relwatch.service").read_text()
PLANT = one_system({"A": part(1e-3, 5)}, "A")


def analysed(folder, text, *arguments):
    (path := folder / "relwatch.service").write_text(
        text.replace("/opt/relwatch/bin/relwatch", sys.executable)
    )
    analyze = program("systemd-analyze", "systemd")
    return subprocess.run([analyze, *arguments, path], capture_output=True, text=True)


def test_the_unit_is_valid_and_tight(tmp_path):
    # A key that it does not know shows only in what it prints.
    done = analysed(tmp_path, UNIT, "verify")
    assert (done.returncode, done.stdout + done.stderr) == (0, "")
    misspelt = analysed(tmp_path, UNIT.replace("WatchdogSec", "WatchDogSec"), "verify")
    assert "WatchDogSec" in misspelt.stderr
    rated = analysed(tmp_path, UNIT, "security", "--offline=true").stdout
    assert float(re.search(r"exposure level for \S+ ([\d.]+)", rated)[1]) < 2


def test_the_daemon_reports_ready_then_alive_then_stopping(daemon):
    server = daemon(PLANT, "--mqtt", f"mqtt://127.0.0.1:{free_port()}", WATCHDOG_USEC="300000")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        address = str(server.folder / "notify")
        manager.bind(address)
        manager.settimeout(90)
        server.environment["NOTIFY_SOCKET"] = address
        server.start()
        assert manager.recv(4096) == b"READY=1"
        server.post(event(1, "failure"))

        def beat():
            status, alive = manager.recv(4096).decode().split("\n")
            assert alive == "WATCHDOG=1"
            return re.match("STATUS=journal position [1-9].*feed mqtt: ", status)

        eventually(beat, "a status with the event and the absent broker", pause_s=0)
        server.process.terminate()
        eventually(lambda: manager.recv(4096) == b"STOPPING=1", pause_s=0)
    assert server.process.wait(60) == 0
