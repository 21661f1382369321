import pytest

from benchmarks._big_line import big_line
from tests.host.line.helpers import assert_sound, edited, example
from tuz_host.errors import InputError
from tuz_host.line.examples import EXAMPLES
from tuz_host.line.load import check_line, load_line_text
from tuz_host.line.lookup import (
    end_toward,
    find_board,
    find_section,
    find_station,
    km_at,
    position_at,
    section_between,
)
from tuz_host.line.plan import Direction, Timing


def output(plan, name):
    return next(pin for board in plan.boards.values() for pin in board.outputs if pin.name == name)


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_are_sound(name):
    assert_sound(example(name))
    assert example(name).timing == Timing()


def test_the_only_warnings_are_overruns_that_the_published_kilometres_force():
    found = {f.subject: f.code for name in EXAMPLES for f in check_line(name).findings}
    assert found == dict.fromkeys(["43M2X", "11M1Y", "11M2Y", "14M1Y", "15M1Y"], "exit-overrun")


def test_magnets_are_numbered_by_rising_kilometres():
    plan = example("albbahn")
    found = {n: km_at(plan, m.position_m) for n, m in plan.magnets.items() if n.startswith("44")}
    assert found == {
        "44M1X": 34.0,
        "44M2X": 34.742,
        "44M3X": 34.742,
        "44M4X": 35.106,
        "44M1Y": 34.2,
        "44M2Y": 34.497,
        "44M4Y": 35.31,
    }
    falling = example("madonnenlandbahn")
    entry = falling.magnets["15M1X"]
    assert (km_at(falling, entry.position_m), entry.direction) == (44.917, Direction.DOWN)


def test_albbahn():
    plan = example("albbahn")
    way = end_toward(plan, "Münsingen", "Marbach").exits[1]
    assert (way.track, way.stop_board_m, way.magnet, way.key.name) == ("2", 34617, None, "44A2Y")
    assert all(plan.ends[end].exits[0].key for end in plan.stations["Oberheutal"].ends)
    assert end_toward(plan, "Schelklingen", "Marbach").exits[0].key is None
    assert section_between(plan, "Marbach", "Engstingen").neighbour.station == "Engstingen"
    assert len(plan.stations["Münsingen"].key_locks) == 3
    points = end_toward(plan, "Münsingen", "Oberheutal").points
    assert output(plan, points.signal).needs_any == (points.detection["1"], points.detection["2"])


def test_albbahn_tracks_hold_a_goods_train_at_their_usual_stop_boards():
    plan = example("albbahn")
    for end in plan.ends.values():
        way = next(way for way in end.exits if way.track == end.usual_exit_track)
        track = plan.stations[end.station].tracks[way.track]
        back_m = track.start_m if end.outward is Direction.UP else track.end_m
        assert abs((way.stop_board_m or (track.start_m + track.end_m) / 2) - back_m) > 200


def test_kennlicht_and_entry_relay_hang_on_their_contacts():
    plan = example("madonnenlandbahn")
    (lock,) = plan.stations["Buchen"].key_locks
    for name, contact in zip(plan.stations["Buchen"].ends, lock.key_in, strict=True):
        end = plan.ends[name]
        detection = end.points.detection[end.entry_track]
        assert output(plan, end.points.signal).needs_all == (detection, contact)
        assert output(plan, plan.magnets[end.entry_magnet].relay).needs_all == (detection,)


def test_siding_bay_track_and_districts():
    plan = example("madonnenlandbahn")
    assert plan.sidings["Sansenhecken"].head in section_between(plan, "Bödigheim", "Buchen").heads
    assert len(plan.sections["Walldürn track 1"].heads) == 1
    south, north = plan.districts
    assert (south.sections[-1], north.sections[0]) == ("Buchen–Walldürn", "Walldürn throat Y")
    assert [*south.sections, *north.sections] == list(plan.sections)


def test_section_keys_count_nothing():
    plan = example("viechtach")
    assert not plan.heads
    assert [section.key_colour for section in plan.sections.values()] == ["red", "green"]
    assert all(way.key.withdraw is None for end in plan.ends.values() for way in end.exits)
    assert all(magnet.lamp for magnet in plan.magnets.values())


def test_wutachtalbahn():
    plan = example("wutachtalbahn")
    assert all(end.clear_lamp and end.local_reset for end in plan.ends.values())
    assert not any(way.key for end in plan.ends.values() for way in end.exits)
    assert [m.advance for m in plan.magnets.values() if m.advance] == ["21M2Y-500", "21M4Y-500"]
    assert plan.magnets["21M4Y-500"].direction is Direction.DOWN


def test_big_line():
    plan = load_line_text(big_line())
    assert (len(plan.stations), len(plan.boards), len(plan.ports)) == (50, 100, 13)
    assert_sound(plan)


def test_look_ups():
    plan = example("albbahn")
    assert find_station(plan, "muensingen").name == "Münsingen"
    assert end_toward(plan, "Marbach", "Schelklingen").toward == "Münsingen"
    assert find_section(plan, "oberheutal - muensingen").name == "Münsingen–Oberheutal"
    assert find_board(plan, "engstingen") is find_board(plan, "80x")


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (find_station, ["Munsingen"], "Did you mean 'Münsingen'"),
        (section_between, ["Marbach", "Oberheutal"], "Münsingen lies between them"),
        (end_toward, ["Marbach", "marbach"], "other than Marbach"),
        (find_board, ["Marbach"], "has the boards 46Y, 46X"),
        (position_at, [70], "no km 70.000 between km 15.050 and km 58.450"),
    ],
)
def test_failed_look_ups(function, arguments, message):
    with pytest.raises(InputError, match=message):
        function(example("albbahn"), *arguments)


def test_the_kilometre_jump():
    plan = example("madonnenlandbahn")
    assert position_at(plan, 30.077) == position_at(plan, 49.381) == 30077
    assert position_at(plan, 45.330) == plan.stations["Amorbach"].position_m == 34128
    assert km_at(plan, 34128) == 45.330
    with pytest.raises(InputError, match="mind the kilometre jump"):
        position_at(plan, 33)


def test_a_kilometre_that_comes_twice():
    text = (
        edited("madonnenlandbahn", "km = 30.077", "km = 42.0") + '[[halt]]\nname = "H"\nkm = 40\n'
    )
    with pytest.raises(InputError, match=r"ambiguous.*after Walldürn and again after Amorbach"):
        load_line_text(text)
    assert load_line_text(text + 'after = "Walldürn"').halts[0].position_m == 40_000
    assert load_line_text(text + 'after = "Amorbach"').halts[0].position_m == 51_381
