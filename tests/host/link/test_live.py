"""Threads and pyserial against emulated boards in real time."""

import os
import socket
import sys
import threading
import time
from contextlib import ExitStack, suppress
from dataclasses import replace
from types import SimpleNamespace

import pytest
import serial
from serial import rfc2217

from tests.host.link.desk import Desk, board_plan, key_of, port_plan, wait_until
from tuz_hil.emulator import Field, RealTime, Scheduler
from tuz_host.line.board_config import board_config
from tuz_host.line.plan import Timing
from tuz_host.link import BoardSession, clock, live, ports
from tuz_host.link.live import Links
from tuz_host.link.ports import PortError, open_port
from tuz_host.supervisor.events import Drive

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs ptys")
LONG_LEASE_MS = 5000  # so that a busy machine costs none
PLANS = [board_plan(1, 115200), board_plan(2, 115200), board_plan(3, port="usb")]
BOARDS = {plan.name: replace(plan, lease_ms=LONG_LEASE_MS) for plan in PLANS}
PORTS = {"bus": port_plan(PLANS[:2]), "usb": port_plan(PLANS[2:])}


class Room:
    def __init__(self, stack):
        scheduler = Scheduler()
        self.stack = stack
        self.field = Field(scheduler, BOARDS, PORTS, {n: key_of(b) for n, b in BOARDS.items()})
        self.time = stack.enter_context(RealTime(scheduler))
        stack.callback(self.time.call, self.field.close)
        self.desk = Desk()
        for name in BOARDS:
            self.desk.decide(name, {"relay": Drive.ON})

    def pty(self, port):
        return self.time.serve_pty(self.field.lines[port])

    def tcp(self, port):
        return self.time.serve_tcp(self.field.lines[port])

    def start(self, **urls):
        plan = SimpleNamespace(ports=PORTS, timing=Timing())
        sessions = {
            name: BoardSession(board, key_of(board), board_config(board))
            for name, board in BOARDS.items()
            if board.port in urls
        }
        links = Links(plan, sessions, self.desk, urls)
        self.stack.callback(links.stop)
        links.start()
        return links

    def await_relays(self, *boards, timeout_s=30):
        def energised():
            return tuple(name for name in BOARDS if self.field.energised(f"{name}.relay"))

        wait_until(lambda: self.time.call(energised) == boards, timeout_s)


@pytest.fixture
def room():
    with ExitStack() as stack:
        yield Room(stack)


def test_ports_run_side_by_side_and_stop_drops_everything_before_the_lease(room):
    links = room.start(bus=room.pty("bus"), usb=room.tcp("usb"))
    room.await_relays("b1", "b2", "b3")
    room.desk.decide("b2", {})
    links.wake()
    room.await_relays("b1", "b3")
    links.stop()
    room.await_relays(timeout_s=3)
    assert (links.problems(), links.failures()) == ({}, {})


def test_a_port_is_found_again_after_an_unplug_and_holds_up_no_other(room, tmp_path):
    device = tmp_path / "ttyACM0"
    links = room.start(bus=room.pty("bus"), usb=str(device))
    room.await_relays("b1", "b2")
    assert links.health()["b3"].fault == "link.port_missing"
    assert "No such file" in links.problems()["usb"]

    ours, theirs = os.openpty()
    device.symlink_to(os.ttyname(theirs))
    wait_until(lambda: not links.problems())
    device.unlink()
    os.close(ours)
    os.close(theirs)
    wait_until(links.problems)

    device.symlink_to(room.pty("usb"))
    room.await_relays("b1", "b2", "b3")
    wait_until(lambda: links.health()["b3"].fault is None)


def test_a_connection_that_has_gone_quiet_is_dialled_again(room, monkeypatch):
    monkeypatch.setattr(live, "REDIAL_S", 1.0)
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(30)
        room.start(usb=f"socket://127.0.0.1:{server.getsockname()[1]}")
        with server.accept()[0], server.accept()[0] as second:
            assert second.recv(1) == b"#"


@pytest.mark.parametrize("error", [ZeroDivisionError(), OSError("disk full")])
def test_a_thread_that_dies_drops_its_boards_and_says_so(room, error):
    links = room.start(bus=room.pty("bus"), usb=room.pty("usb"))
    room.await_relays("b1", "b2", "b3")

    def drives(board):
        if board == "b3":
            raise error
        return room.desk.wanted(board)

    room.desk.drives = drives
    wait_until(lambda: "link.stopped" in room.desk.faults("b3"))
    room.await_relays("b1", "b2", timeout_s=3)
    assert links.failures() == {"usb": error}


@pytest.mark.filterwarnings("ignore::DeprecationWarning:serial.rfc2217")
def test_rfc2217(room):
    server = room.stack.enter_context(socket.create_server(("127.0.0.1", 0)))
    far = room.stack.enter_context(serial.serial_for_url(room.tcp("usb"), timeout=0))

    def serve():
        with server.accept()[0] as client:
            client.settimeout(0.01)
            manager = rfc2217.PortManager(far, SimpleNamespace(write=client.sendall))
            while True:
                with suppress(TimeoutError):
                    if not (data := client.recv(1024)):
                        return
                    far.write(b"".join(manager.filter(data)))
                client.sendall(b"".join(manager.escape(far.read(1024))))

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    room.stack.callback(thread.join, 10)
    room.start(usb=f"rfc2217://127.0.0.1:{server.getsockname()[1]}")
    room.await_relays("b3")


def code_of(url):
    with pytest.raises(PortError) as raised, open_port(url, 115200):
        pass
    return raised.value.code


@pytest.mark.parametrize("kind", ["pty", "tcp"])
def test_a_port_is_exclusive(room, kind):
    url = getattr(room, kind)("usb")
    with open_port(url, 115200):
        assert code_of(url) == "link.port_busy"
    with open_port(url, 115200) as port:
        assert port.is_open


@pytest.mark.parametrize(
    "url",
    [
        "",
        "usb:",
        "nothing://x",
        "socket://",
        "socket://127.0.0.1",
        "rfc2217://[",
        "a\0b",
        os.devnull,
    ],
)
def test_a_bad_url_is_a_missing_port(url):
    assert code_of(url) == "link.port_missing"


def test_a_board_is_found_by_its_serial_number(monkeypatch):
    found = [("COM3", None), ("COM4", "E6aa"), ("COM5", "twin"), ("COM6", "twin")]
    listed = [SimpleNamespace(device=device, serial_number=number) for device, number in found]
    monkeypatch.setattr(ports.list_ports, "comports", lambda: listed)
    assert ports.find_device("usb:e6AA") == "COM4"
    assert code_of("usb:twin") == "link.port_missing"


@pytest.mark.skipif(sys.platform != "linux", reason="pyserial reads sysfs only on Linux")
@pytest.mark.parametrize(("vanishing", "found"), [(1, "/dev/ttyACM0"), (99, None)])
def test_a_device_that_vanishes_from_the_list_ends_no_thread(monkeypatch, vanishing, found):
    from serial.tools.list_ports_linux import SysFS

    def comports():
        nonlocal vanishing
        if not vanishing:
            return [SimpleNamespace(device="/dev/ttyACM0", serial_number="E6")]
        vanishing -= 1
        with monkeypatch.context() as patch:  # still there for the first look, gone for the next
            patch.setattr(os.path, "exists", lambda path: True)
            patch.setattr(os.path, "realpath", lambda path: "/gone/usb")
            return [SysFS("/dev/ttyACM1")]

    monkeypatch.setattr(ports.list_ports, "comports", comports)
    if found:
        assert ports.find_device("usb:E6") == found
    else:
        assert code_of("usb:E6") == "link.port_missing"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has CLOCK_BOOTTIME")
def test_the_clock_counts_the_time_asleep(monkeypatch):
    before_us, awake = clock.now_us(), time.clock_gettime_ns
    asleep_ns = {time.CLOCK_BOOTTIME: 3600 * 10**9}
    monkeypatch.setattr(time, "clock_gettime_ns", lambda n: awake(n) + asleep_ns.get(n, 0))
    assert clock.now_us() - before_us >= 3600 * 10**6


def test_the_pause_between_exchanges_is_not_left_to_a_coarse_timer(monkeypatch):
    slept, waited = [], []
    thread = live.PortThread(PORTS["bus"], "", None)
    monkeypatch.setattr(live, "time", SimpleNamespace(sleep=slept.append))
    monkeypatch.setattr(thread._woken, "wait", waited.append)
    for duration_us in (-5, live.TURNAROUND_US, 100_000):
        thread._pause(duration_us)
    assert (slept, waited) == ([0.001], [0.1])
