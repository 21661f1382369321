import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from tuz_host.errors import InputError
from tuz_host.service.systemd import Watchdog, notify_systemd
from tuz_host.service.unit import unit_text


def test_the_watchdog_is_fed_once_for_each_fresh_pass(box):
    sent, healthy = [], [True]
    watchdog = Watchdog(box.engine, lambda: healthy[0], sent.append)
    watchdog.feed()
    assert sent == ["WATCHDOG=1\nSTATUS=2 of 2 boards in reach; faults: 0; alarms: 0"]
    watchdog.feed()
    assert len(sent) == 1, "no pass since"
    box.poll()
    box.now_ms += 2500
    watchdog.feed()
    assert len(sent) == 1, "the pass is old"
    box.poll()
    healthy[0] = False
    watchdog.feed()
    assert len(sent) == 1, "a port's thread has died"
    healthy[0] = True
    box.engine.stop()
    watchdog.feed()
    assert sent[1] == "WATCHDOG=1\nSTATUS=Halted: host.stopped"


@pytest.mark.skipif(sys.platform != "linux", reason="systemd is for Linux")
@pytest.mark.parametrize("abstract", [False, True])
def test_ready_fed_and_stopping_reach_the_socket(box, abstract):
    with (
        tempfile.TemporaryDirectory() as folder,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd,
    ):
        systemd.bind(f"\0{folder}" if abstract else f"{folder}/notify")
        systemd.settimeout(60)
        address = f"@{folder}" if abstract else f"{folder}/notify"
        with notify_systemd(box.engine, environment={"NOTIFY_SOCKET": address}):
            assert systemd.recv(999) == b"READY=1"
            assert systemd.recv(999).startswith(b"WATCHDOG=1\n")
        assert systemd.recv(999) == b"STOPPING=1"


def test_the_unit_runs_this_line_under_a_watchdog(tuz, tmp_path):
    status, unit = tuz("service", "garden", "--state", tmp_path, "--user", "pi", "--", "--port", 80)
    settings = dict(line.split("=", 1) for line in unit.splitlines() if "=" in line)
    assert status == 0
    expected = ["run", "garden", "--state", str(tmp_path), "--port", "80"]
    assert shlex.split(settings["ExecStart"])[1:] == expected
    wanted = {"Type": "notify", "User": "pi", "WatchdogSec": "10", "Restart": "always"}
    assert wanted.items() <= settings.items()


def test_paths_stay_paths():
    unit = unit_text(["/bin/true", '/a b/100%/$HOME/"x"', ";"], "pi", Path("/"))
    assert 'ExecStart=/bin/true "/a b/100%%/$$HOME/\\"x\\"" ";"\n' in unit
    for command, user in ((["a\nUser=root"], "pi"), (["a"], "pi\n")):
        with pytest.raises(InputError):
            unit_text(command, user, Path("/"))


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd-analyze is not installed")
def test_systemd_finds_no_fault_in_the_unit(tmp_path):
    path = tmp_path / "tuz.service"
    path.write_text(unit_text([sys.executable, "run", "/Bahn Süd/100%.toml"], "pi", tmp_path))
    result = subprocess.run(["systemd-analyze", "verify", path], capture_output=True, text=True)
    assert result.returncode == 0
    assert "tuz.service" not in result.stderr
