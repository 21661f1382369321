"""Rule C."""

import pytest

from tests.host.supervisor.field import field
from tuz_host.supervisor import actions

BUCHEN, WALLDUERN, BETWEEN = "Buchen toward Walldürn", "Walldürn toward Buchen", "Buchen–Walldürn"
WEIZEN, BLUMBERG = "Weizen toward Fützen", "Blumberg-Zollhaus toward Fützen"
FUETZEN_IN, FUETZEN_ON = "Fützen toward Weizen", "Fützen toward Blumberg-Zollhaus"
SIDING_LINE, BOEDIGHEIM = "Bödigheim–Buchen", "Bödigheim toward Buchen"


def test_c1_both_ends_are_open_exactly_while_the_section_is_clear():
    f = field("madonnenlandbahn")
    assert {"13M2X", "13M3X", "14M1Y", "14M2Y", "14M3Y"} <= f.released()
    f.send(BUCHEN, "2")
    assert (f.open(BUCHEN), f.open(WALLDUERN), f.let_in(WALLDUERN)) == (False, False, True)
    f.arrive(WALLDUERN)
    assert (f.open(BUCHEN), f.open(WALLDUERN), f.alarms) == (True, True, set())


def test_c1_nobody_requests():
    f = field("madonnenlandbahn")
    assert (f.request(BUCHEN), f.refusal.subject) == ("no_reservations", BETWEEN)


def test_c1_two_trains_that_leave_at_once_raise_the_alarm():
    f = field("madonnenlandbahn")
    f.count("13K3X", up=1)
    f.count("14K1Y", down=1)
    f.settle()
    assert f.alarms == {f"alarm.left/{BETWEEN}"}


def test_a7_a_relay_found_welded_keeps_both_ends_closed_after_the_train_is_through():
    f = field("madonnenlandbahn")
    f.weld("14M1Y")
    f.send(BUCHEN, "2")
    f.wait(100)
    f.arrive(WALLDUERN)
    assert (f.shows(BETWEEN), f.open(BUCHEN), f.open(WALLDUERN)) == ("clear", False, False)


def test_a5_a_block_or_an_opposing_order_closes_an_open_end():
    f = field("madonnenlandbahn")
    f.order(WALLDUERN)
    assert (f.open(BUCHEN), f.open(WALLDUERN)) == (False, True)
    f.do(actions.Block, section=BETWEEN)
    assert not f.open(WALLDUERN)


def test_c2_the_lamps_are_green_only_for_clear():
    f = field("wutachtalbahn")
    lamps = [f.plan.ends[end].clear_lamp for end in (WEIZEN, FUETZEN_IN)]
    assert all(map(f.on, lamps))
    f.send(WEIZEN, "2")
    assert not any(map(f.on, lamps))
    f.arrive(FUETZEN_IN)
    assert all(map(f.on, lamps))
    f.do(actions.Block, section="Weizen–Fützen")
    assert not any(map(f.on, lamps))


def test_c3_a_500_hz_magnet_switches_with_its_own():
    f = field("wutachtalbahn")
    stop, entry = (f.plan.magnets[name].advance for name in ("21M2Y", "21M4Y"))
    assert (stop in f.released(), entry in f.released()) == (True, False)
    f.send(FUETZEN_IN, "2")
    f.send("Lauchringen toward Weizen")
    assert (stop in f.released(), entry in f.released()) == (False, True)


def switched_out():
    f = field("wutachtalbahn")
    assert f.do(actions.SwitchStation, station="Fützen", out=True) is None
    assert f.only("station.out") == ("action", "Fützen", {})
    return f


def test_c4_the_sections_beside_a_switched_out_station_work_as_one():
    f = switched_out()
    assert (f.open(WEIZEN), f.open(BLUMBERG)) == (True, True)
    f.send(WEIZEN, "2")
    assert (f.open(BLUMBERG), f.let_in(FUETZEN_IN), f.open(FUETZEN_ON)) == (False, True, True)
    f.arrive(FUETZEN_IN)
    assert (f.open(WEIZEN), f.open(BLUMBERG), f.open(FUETZEN_ON)) == (False, False, True)
    f.leave(FUETZEN_ON)
    assert not f.open(WEIZEN)
    f.arrive(BLUMBERG)
    assert (f.open(WEIZEN), f.open(BLUMBERG), f.alarms) == (True, True, set())


def test_c4_switched_in_again_they_work_apart():
    f = switched_out()
    assert f.do(actions.SwitchStation, station="Fützen", out=False) is None
    assert f.only("station.in") == ("action", "Fützen", {})
    f.send(WEIZEN, "2")
    assert f.open(BLUMBERG)


@pytest.mark.parametrize("busy", [lambda f: f.send(WEIZEN, "2"), lambda f: f.stand("Fützen")])
def test_c4_a_station_is_switched_only_while_all_is_clear(busy):
    f = field("wutachtalbahn")
    busy(f)
    assert f.do(actions.SwitchStation, station="Fützen", out=True) == "occupied"


def test_c4_only_a_switchable_station_is_switched():
    f = field("wutachtalbahn")
    assert f.do(actions.SwitchStation, station="Weizen", out=True) == "not_switchable"
    assert f.refusal.subject == "Weizen"


def test_c4_switching_out_and_shunting_exclude_each_other():
    f = field("wutachtalbahn", ('name = "Fützen"', 'name = "Fützen"\nkey_locks = 1'))
    f.turn("22ES1.button")
    f.do(actions.ConsentToShunting, place="Fützen")
    assert f.do(actions.SwitchStation, station="Fützen", out=True) == "shunting"
    assert f.refusal.subject == "Fützen"
    f.wait(31)
    assert f.do(actions.SwitchStation, station="Fützen", out=True) is None
    f.turn("22ES1.button")
    assert f.do(actions.ConsentToShunting, place="Fützen") == "switched_out"
    assert f.refusal.subject == "Fützen"


def locked_in():
    f = field("madonnenlandbahn")
    f.send(BOEDIGHEIM, "2")
    f.turn("12ES1.button")
    assert f.on("12ES1.release")
    f.force("12ES1.key_in", False)
    f.wheels("12K1X", up=4)
    assert (f.shows(SIDING_LINE), f.section(SIDING_LINE).axles) == ("occupied", 0)
    f.force("12ES1.key_in", None)
    return f


def test_c5_the_line_is_clear_once_the_train_is_locked_in():
    f = locked_in()
    assert (f.shows(SIDING_LINE), f.shows("Sansenhecken siding")) == ("clear", "occupied")
    assert (f.open(BOEDIGHEIM), f.alarms) == (True, set())


def test_c5_the_key_lets_it_out_only_behind_proven_magnets():
    f = locked_in()
    f.force("13M1Y.feedback", False)
    f.turn("12ES1.button")
    assert (f.open(BOEDIGHEIM), f.on("12ES1.release")) == (False, False)
    f.force("13M1Y.feedback", None)
    assert f.on("12ES1.release")
    f.force("12ES1.key_in", False)
    f.wheels("12K1X", down=4)
    f.force("12ES1.key_in", None)
    assert (f.let_in(BOEDIGHEIM), f.let_in("Buchen toward Bödigheim")) == (True, True)
    assert f.alarms == set()


def test_c5_with_another_train_on_the_line_the_key_needs_the_dispatcher():
    f = locked_in()
    f.send(BOEDIGHEIM, "2")
    f.turn("12ES1.button")
    assert not f.on("12ES1.release")
    assert f.do(actions.ConsentToShunting, place="Sansenhecken") is None
    assert f.on("12ES1.release")


def test_c5_the_key_stays_locked_while_the_line_is_promised_to_a_train():
    f = locked_in()
    f.order(BOEDIGHEIM)
    f.turn("12ES1.button")
    assert not f.on("12ES1.release")
    assert f.only("refused.promised")[1] == SIDING_LINE


def test_c5_a_vehicle_out_of_the_locked_siding_raises_the_alarm():
    f = locked_in()
    f.wheels("12K1X", down=1)
    assert f.only("alarm.left_siding") == ("alarm", SIDING_LINE, {"station": "Sansenhecken"})
