import json

import pytest
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo
from typer.testing import CliRunner

from tuz_host.cli.main import build_app


def plugged(device, ids, serial_number, description="adapter"):
    port = ListPortInfo(device, skip_link_detection=True)
    (port.vid, port.pid), port.serial_number, port.description = ids, serial_number, description
    return port


@pytest.fixture
def connected(monkeypatch):
    ports = []
    monkeypatch.setattr(list_ports, "comports", lambda: ports)
    return ports


def tuz_ports(*more):
    return CliRunner().invoke(build_app(), ["ports", *more], catch_exceptions=False).stdout


def test_picos_come_first_and_only_unique_serial_numbers_are_offered(connected):
    connected += [
        plugged("COM1", (None, None), None),
        plugged("COM2", (0x1A86, 0x7523), "0001", "evil\x1b[2J"),
        plugged("COM3", (0x1A86, 0x7523), "0001"),
        plugged("COM4", (0x2E8A, 0x0005), "e660"),
    ]
    assert tuz_ports().splitlines()[1:] == [
        "usb:e660           COM4    Pico with MicroPython",
        "COM2               COM2    evil?[2J",
        "COM3               COM3    adapter",
    ]
    assert len(json.loads(tuz_ports("--all", "--json"))["ports"]) == 4


def test_nothing_plugged_in(connected):
    assert "cable" in tuz_ports()


def test_the_listed_url_reaches_the_board(connected, layout):
    place = layout("garden")
    connected.append(plugged(place.urls["1X"], (0x2E8A, 0x0005), "e660"))
    place.urls["1X"] = json.loads(tuz_ports("--json"))["ports"][0]["url"]
    assert "ok    1X at Nord on usb:e660" in place.tuz("doctor", "1X").stdout
