"""The rig file, the sheet drawn from it, and the commands that write them."""

from pathlib import Path

import pytest
from typer.testing import CliRunner

from tuz_hil.rig.file import EXAMPLES, load_rig
from tuz_hil.rig.sheet import wiring_sheet
from tuz_host.cli.main import build_app
from tuz_host.errors import InputError

VERSION_1 = Path(__file__).with_name("data") / "rig-v1.toml"


def edited(tmp_path, old, new):
    text = VERSION_1.read_text()
    assert old in text
    (tmp_path / "rig.toml").write_text(text.replace(old, new, 1))
    return load_rig("rig.toml", tmp_path)


def tuz(*arguments):
    return CliRunner().invoke(build_app(), ["rig", *map(str, arguments)], catch_exceptions=False)


def test_version_1_keeps_opening():
    rig = load_rig(str(VERSION_1))
    assert rig.capabilities == {"usb", "power", "reset"}
    assert rig.board_usb == rig.board_url == "usb:BOARD-SERIAL-NUMBER"
    assert [head.gpio_a for head in rig.layout.plan.heads] == [3, 5, 7, 9]
    assert (rig.rig_gpios["power"], rig.layout.lease_ms) == (19, 1500)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2", "Upgrade TuZ"),
        ("lamp = {", "lamb = {", "rig.toml:33: lamb: Unknown signal. Did you mean 'lamp'"),
        ("lamp = {", "# lamp = {", "The wire lamp is missing"),
        ("head4_b = {", "# head4_b = {", "The wire head4_b is missing"),
        ("power = {", "# power = {", "capabilities: Add the wire power"),
        ('"power", ', '"powr", ', "Did you mean 'power'"),
        ("rig = 17,", "rig = 16,", "GP16 of the rig carries kennlicht"),
        ("board = 17", "board = 16", "GP16 of the board carries kennlicht"),
        ("board = 17", "board = 22", "The board's free pins are"),
        ("rig = 17,", "rig = 25,", "The rig's free pins are"),
        ("rig = 11,", "rig = 21,", "GP11 is left out"),
        ("board = 4", "board = 21", "b is the pin after a"),
        (", board = 17", "", "Give the board's pin"),
        ("rig = 19", "rig = 19, board = 19", "goes to 3V3_EN"),
        ("# driver_enable", "driver_enable", 'needs link = "uart"'),
        ("usb:BOARD-SERIAL-NUMBER", "usb:RIG-SERIAL-NUMBER", "the rig's own port"),
        ("usb:BOARD-SERIAL-NUMBER", "emulated", "or neither"),
        ('profile = "pico"', 'profile = "piko"', "rig.toml:10: profile: There is no board profile"),
    ],
)
def test_mistake_is_named_with_its_place(tmp_path, old, new, message):
    with pytest.raises(InputError) as refusal:
        edited(tmp_path, old, new)
    assert message in str(refusal.value)


def test_sheet_gives_header_pins_and_keeps_text_as_text(tmp_path):
    rig = edited(tmp_path, "lamp = { rig = 17, board = 17", "lamp = { rig = 26, board = 21")
    assert "<td>31 (GP26)<td>←<td>27 (GP21)" in wiring_sheet(rig)
    assert "<td>25 (GP19)<td>→<td>37 (3V3_EN)" in wiring_sheet(rig)
    assert "<i>" not in wiring_sheet(edited(tmp_path, "usb:RIG", "<i>"))
    assert all("head1_a" in wiring_sheet(load_rig(name)) for name in EXAMPLES)


def test_commands_overwrite_nothing_of_the_user(tmp_path):
    rig, sheet = tmp_path / "rig.toml", tmp_path / "sheet.html"
    tuz("init", rig)
    for _ in range(2):
        assert tuz("wiring", rig, "-o", sheet).exit_code == 0
    for arguments in (("init", rig), ("wiring", rig, "-o", rig)):
        with pytest.raises(InputError, match="left alone"):
            tuz(*arguments)
    assert rig.read_bytes() == EXAMPLES["lab"].read_bytes()
