import errno
import json
import os
from dataclasses import replace

import pytest

from tuz_hil.emulator import Board, board_files
from tuz_host.errors import InputError
from tuz_host.faults import FAULTS
from tuz_host.line.board_config import board_config
from tuz_host.link.ports import open_port
from tuz_host.provision.keys import KeyStore


def findings(place, *boards):
    """By board: code and detail."""
    result = place.tuz("doctor", *boards, "--json")
    document = json.loads(result.stdout)
    assert result.exit_code == (0 if document["sound"] else 1)
    return {
        board["board"]: {finding["code"]: finding["detail"] for finding in board["findings"]}
        for board in document["boards"]
        if board["findings"]
    }


def codes(place, *boards):
    return {board: list(found) for board, found in findings(place, *boards).items()}


def test_a_sound_line_passes_and_nothing_is_energised(layout):
    place, changes = layout("albbahn"), []
    for output in place.field.outputs:
        place.call(place.field.watch, output, changes.append)
    result = place.tuz("doctor")
    assert result.exit_code == 0, result.stdout
    assert result.stdout.count("ok ") == len(place.plan.boards)
    assert not any(changes)


def test_no_answer_is_told_with_cause_and_remedy(layout):
    place = layout("garden")
    place.call(place.field.boards["1X"].power_off)
    result = place.tuz("doctor")
    assert result.exit_code == 1
    fault = FAULTS["link.no_answer"]
    assert f"{fault.cause['en']} {fault.remedy['en']}" in " ".join(result.stdout.split())
    assert "swapped" not in result.stdout
    assert "Sound: 1 of 2" in result.stdout


def test_swapped_wires(layout):
    place = layout("albbahn")
    place.field.tap("46Y").swapped = True
    found = findings(place, "80X", "46Y")
    assert list(found) == ["46Y"]
    assert "at this board" in found["46Y"]["link.swapped_wires"]


def test_swapped_wires_that_read_as_a_break(layout):
    place = layout("albbahn")
    place.field.tap("80X").swapped = True
    pair = place.field.lines["west"]
    place.call(pair.listen, lambda *_: pair.inject(bytes(3), to_host=True))
    assert codes(place, "80X") == {"80X": ["link.swapped_wires"]}


def test_no_permission(layout, monkeypatch):
    place, real_open = layout("garden"), os.open

    def refusing(path, *more, **named):  # a file's mode would not stop root
        if path == place.urls["1X"]:
            raise PermissionError(errno.EACCES, "Permission denied")
        return real_open(path, *more, **named)

    monkeypatch.setattr(os, "open", refusing)
    assert codes(place, "1X") == {"1X": ["link.no_permission"]}


def test_missing_and_busy_ports(layout, tmp_path):
    place = layout("garden")
    place.urls["1X"] = str(tmp_path / "ttyACM9")
    with open_port(place.urls["2Y"], 115200):
        assert codes(place) == {"1X": ["link.port_missing"], "2Y": ["link.port_busy"]}


def test_wrong_key_and_no_key(layout):
    place = layout("garden")
    place.install("1X", {"tuz.key": bytes(32)})
    place.install("2Y", {"tuz.key": None})
    assert codes(place) == {"1X": ["link.wrong_key"], "2Y": ["board.no_key"]}


def test_another_protocol_version(layout):
    place, path = layout("garden"), "tuz_protocol/wire.py"
    newer = place.field.boards["1X"].files[path].replace(b"\nVERSION = 1\n", b"\nVERSION = 2\n")
    place.install("1X", {path: newer})
    assert codes(place, "1X") == {"1X": ["link.wrong_version"]}


def test_a_state_folder_without_keys(layout, tmp_path):
    place = layout("garden")
    place.folder = tmp_path / "elsewhere"
    assert findings(place, "1X") == {
        "1X": {"link.wrong_key": f"{place.folder} holds no key for it"}
    }


def test_old_configuration_even_with_another_address(layout):
    place = layout("garden")
    place.install("1X", {"tuz.cfg": board_config(replace(place.plan.boards["1X"], filter_us=30))})
    place.install("2Y", {"tuz.cfg": board_config(replace(place.plan.boards["2Y"], address=99))})
    assert codes(place) == {"1X": ["link.old_configuration"], "2Y": ["link.old_configuration"]}


def test_missing_and_damaged_configuration(layout):
    place = layout("garden")
    place.install("1X", {"tuz.cfg": None})
    place.install("2Y", {"tuz.cfg": b"\xff" * 40})
    assert codes(place) == {"1X": ["board.no_configuration"], "2Y": ["board.bad_configuration"]}


def test_swapped_usb_cables(layout):
    place = layout("garden")
    place.urls = {"1X": place.urls["2Y"], "2Y": place.urls["1X"]}
    assert findings(place, "1X") == {"1X": {"link.wrong_board": "this is board 2Y"}}


def test_one_image_on_two_boards(layout):
    place = layout("albbahn")
    place.install("46X", board_files(place.plan.boards["46Y"], KeyStore(place.folder).find("46Y")))
    place.field.tap("46X").address = None
    found = codes(place, "80X", "46Y", "46X")
    assert found["46Y"] == ["link.duplicate_address"]
    assert found["46X"][0] == "link.no_answer"
    assert "80X" not in found


def test_a_board_of_another_line_at_the_same_address(layout):
    place = layout("albbahn")
    plan = place.plan.boards["46Y"]

    def join():
        stranger = Board(place.field.clock, board_files(plan, bytes(32)), name="stranger")
        place.field.boards["stranger"] = stranger
        place.field.lines["west"].attach(stranger, plan.uart)
        stranger.power_on()

    place.call(join)
    assert codes(place, "80X", "46Y") == {"46Y": ["link.duplicate_address"]}


def test_stuck_sensor_and_open_feedback(layout):
    place = layout("garden")
    place.call(place.field.boards["1X"].set_input, place.plan.boards["1X"].heads[0].gpio_b, None)
    magnet = next(m for m in place.plan.magnets.values() if m.station == "Süd")
    place.call(place.field.set_contact, magnet.feedback, False)
    assert findings(place) == {"1X": {"head.stuck": "1K1X"}, "2Y": {"magnet.stuck": magnet.name}}


def test_an_unknown_board_is_bad_input(layout):
    with pytest.raises(InputError, match="1X"):
        layout("garden").tuz("doctor", "1Z")


def test_a_noisy_cable(layout):
    place = layout("garden")
    cable = place.field.lines["1X"]
    place.call(cable.listen, lambda *_: cable.inject(b"#damaged\n", to_host=True))
    assert codes(place, "1X") == {"1X": ["link.garbled"]}
