"""The physical bench's own code, over ptys, against both firmwares on emulated boards."""

import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from dataclasses import replace
from itertools import count

import pytest

from tuz_hil.acceptance import test_boot, test_outputs
from tuz_hil.bench import health, waves
from tuz_hil.bench.bench import Bench, Counts
from tuz_hil.bench.harness import BenchStopped
from tuz_hil.rig.driver import RigDriver, compile_steps
from tuz_hil.rig.emulated import EmulatedPair
from tuz_hil.rig.file import EXAMPLES, load_rig
from tuz_hil.rig.opening import checked_bench, connected, locked
from tuz_hil.rig.selftest import wiring_faults
from tuz_host.link.ports import open_port
from tuz_rig import wire

RIG = load_rig("emulated")
SER2NET = shutil.which("ser2net") or shutil.which("/usr/sbin/ser2net")


def faults_with(miswired):
    with EmulatedPair(RIG, miswired=miswired) as pair, connected(pair.rig) as harness:
        return wiring_faults(Bench(harness), pair.rig)


def test_self_test_names_each_missing_and_crossed_wire():
    miswired = {"head1_a": "head1_b", "head1_b": "head1_a", "lock": None, "feedback": None}
    miswired |= {"relay": "lamp", "lamp": "relay", "kennlicht": None, "driver_enable": None}
    assert faults_with(miswired) == [
        "head1_a (rig GP3, board GP3) is crossed: on the board it ends at head1_b's GP4",
        "head1_b (rig GP4, board GP4) is crossed: on the board it ends at head1_a's GP3",
        "lock (rig GP13, board GP13) is missing",
        "feedback (rig GP14, board GP14) is missing",
        "relay (rig GP15, board GP15) is crossed: on the board it ends at lamp's GP17",
        "kennlicht (rig GP16, board GP16) is missing",
        "lamp (rig GP17, board GP17) is crossed: on the board it ends at relay's GP15",
        "driver_enable (rig GP2, board GP2) is missing",
    ]


def test_self_test_finds_missing_power_and_reset():
    assert faults_with({"power": None, "reset": None}) == [
        "reset (rig GP18, board RUN) is missing: the board did not restart",
        "power (rig GP19, board 3V3_EN) is missing: the board did not restart",
    ]


def test_no_bench_is_given_out_with_a_bad_wire_or_a_missing_port(tmp_path):
    absent = str(tmp_path / "absent")
    with EmulatedPair(RIG, miswired={"key": None}) as pair:
        for rig, message in (
            (pair.rig, r"not as emulated\.toml says:\n  key "),
            (replace(pair.rig, rig_url=absent), "The rig cannot be reached"),
            (replace(pair.rig, board_url=absent), "The board cannot be reached"),
        ):
            with pytest.raises(BenchStopped, match=message):
                checked_bench(replace(rig, lock=tmp_path / "lock")).__enter__()


def test_smallest_rig_with_other_pins_on_each_side(tmp_path):
    (tmp_path / "small.toml").write_text(
        EXAMPLES["emulated-usb"].read_text().partition("capabilities")[0]
        + '[rig]\nurl = "emulated"\n[board]\nurl = "emulated"\n[wires]\n'
        + "".join(
            f"{signal} = {{ rig = {rig}, board = {board} }}\n"
            for signal, rig, board in (
                *(("head1_a", 20, 26), ("head1_b", 18, 27), ("key", 22, 3), ("points", 19, 4)),
                *(("lock", 21, 5), ("feedback", 0, 6), ("relay", 1, 9), ("kennlicht", 28, 8)),
                ("lamp", 2, 7),
            )
        )
    )
    with checked_bench(load_rig("small.toml", tmp_path)) as bench:
        health.begin(bench)
        bench.play(waves.train("head1", 80))
        assert bench.counts() == {"head1": Counts(forward=4)}
        with pytest.raises(ValueError, match=r"tuz_needs\('power'\)"):
            bench.restart()


def test_usb_port_that_vanishes_with_each_restart_is_found_again():
    with checked_bench(load_rig("emulated-usb")) as bench:
        for case in (
            test_boot.test_no_output_glitches_through_power_up,
            test_outputs.test_time_from_hang_to_drop_out,
        ):
            boot_id = health.begin(bench)
            case(bench)
            health.end(bench, boot_id)
        bench.set_power(False)
        assert "board" in bench.harness.port.problem
        assert not any(map(bench.level, (*RIG.layout.at_rest, "feedback")))


def test_lock_is_free_again_after_the_job(tmp_path):
    rig = replace(RIG, lock=tmp_path / "lock")
    with locked(rig, 0), pytest.raises(BenchStopped, match="Another job"):
        locked(rig, 0.05).__enter__()
    with locked(rig, 0):
        pass


def test_board_taken_for_the_rig_is_told_apart():
    with EmulatedPair(RIG) as pair, open_port(pair.rig.board_url, 115200) as port:
        driver = RigDriver(port, "here", clock=count(step=10).__next__)
        with pytest.raises(BenchStopped, match="the rig's port and not the board's"):
            driver.hello()


def test_steps_hold_long_gaps_and_have_a_bound():
    wave = waves.spike("x", 1, wire.MAX_HOLD_US + 5).after(2)
    steps = compile_steps(wave, {"x": 1, "y": 0}, {"x": 0, "y": 1})
    held = [(step & 0xFFF, (step >> 12) + 1) for step in steps]
    assert held == [(1, 2), (3, wire.MAX_HOLD_US), (3, 5), (1, 1)]
    with pytest.raises(ValueError, match="8192 steps"):
        compile_steps(waves.bounce("x", 1, 4096, 10), {"x": 0}, {"x": 0})


@contextmanager
def ser2net(device, accepter, folder):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    (folder / "ser2net.yaml").write_text(
        f"connection: &board\n  accepter: {accepter},127.0.0.1,{port}\n"
        f"  connector: serialdev(nouucplock),{device},115200n81,local\n"
        "  options:\n    kickolduser: true\n    chardelay: false\n"
    )
    command = [SER2NET, "-n", "-c", folder / "ser2net.yaml", "-P", folder / "pid"]
    with subprocess.Popen(command) as server:
        try:
            yield port
        finally:
            server.kill()


@pytest.mark.filterwarnings("ignore::DeprecationWarning:serial.rfc2217")
@pytest.mark.skipif(not SER2NET, reason="ser2net is not installed")
@pytest.mark.parametrize(
    ("url", "accepter"),
    [
        ("socket://127.0.0.1:{}", "tcp"),
        # A pty has no modem lines to set.
        ("rfc2217://127.0.0.1:{}?ign_set_control", "telnet(rfc2217),tcp"),
    ],
    ids=["socket", "rfc2217"],
)
def test_board_behind_ser2net(url, accepter, tmp_path):
    patient = replace(RIG, layout=replace(RIG.layout, lease_ms=5000))
    with (
        EmulatedPair(patient, real_time=True) as pair,
        ser2net(pair.rig.board_url, accepter, tmp_path) as port,
        connected(replace(pair.rig, board_url=url.format(port))) as harness,
    ):
        bench = Bench(harness)
        bench.host.polling = True
        deadline_s = time.monotonic() + 60
        while not bench.holds_within(lambda: bench.host.reading, 500):
            assert time.monotonic() < deadline_s, harness.port.problem
        bench.counts()
        bench.energise("relay")
        bench.play(waves.train("head3", 450, forward=False))
        assert bench.counts()["head3"] == Counts(backward=4)
        assert "relay" in bench.report().energised
        bench.energise()
        assert [edge.level for edge in bench.edges("relay")] == [1, 0]
