"""The railway on emulated pins, with no host: every magnet is effective."""

import pytest

from tuz_hil.emulator import Field, Scheduler
from tuz_hil.sim import layout, vehicles
from tuz_hil.sim.railway import Railway
from tuz_host.line.load import load_line
from tuz_host.line.lookup import km_at, position_at


class Bare:
    def __init__(self, line):
        self.plan, self.clock = load_line(line), Scheduler()
        keys = dict.fromkeys(self.plan.boards, bytes(32))
        self.field = Field(self.clock, self.plan.boards, self.plan.ports, keys)
        self.field.close()  # the pins are all that is needed
        self.railway = Railway(self.clock, self.plan, self.field)
        self.happened, self.edges = [], []
        self.railway.on_happening(self.happened.append)

    def record(self, head):
        board, gpio_a = self.field.heads[head]
        set_input = board.set_input

        def recording(gpio, level):
            if gpio in (gpio_a, gpio_a + 1):
                self.edges.append((self.clock.now_us, "ab"[gpio - gpio_a] + str(level)))
            set_input(gpio, level)

        board.set_input = recording

    def drive(self, train, to=None, km=None, **keys):
        to_m = None if km is None else position_at(self.plan, km)
        self.railway.drive(train, to, to_m=to_m, **keys)
        assert self.clock.run_while(lambda: self.railway.trains[train].moving, 10**10)

    def front_km(self, train):
        return round(km_at(self.plan, self.railway.trains[train].front_m), 4)

    def pattern(self):
        return " ".join(edge for _, edge in self.edges)


def test_a_railcar_at_80_makes_edges_2250_us_apart_at_its_axle_gaps():
    line = Bare("madonnenlandbahn")
    line.railway.place("A", "Bödigheim", "Buchen", consist=vehicles.coupled(["RS1"]))
    line.record("13K1Y")
    line.drive("A", "Buchen", override=True)
    assert line.pattern() == " ".join(["a1 b1 a0 b0"] * 4)
    times_us = [at - line.edges[0][0] for at, _ in line.edges]
    assert times_us[:4] == pytest.approx([0, 2250, 4500, 6750], abs=1)
    assert times_us[::4] == pytest.approx([0, 81_000, 769_500, 850_500], abs=1)


def test_a_wheel_can_stop_on_a_head_and_go_back():
    line = Bare("garden")
    line.railway.place("A", "Nord", "Süd", consist=vehicles.coupled(["wagon"]))
    line.record("1K1X")
    line.drive("A", km=0.17182, override=True)
    assert line.pattern() == "a1 b1"
    line.drive("A", km=0.171)
    assert line.pattern() == "a1 b1 b0 a0"
    assert line.front_km("A") == 0.171


def test_a_train_that_stops_exactly_on_an_edge_and_reverses_leaves_the_head_free():
    line = Bare("garden")
    line.railway.place("A", "Nord", "Süd", consist=vehicles.coupled(["wagon"]))
    line.record("1K1X")
    for km in (0.171745, 0.171795, 0.171745, 0.171845, 0.171795, 0.17):
        line.drive("A", km=km, override=True)
    assert line.pattern().count("1") == line.pattern().count("0") > 0
    assert line.railway.axles_in("Nord track 1") == 2


def test_each_drive_of_a_tripped_train_takes_it_to_the_next_magnet():
    line = Bare("albbahn")
    train = line.railway.place("A", "Münsingen", "Oberheutal")
    line.drive("A", "Oberheutal")
    assert (train.tripped, line.front_km("A")) == ("Münsingen", 34.7451)
    line.drive("A", "Oberheutal")
    assert (train.tripped, line.front_km("A")) == ("Münsingen", 35.2266)
    line.drive("A", "Oberheutal")
    assert (train.tripped, line.railway.drivers["A"].at) == ("Oberheutal", "Oberheutal")


def test_a_magnet_brakes_only_its_direction_and_track():
    line = Bare("albbahn")
    train = line.railway.place("A", "Münsingen", "Marbach", track="2")
    line.drive("A", km=34.3)  # past the stop board magnet of track 1, and track 2 has none
    assert train.tripped is None
    line.drive("A", km=34.1, override=True)
    line.drive("A", km=34.6)  # over the back of the limit magnet
    assert (train.tripped, train.tracks) == (None, {"Münsingen": "1"})


def test_a_welded_relay_lets_the_train_pass_and_a_500_hz_magnet_stops_none():
    line = Bare("wutachtalbahn")
    train = line.railway.place("A", "Weizen", "Fützen", track="1")
    line.drive("A", km=20.55)
    line.railway.lineside.relays["21M2Y"].weld()
    line.drive("A", km=20.0)
    assert train.tripped is None


def test_to_km_is_found_across_the_kilometre_jump():
    line = Bare("madonnenlandbahn")
    line.railway.place("A", "Walldürn", "Amorbach")
    line.drive("A", km=48.0, override=True)
    assert line.railway.trains["A"].front_m == pytest.approx(30_077 + 1381)
    assert line.railway.axles_in("Walldürn–Amorbach") == 4


@pytest.mark.parametrize("start", ["Bödigheim", "Buchen"])
@pytest.mark.parametrize("goal", ["Bödigheim", "Buchen"])
def test_a_siding_is_entered_and_left_from_either_side(start, goal):
    line = Bare("madonnenlandbahn")
    line.railway.place("A", start, "Sansenhecken")
    line.record("12K1X")
    line.drive("A", "Sansenhecken", override=True)
    held = [line.railway.axles_in(name) for name in ("Sansenhecken siding", "Bödigheim–Buchen")]
    assert held == [4, 0]
    line.drive("A", goal, override=True)
    assert line.railway.drivers["A"].at == goal
    assert line.pattern() == " ".join(["a1 b1 a0 b0"] * 4 + ["b1 a1 b0 a0"] * 4)


def test_a_train_led_into_a_bay_stops_at_its_buffers():
    line = Bare("madonnenlandbahn")
    line.railway.place("A", "Buchen", "Walldürn")
    line.railway.throw_points("Walldürn toward Buchen", "1")
    line.drive("A", "Amorbach", override=True)
    assert line.front_km("A") == 19.3


@pytest.mark.parametrize(("track", "collides"), [("1", False), ("2", True)])
def test_trains_collide_only_on_one_track(track, collides):
    line = Bare("albbahn")
    line.railway.place("A", "Oberheutal", "Münsingen")
    line.railway.place("B", "Münsingen", "Oberheutal", track=track)
    line.drive("A", "Marbach", override=True)
    assert any(each.kind == "collision" for each in line.happened) == collides
    assert line.railway.drivers["A"].at == ("Münsingen" if collides else "Marbach")


def test_two_trains_on_one_track_stand_in_line_or_back_to_back():
    line = Bare("albbahn")
    first = line.railway.place("A", "Oberheutal", "Münsingen")
    behind = line.railway.place("B", "Oberheutal", "Münsingen")
    other_way = line.railway.place("C", "Oberheutal", "Schelklingen")
    assert first.high_m < behind.low_m < behind.high_m < other_way.low_m


@pytest.mark.parametrize("name", ["albbahn", "madonnenlandbahn", "wutachtalbahn", "viechtach"])
def test_a_goods_train_arrives_wholly_in_its_track_and_stands_over_no_magnet_it_need_not(name):
    line = Bare(name)
    stations = list(line.plan.stations.values())
    consist = vehicles.on_bogies(20, 60 if name == "viechtach" else 200)
    train = line.railway.place("A", stations[0].name, stations[1].name, consist=consist)
    for station in stations[1:] + stations[-2::-1]:
        line.drive("A", station.name, override=True)
        track = station.tracks[train.tracks[station.name]]
        assert track.start_m < train.low_m < train.high_m < track.end_m
        if layout.stop_board_m(line.plan, station, track.name, train.heading) is None:
            for magnet in line.plan.magnets.values():
                if magnet.role != "advance" and magnet.track in (None, track.name):
                    assert not train.low_m < magnet.position_m < train.high_m
