import stat

import pytest
from typer.testing import CliRunner

from tests.host.provision.fakes import FILES_ADDRESS, FILES_BYTES, RP2350, fake_micropython
from tuz_hil.emulator import Board, RealTime, Scheduler, SerialLine
from tuz_host.cli.main import build_app
from tuz_host.errors import InputError, TuzError
from tuz_host.line.examples import example_text
from tuz_host.line.load import load_line
from tuz_host.link import client
from tuz_host.link.ports import open_port
from tuz_host.provision import uf2
from tuz_host.provision.bundle import precompile
from tuz_host.provision.download import ENVIRONMENT_VARIABLE
from tuz_host.provision.firmware import board_files
from tuz_host.provision.image import read_files
from tuz_host.provision.keys import KeyStore

GARDEN = load_line("garden")
APP = build_app()


@pytest.fixture(autouse=True)
def keys(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TUZ_STATE", "state")
    monkeypatch.setenv(ENVIRONMENT_VARIABLE, "plain.uf2")
    (tmp_path / "plain.uf2").write_bytes(fake_micropython())
    return KeyStore(tmp_path / "state")


def tuz(*arguments):
    result = CliRunner().invoke(APP, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def test_an_image_is_private_and_holds_the_board_s_files(tmp_path, keys):
    said = tuz("image", "garden", "Nord")
    image, key = tmp_path / "1X.uf2", keys.require("1X")
    first = image.read_bytes()
    assert stat.S_IMODE(image.stat().st_mode) == 0o600
    assert read_files(uf2.decode(first).read(FILES_ADDRESS, FILES_BYTES)) == precompile(
        board_files(GARDEN.boards["1X"], key)
    )
    assert "MicroPython 1.24.1" in said
    assert key.hex() not in said
    tuz("image", "garden", "1X")
    assert image.read_bytes() == first


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["Nort"], "Nord"),
        (["1X", "-o", "line.toml"], "must end in .uf2"),
        (["1X", "-o", "plain.uf2"], "not an image from tuz"),
        (["1X", "--micropython", "none.uf2"], "cannot be read"),
        (["1X", "--micropython", "pico2.uf2"], "is for the RP2350.*has an RP2040"),
    ],
)
def test_a_refused_image_writes_nothing(tmp_path, arguments, message):
    (tmp_path / "pico2.uf2").write_bytes(fake_micropython(family=RP2350))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match=message):
        tuz("image", "garden", *arguments)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_pico_2_needs_its_own_micropython(tmp_path, monkeypatch):
    text = example_text("garden").replace("[board.1X]", '[board.1X]\nprofile = "pico2"')
    (tmp_path / "line.toml").write_text(text)
    (tmp_path / "pico2.uf2").write_bytes(fake_micropython(family=RP2350))
    monkeypatch.delenv(ENVIRONMENT_VARIABLE)
    with pytest.raises(InputError, match="RPI_PICO2/"):
        tuz("image", "line.toml", "1X")
    assert "RP2350" in tuz("image", "line.toml", "1X", "--micropython", "pico2.uf2")


def test_keys_are_listed_and_rotated_but_never_shown(keys):
    with pytest.raises(InputError, match="no key for board 1X"):
        tuz("keys", "rotate", "garden", "1X")
    old = keys.ensure("1X")
    said = tuz("keys", "rotate", "garden", "Nord") + tuz("keys", "list", "garden")
    assert keys.retired("1X") == [old]
    assert "1X  rotated" in said
    assert "2Y  no key" in said
    assert not any(key.hex()[:8] in said for key in (old, keys.require("1X")))


@pytest.fixture
def south(keys, monkeypatch):
    """Board 2Y in service, and its URL."""
    monkeypatch.setattr(client, "ANSWER_S", 2)  # for a loaded machine
    board = Board(clock := Scheduler(), board_files(GARDEN.boards["2Y"], keys.ensure("2Y")))
    line = SerialLine.usb(clock, board)
    board.power_on()
    with RealTime(clock) as live:
        live.call(clock.run_for, 1_000_000)
        yield board, live.serve_tcp(line)
        live.call(board.close)


def test_flash_leaves_another_board_in_service(south, keys):
    board, url = south
    with pytest.raises(TuzError, match="another key"):
        tuz("flash", "garden", "1X", "--connect", f"{GARDEN.boards['1X'].port}={url}")
    assert (board.running, board.boots, keys.boards()) == (True, 1, ["2Y"])


def test_flash_refuses_a_port_that_a_supervisor_holds(south):
    board, url = south
    with open_port(url, 115200), pytest.raises(TuzError, match="Stop `tuz run`"):
        tuz("flash", "garden", "2Y", "--connect", f"{GARDEN.boards['2Y'].port}={url}")
    assert (board.running, board.boots) == (True, 1)


def test_flash_does_not_try_a_board_over_rs485():
    board = next(board for board in load_line("albbahn").boards.values() if board.uart)
    with pytest.raises(InputError, match="--usb"):
        tuz("flash", "albbahn", board.name)
