import os
import signal
import subprocess
import threading
from contextlib import contextmanager
from string import Formatter

import pytest

from tests.host.console.box import client, plan_of
from tests.host.runtime.running import TUZ
from tuz_hil.demo import story
from tuz_hil.demo.launch import open_demo
from tuz_hil.demo.routes import RadioWish, radio, view_of
from tuz_hil.demo.show import Show
from tuz_hil.demo.troubles import Kind
from tuz_hil.sim.world import World
from tuz_host.line.examples import EXAMPLES, example_text
from tuz_host.supervisor.actions import Request

USUAL_SPEED = 10


@contextmanager
def showing(line):
    """In virtual time, without a console. `told` has the codes of the story."""
    with World(plan_of(line), skip_quiet=True) as world:
        told = []
        teller = story.Story(lambda each: told.append(each.code))
        show = Show(world, teller, albbahn=line == "albbahn", speed=USUAL_SPEED)
        show.told = told
        yield show
        assert not show.stage.failures
        assert not show.stage.seen["collision"]


def faults(show):
    return {fault.code for fault in show.state.faults.values() if fault.standing}


def test_the_albbahn_opens_with_a_crossing_and_a_stopped_driver_within_a_minute():
    with showing("albbahn") as show:
        show.world.run_for(50 * USUAL_SPEED)
        steps = ["waiting", "granted", "refused", "crossing", "mistake", "saved"]
        assert show.told[:6] == [f"opening.{step}" for step in steps]
        assert show.world.railway.trains["3"].tripped == "Marbach"
        oncoming = show.state.sections["Marbach–Münsingen"]
        assert (oncoming.axles, oncoming.headings) == (4, {"down"})
        show.world.run_for(1500)
        assert show.told.count("arrived") > 2
        assert "by_order" not in show.told
        assert not show.state.alarms


@pytest.mark.parametrize("line", [name for name in EXAMPLES if name != "albbahn"])
def test_trains_run_on_the_other_lines(line):
    with showing(line) as show:
        while not show.opening_told:
            show.world.run_for(60)
        assert "arrived" in show.told
        assert view_of(show).trains


def test_each_trouble_strikes_and_can_be_mended():
    with showing("albbahn") as show:
        show.take_over()
        for kind, target, code in [
            (Kind.CABLE_CUT, "Marbach", "link.no_answer"),
            (Kind.BOARD_RESTARTS, "46X", "section.board_restarted"),
            (Kind.RELAY_WELDS, "Marbach toward Münsingen", "magnet.stuck"),
            (Kind.POINTS_FREEZE, "Marbach toward Münsingen", "points.not_detected"),
        ]:
            assert show.troubles.cause(kind, target)
            show.world.run_for(20)
            assert faults(show) == {code}
            assert [each.kind for each in show.troubles.standing()] == [kind]
            assert show.troubles.mend(kind, target)
            show.world.run_for(20)
            assert (faults(show), show.troubles.standing()) == (set(), [])

        assert show.troubles.cause(Kind.DRIVER_OVERRIDES, "3 up")
        show.world.run_for(120)
        assert list(show.state.alarms) == ["alarm.left/Marbach–Münsingen"]
        assert not show.world.railway.trains["3"].moving
        assert show.troubles.mend(Kind.DRIVER_OVERRIDES, "3 up")
        show.world.run_for(200)
        assert list(show.state.alarms) == ["alarm.left/Marbach–Münsingen"]
        assert show.state.sections["Marbach–Münsingen"].state == "clear"
        assert show.troubles.standing() == []
        assert not show.troubles.cause(Kind.CABLE_CUT, "Nowhere")


@pytest.mark.parametrize(("line", "to"), [("garden", "Süd"), ("viechtach", "Teisnach")])
def test_a_trainee_dispatches(line, to):
    with showing(line) as show:
        railway = show.world.railway
        show.take_over()
        show.world.run_for(600)
        assert not any(train.moving for train in railway.trains.values())
        if line == "garden":
            assert show.world.host.engine.act(Request(who="trainee", end="Nord toward Süd")) is None
            show.world.run_for(2)
        assert not radio(show, RadioWish(train="1", say="proceed", to="Nowhere"))
        assert radio(show, RadioWish(train="1", say="proceed", to=to))
        show.world.run_for(1000)
        assert (railway.drivers["1"].at, railway.trains["1"].tripped) == (to, None)
        show.hand_back()
        show.world.run_for(1200)
        assert show.crews.arrivals > 1


def test_dispatching_at_the_console_sends_the_simulated_dispatcher_home():
    with open_demo("albbahn", 0, 1, lambda told: None) as (show, console):
        seen = {}

        def visit():
            with client(console.url) as http:
                seen["forged"] = http.post("/demo/speed", json={"speed": 5}).status_code
                http.headers["X-CSRF-Token"] = http.get("/session").json()["csrf_token"]
                http.post("/actions/block", json={"section": "Engstingen–Marbach"})
                seen["trainee"] = http.get("/demo").json()["trainee_dispatches"]

        visitor = threading.Thread(target=visit)
        visitor.start()
        show.run(until=lambda: not visitor.is_alive())
    assert seen == {"forged": 403, "trainee": True}


def test_every_sentence_has_the_same_blanks_in_both_languages():
    for code, row in story._SENTENCES.items():
        english, german = (
            {name for _, name, _, _ in Formatter().parse(row[x]) if name} for x in ("en", "de")
        )
        assert english == german, code


def test_the_command_tells_a_users_line_and_ends_by_itself(tmp_path):
    line = tmp_path / "ours.toml"
    line.write_text(example_text("garden").replace("Nord", "Schuppen"), encoding="utf-8")
    command = [TUZ, "demo", line, "--port=0", "--speed=1000", "--story-only"]
    said = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    assert said.startswith("Console: http://127.0.0.1:")
    assert "Train 1 leaves Schuppen toward Süd." in said
    assert list(tmp_path.iterdir()) == [line]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_cleanly(tmp_path, number):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command, environment = (
        [TUZ, "demo", "garden", "--port=0"],
        {**os.environ, "TMPDIR": str(tmp_path)},
    )
    with subprocess.Popen(command, env=environment, **pipes) as demo:
        try:
            with client(demo.stdout.readline().split()[1]) as http:
                assert http.get("/picture").is_success
                demo.send_signal(number)
                assert (demo.communicate(timeout=60)[1], demo.returncode) == ("", 0)
        finally:
            demo.kill()
    assert list(tmp_path.iterdir()) == []


def test_a_moving_driver_makes_the_mistake_at_the_next_stop():
    with showing("garden") as show:
        train = show.world.railway.trains["1"]
        while not train.moving:
            show.world.run_for(5)
        assert show.troubles.cause(Kind.DRIVER_LEAVES, "1")
        show.take_over()
        show.world.run_for(400)
        assert show.told[-2:] == ["driver_leaves.caused", "tripped"]
        assert train.tripped == "Süd"


def test_it_says_so_when_released_magnets_let_a_driver_go():
    with showing("wutachtalbahn") as show:
        show.take_over()
        show.world.run_for(5)
        assert show.troubles.cause(Kind.DRIVER_LEAVES, "1 up")
        assert show.told[-1] == "driver.unhindered"
