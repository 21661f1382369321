import threading
from pathlib import Path

import pytest

from tuz_hil.emulator import RealTime
from tuz_hil.sim.play import play
from tuz_hil.sim.scenario import load_scenario, perform
from tuz_hil.sim.stage import Stage
from tuz_hil.sim.world import World
from tuz_host.errors import InputError
from tuz_host.line.examples import EXAMPLES
from tuz_host.line.load import load_line

SCENARIOS = Path(__file__).parents[2] / "scenarios"


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_commissioned_line_is_sound_and_has_its_trains_counted_in(name):
    plan = load_line(name)
    with World(plan) as world:
        for station in plan.stations.values():
            world.railway.place(station.name, station.name, plan.ends[station.ends[0]].toward)
        world.commission()
        state = world.host.engine.state
        assert world.now_s == 0
        assert not state.faults and not state.grants and not state.alarms
        counted = [record for record in state.sections.values() if record.state != "not_counted"]
        held = sorted((record.axles, record.state) for record in counted if record.state != "clear")
        assert held == ([(4, "occupied")] * len(plan.stations) if plan.heads else [])


def test_the_world_runs_against_the_wall_clock():
    world, ready = World(load_line("garden")), threading.Event()
    stage = Stage(world)
    world.start(ready.set)
    with RealTime(world.clock) as live:
        assert ready.wait(60)
        released = threading.Event()
        live.call(world.field.watch, "1M2X.relay", lambda level: level and released.set())
        live.call(perform, stage, {"do": "request", "station": "Nord", "toward": "Süd"})
        assert released.wait(60)
        live.call(world.close)


def test_a_single_step_is_checked_like_a_file():
    with (
        World(load_line("garden")) as world,
        pytest.raises(InputError, match="Did you mean 'Nord'"),
    ):
        perform(Stage(world), {"do": "reboot", "station": "Nort"})


def test_a_magnet_lamp_is_steady_for_effective_and_flashes_for_released():
    with World(load_line("viechtach")) as world:
        stage, changes = Stage(world), []
        world.commission()
        world.field.watch("30M2X.lamp", changes.append)
        world.run_for(3)
        assert world.field.energised("30M2X.lamp") and not changes
        perform(stage, {"do": "request", "station": "Gotteszell", "toward": "Teisnach"})
        world.run_for(3.5)
        assert changes[:5] == [0, 1, 0, 1, 0]


def test_a_relay_takes_time_to_drop_and_its_feedback_follows():
    with World(load_line("madonnenlandbahn")) as world:
        world.commission()
        relay = world.lineside.relays["13M3X"]
        world.links.power(world.plan.heads["13K3X"].board, False)
        world.run_for(0.02)
        assert (relay.powered, relay.released) == (False, True)
        world.run_for(0.02)
        assert not relay.released


def test_forged_and_replayed_frames_energise_nothing():
    with World(load_line("garden")) as world:
        stage, powered = Stage(world), []
        world.commission()
        perform(stage, {"do": "request", "station": "Nord", "toward": "Süd"})
        world.run_for(3)
        perform(stage, {"do": "cancel", "station": "Nord", "toward": "Süd"})
        world.run_for(1)
        world.field.watch("1M2X.relay", powered.append)
        perform(stage, {"do": "forge_frames", "station": "Nord", "count": 100})
        world.run_for(3)
        assert sum(line.struck["inject"] for line in world.field.lines.values()) > 100
        assert powered == []


@pytest.mark.parametrize(
    "name", ["by-rule/b2-one-grant-one-track", "by-rule/f4-general-reset", "by-rule/d3-second-key"]
)
def test_skipping_changes_no_decision_and_no_time_by_more_than_a_second(name):
    scenario = load_scenario(SCENARIOS / f"{name}.toml")
    stories = [
        sorted(
            (line.text, line.t_s) for line in play(scenario, skip_quiet=skip).story if told(line)
        )
        for skip in (False, True)
    ]
    assert [text for text, _ in stories[0]] == [text for text, _ in stories[1]]
    assert [t_s for _, t_s in stories[0]] == pytest.approx([t_s for _, t_s in stories[1]], abs=1)


@pytest.mark.parametrize("verb", ["reboot", "hang"])
def test_nothing_is_skipped_while_a_board_out_of_reach_is_starting(verb):
    with World(load_line("garden"), skip_quiet=True) as world:
        stage = Stage(world)
        world.commission()
        for step in ("cut_link", verb):
            perform(stage, {"do": step, "station": "Nord"})
            world.run_for(10)
        assert world.field.boards["1X"].boots == 2
        assert world.timeline.skipped_us > 10_000_000


def told(line):
    return line.kind != "detail"
