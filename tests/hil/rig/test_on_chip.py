"""The rig's firmware under real MicroPython on the emulated RP2040, measured from outside."""

from contextlib import nullcontext
from functools import partial

import pytest
from typer.testing import CliRunner

pytest.importorskip("rp2040py", reason="CHIP TEST NOT RUN: rp2040py is not installed")

from tuz_hil.bench import waves
from tuz_hil.bench.firmware import files_under_test, rig_files
from tuz_hil.bench.harness import BenchStopped
from tuz_hil.chip.board import Chip
from tuz_hil.chip.clock import ChipClock
from tuz_hil.chip.line import ChipLine
from tuz_hil.rig.driver import RigDriver
from tuz_hil.rig.file import load_rig
from tuz_hil.rig.install import Installer
from tuz_hil.rig.physical import PhysicalHarness
from tuz_host.cli.main import build_app
from tuz_host.errors import TuzError
from tuz_host.provision.bundle import precompile

pytestmark = [pytest.mark.chip, pytest.mark.timeout(900), pytest.mark.xdist_group("rig on chip")]

RIG = load_rig("lab")
GPIOS = RIG.rig_gpios


class OnUsb:
    def __init__(self, content):
        self.clock = ChipClock()
        self.chip = Chip(self.clock, content)
        self.port = ChipLine.usb(self.clock, self.chip).host
        self.port.timeout = 0.01
        self.seen = []
        for signal, gpio in GPIOS.items():
            self.chip.watch(gpio, partial(self._note, signal))
        self.chip.power_on()
        self.clock.run_for(500_000)

    def _note(self, signal, level):
        self.seen.append((self.clock.now_us, signal, level))

    def seconds(self):
        return self.clock.now_us / 1e6

    def harness(self):
        return PhysicalHarness(RIG, RigDriver(self.port, "the chip", self.seconds))

    def installer(self):
        return Installer(
            lambda: nullcontext(self.port), self.seconds, lambda s: self.clock.run_for(int(s * 1e6))
        )


@pytest.fixture(scope="module")
def booted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("images")
    command = ["rig", "image", "lab", "-o", str(folder)]
    CliRunner().invoke(build_app(), command, catch_exceptions=False)
    return OnUsb((folder / "rig.uf2").read_bytes())


@pytest.fixture
def harness(booted):
    booted.chip.set_input(GPIOS["relay"], 0)
    made = booted.harness()
    booted.seen.clear()
    return made


def catch_up(harness):
    """Asks the rig for its time and edges."""
    harness.set_feedback("honest")


def test_waveforms_come_out_to_the_microsecond(booted, harness):
    wave = waves.train("head1", 450, [1.0]) | waves.burst("head2", 25, 25, forward=False).after(3)
    wave |= waves.rocking("head3", 2, 333, passes=True) | waves.bounce("key", 0, 3, 1111)
    wave |= waves.spike("head4_a", 1, 1).then(waves.spike("head4_b", 1, 15), 2).after(4000)
    harness.play(wave, lambda: None)
    booted.clock.run_for(wave.duration_us + 1000)
    first_us = booted.seen[0][0]
    assert sorted((t_us - first_us, *rest) for t_us, *rest in booted.seen) == sorted(wave.edges)


def test_stamps_of_edges_and_of_a_start_agree_with_the_pins(booted, harness):
    start_us = harness.play(waves.spike("lock", 0, 100), lambda: None)
    booted.clock.run_for(1000)
    ahead_us = booted.seen[0][0] - start_us
    times_us = [booted.clock.now_us + offset for offset in (1000, 1500, 9000, 9200)]
    booted.chip.play((t_us, GPIOS["lamp"], 1 - n % 2) for n, t_us in enumerate(times_us))
    booted.clock.run_for(10_000)
    catch_up(harness)
    stamped = harness.trace.edges("lamp")
    assert [edge.level for edge in stamped] == [1, 0, 1, 0]
    errors_us = [e.t_us + ahead_us - t_us for e, t_us in zip(stamped, times_us, strict=True)]
    assert all(0 <= error_us <= 100 for error_us in errors_us)


def test_glitch_of_one_microsecond_is_seen(booted, harness):
    now_us = booted.clock.now_us
    booted.chip.play([(now_us + 100, GPIOS["kennlicht"], 1), (now_us + 101, GPIOS["kennlicht"], 0)])
    booted.clock.run_for(1000)
    catch_up(harness)
    assert [edge.level for edge in harness.trace.edges("kennlicht")] == [1, 0]


@pytest.mark.parametrize(
    ("mode", "levels"), [("honest", [1, 0]), ("welded", [1, 1]), ("dead", [0, 0])]
)
def test_feedback_follows_the_relay_without_the_host(booted, harness, mode, levels):
    harness.set_feedback(mode)
    found = []
    for coil in (1, 0):
        booted.chip.set_input(GPIOS["relay"], coil)
        booted.clock.run_for(200)
        found.append(booted.chip.level(GPIOS["feedback"]))
    assert found == levels


def test_power_off_leaves_no_pin_high_that_could_feed_the_board(booted, harness):
    def high():
        return {signal for signal, gpio in GPIOS.items() if booted.chip.level(gpio)}

    harness.set_power(False)
    assert high() == {"power"}
    harness.close()
    assert high() == {"key", "points", "lock"}


def test_more_edges_than_the_ring_holds_stop_the_bench(booted, harness):
    now_us = booted.clock.now_us
    booted.chip.play((now_us + 100 * n, GPIOS["lamp"], n % 2) for n in range(1, 1101))
    booted.clock.run_for(111_000)
    with pytest.raises(BenchStopped, match="more edges than it can note"):
        catch_up(harness)


def test_running_rig_is_updated_and_answers_again():
    old = rig_files() | {"tuz_rig/stale.py": b""}
    old["main.py"] += b"# old\n"
    desk = OnUsb(old)
    changes = desk.installer().install_rig()
    assert (changes.written, changes.removed) == (("main.py",), ("tuz_rig/stale.mpy",))
    desk.clock.run_for(600_000)
    assert desk.chip.files == precompile(rig_files())
    assert RigDriver(desk.port, "the chip", desk.seconds).hello().startswith("1.")


def test_board_under_test_is_taken_out_of_service_and_updated():
    desk = OnUsb(files_under_test(RIG.layout, "lost-edge"))
    assert desk.installer().install_board(RIG.layout).written == ("tuz_firmware/counter.mpy",)
    assert desk.chip.files.items() >= precompile(files_under_test(RIG.layout)).items()


def test_somebody_else_s_pico_is_left_alone():
    desk = OnUsb({"main.py": b"print('mine')"})
    with pytest.raises(TuzError, match="left alone"):
        desk.installer().install_rig()
    assert desk.chip.files == {"main.py": b"print('mine')"}
