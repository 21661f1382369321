import pytest

from tests.host.line.helpers import edited
from tuz_host.errors import InputError, TuzError
from tuz_host.line.examples import example_text
from tuz_host.line.load import check_line_text, load_line, load_line_text
from tuz_host.line.profiles import FOLDER, load_profile, shipped_profiles

ACM0 = 'url = "/dev/ttyACM0"'
TOP = 'working = "reservation"'


@pytest.mark.parametrize(
    ("code", "name", "old", "new"),
    [
        ("exit-without-magnet", "garden", "0.120 }", "0.120, magnet = false }"),
        ("exit-without-magnet", "viechtach", "track.2 = { stop_board = 10.105 }", ""),
        ("head-before-magnet", "garden", "0.170", "0.110"),
        ("head-before-magnet", "garden", "0.330", "0.380"),
        ("head-before-magnet", "albbahn", "35.300", "35.100"),
        ("head-before-magnet", "albbahn", "34.440", "34.500"),
        ("head-before-magnet", "madonnenlandbahn", "44.922", "45.020"),
        ("wrong-order", "garden", "0.170", "0.190"),
        ("wrong-order", "albbahn", "34.390", "34.450"),
        ("wrong-order", "albbahn", "15.319", "15.000"),
        ("advance-behind-magnet", "wutachtalbahn", "21.350", "21.100"),
        ("shunting-without-limit", "viechtach", "number = 30", "number = 30\nkey_locks = 1"),
        ("pin-used-twice", "garden", ACM0, ACM0 + '\npins = { "1M2X.relay" = 4 }'),
        ("pin-used-twice", "garden", ACM0, ACM0 + '\npins = { "1K1X" = 21 }'),
        ("pin-used-twice", "albbahn", "halt = [", 'board.80X.pins."80M2X.relay" = 1\nhalt = ['),
        ("pin-not-available", "garden", ACM0, ACM0 + '\npins = { "1M2X.relay" = 25 }'),
        ("address-used-twice", "albbahn", "number = 36", "number = 95"),
        ("url-used-twice", "garden", "ttyACM1", "ttyACM0"),
        ("bus-too-slow", "albbahn", "baud = 115200", "baud = 4800"),
        ("bus-too-slow", "albbahn", TOP, TOP + "\nboard.44S.lease_ms = 400"),
        ("bus-too-slow", "albbahn", TOP, TOP + "\ntiming.silence_ms = 300"),
    ],
)
def test_unsafe_plans_are_found_and_refused(code, name, old, new):
    text = edited(name, old, new)
    assert {finding.code for finding in check_line_text(text).unsafe} == {code}
    with pytest.raises(TuzError, match=rf"line:\d+: \S+ unsafe \({code}\)") as caught:
        load_line_text(text)
    assert caught.value.exit_status == 1


@pytest.mark.parametrize(
    ("code", "name", "old", "new"),
    [
        ("head-near-magnet", "garden", "0.170", "0.169"),
        ("entry-overrun", "garden", "speed_kmh = 10", "speed_kmh = 40"),
        ("points-unproven", "wutachtalbahn", "key_locks = 1", ""),
    ],
)
def test_warnings_do_not_refuse(code, name, old, new):
    checked = check_line_text(edited(name, old, new))
    assert {finding.code for finding in checked.findings} == {code}
    assert checked.safe_plan() is checked.plan


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("garden", "format = 1", "format = 2", "Upgrade TuZ"),
        ("garden", "outer_head = 0.330", "outer_haed = 0.330", "Did you mean 'outer_head'?"),
        ("garden", TOP, 'working = "reservaton"', "Did you mean 'reservation'?"),
        ("garden", "km = 0.400", "km = 0,400", "decimal comma"),
        ("garden", "km = 0.400", "km = 0.050", "does not come after Nord"),
        ("garden", "km = 0.400", "km = 0.600", "must lie inside its limits"),
        ("garden", 'name = "Süd"', 'name = "NORD"', "already used on line 14"),
        ("garden", 'name = "Süd"', 'name = "S\\u001b[2J"', "printable"),
        ("garden", "number = 2", "number = 1", "already used on line 15"),
        ("garden", "speed_kmh = 10", "speed_kmh = true", "Expected a number, not true"),
        ("garden", "entry_board = 0.320", "entry_board = 0.175", "The stations overlap"),
        ("garden", "track.1 = { stop_board = 0.380 }", "track.2 = {}", "Süd has no track '2'"),
        ("garden", "number = 2", "switchable = true\nnumber = 2", "has no effect"),
        ("garden", ACM0, "lease_ms = 5001", "less than or equal to 5000"),
        ("garden", ACM0, 'profile = "pico3"', "no board profile 'pico3'"),
        ("garden", ACM0, 'pins = { "1M2X.rely" = 20 }\n' + ACM0, "Did you mean '1M2X.relay'?"),
        ("garden", TOP, "timing.reset_quiet_s = 1\n" + TOP, "greater than or equal to 10"),
        ("albbahn", 'port = "east"', 'port = "eats"', "Did you mean 'east'?"),
        ("albbahn", "halt = [", "board.44Z = {}\nhalt = [", "no board '44Z'"),
        ("albbahn", "km = 18.965", "km = 1.965", "no km 1.965"),
        ("viechtach", '["Teisnach", "Viechtach"]', '["Viechtach", "Gotteszell"]', "not neighbour"),
        ("viechtach", "entry_board = 0.750", "outer_head = 0.7\nentry_board = 0.750", "no effect"),
        ("madonnenlandbahn", "km = 5.474", "km = 4.3", "must lie on the open line"),
        ("madonnenlandbahn", "outer_head = 44.922", "outer_head = 55", "leaves out km 55.000"),
    ],
)
def test_malformed_files_name_the_edited_line(name, old, new, message):
    text = example_text(name)
    line = text[: text.index(old)].count("\n") + 1
    with pytest.raises(InputError, match=f"^line:{line}: ") as caught:
        load_line_text(edited(name, old, new))
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("name", "old", "message"),
    [
        ("garden", "buffer_stop = 0.500", "buffer_stop: This key is missing: the line ends at Süd"),
        ("garden", "outer_head = 0.330", "outer_head: This key is missing"),
        ("garden", ACM0, "Board 1X has no connection"),
        ("albbahn", "entry_track = 1", "Marbach has several tracks"),
        ("albbahn", "track_heads = 27.215", "track 1 needs a counting head"),
        ("viechtach", 'key_colour = "red"', "a key_colour"),
    ],
)
def test_missing_keys(name, old, message):
    with pytest.raises(InputError, match=message):
        load_line_text(edited(name, old, ""))


def test_overrides_move_nothing_else():
    before = load_line("garden").boards["1X"]
    changes = '\npins = { "1m2x.relay" = 20 }\naddress = 9\nprofile = "pico2"\nlease_ms = 900'
    plan = load_line_text(edited("garden", ACM0, ACM0 + changes) + "[every_board]\nfilter_us = 40")
    board = plan.boards["1X"]
    assert (board.outputs[0].gpio, board.address, board.lease_ms, board.filter_us) == (
        20,
        9,
        900,
        40,
    )
    assert (board.inputs, board.outputs[1:]) == (before.inputs, before.outputs[1:])
    assert plan.profiles[board.profile].chip == "rp2350"
    assert plan.boards["2Y"].lease_ms == 1500


def test_only_the_pico_claims_to_have_booted():
    booted = {name: load_profile(name).booted for name in shipped_profiles()}
    assert booted == {"pico": "emulated chip", "pico2": "", "pico_w": ""}


def own_profile(folder, old, new):
    (folder / "own.toml").write_text((FOLDER / "pico.toml").read_text().replace(old, new))
    (folder / "l.toml").write_bytes(
        edited("garden", ACM0, ACM0 + '\nprofile = "own.toml"').encode()
    )
    return load_line("l.toml", relative_to=folder)


def test_an_own_profile_is_found_beside_the_line_file(tmp_path):
    assert own_profile(tmp_path, "[3, 4, ", "[3, ").boards["1X"].heads[0].gpio_a == 5


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[3, ", "[2, ", "GP2 is listed twice"),
        ("[3, ", "[23, ", "missing from the header"),
        ("[3, ", "[30, ", "cannot use GP30"),
        ("uart = 0", "uart = 1", "GP0 cannot do that job for UART 1"),
        ("format = 1", "format = 2", "Upgrade TuZ"),
    ],
)
def test_a_bad_profile(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"own.toml:\d+: .*{message}"):
        own_profile(tmp_path, old, new)
