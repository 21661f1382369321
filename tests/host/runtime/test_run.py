import os
import signal
import socket
import subprocess

import pytest

from tests.host.runtime.running import LEASE_MS, installation, wait_for

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs ptys and POSIX signals")

SECTION, NORD, SUED = "Nord–Süd", "Nord toward Süd", "Süd toward Nord"


@pytest.fixture
def site(tmp_path):
    with installation(tmp_path) as made:
        yield made


def turn_key(site, end):
    (way,) = site.plan.ends[end].exits
    site.live.call(site.railway.lineside.press, way.key.request)
    wait_for(lambda: site.energised() == {way.magnet}, f"{way.magnet} to be released")
    return site.plan.magnets[way.magnet].relay


def watch_drop(site, relay):
    dropped_us = []
    site.live.call(site.field.watch, relay, lambda _: dropped_us.append(site.clock.now_us))
    return dropped_us


def hurry(site, until):
    """Moves the train on to its next wheel edge, over and over, until the condition holds."""
    timeline = site.railway.timeline

    def reached():
        if not (done := until()) and timeline.next_us:
            timeline.skip(max(0, timeline.next_us - timeline.now_us))
        return done

    wait_for(lambda: site.live.call(reached), "the train")


def test_a_train_runs_through_and_sigkill_closes_every_magnet_within_the_lease(site):
    train = site.live.call(site.railway.place, "A", "Nord", "Süd")
    site.start()
    site.commission()
    turn_key(site, NORD)
    site.live.call(site.railway.drive, "A", "Süd")
    hurry(site, lambda: site.railway.axles_in(SECTION) == 4)
    site.wait_for_state(SECTION, "occupied")
    wait_for(lambda: site.energised() == {site.plan.ends[SUED].entry_magnet}, "the way in")
    hurry(site, lambda: not train.moving)
    site.wait_for_state(SECTION, "clear")
    assert (train.tripped, site.picture()["alarms"]) == (None, [])

    dropped_us = watch_drop(site, turn_key(site, SUED))
    site.process.kill()
    site.process.wait()
    killed_us = site.live.call(lambda: site.clock.now_us)
    wait_for(lambda: site.energised() == set(), "every magnet to be effective")
    assert dropped_us[0] - killed_us <= LEASE_MS * 1000

    site.start()
    site.wait_for_boards()
    site.wait_for_state(SECTION, "clear")
    assert (site.picture()["sections"]["Süd track 1"]["axles"], site.energised()) == (4, set())


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_stop_closes_the_magnets_by_command_even_with_a_stalled_terminal(site, stop):
    unread, full = os.pipe()
    site.start(stdout=full)
    site.commission()
    os.set_blocking(filler := os.open(f"/proc/self/fd/{full}", os.O_WRONLY), False)
    with pytest.raises(BlockingIOError):
        while True:
            os.write(filler, b"x" * 4096)
    relay = turn_key(site, NORD)
    dropped_us, polled_us = watch_drop(site, relay), []
    line = site.field.lines[site.plan.boards["1X"].port]
    site.live.call(line.listen, lambda _, ours: ours and polled_us.append(site.clock.now_us))
    site.process.send_signal(stop)
    wait_for(lambda: dropped_us, "the relay to drop")
    # On the board's clock: a lease that ran out would have taken seconds after the last frame.
    assert dropped_us[0] - polled_us[-1] < 50_000
    os.close(full)
    os.close(filler)
    with open(unread, "rb") as terminal:
        assert b"Stopped." in terminal.read()
    assert site.process.wait(60) == 0


def test_it_waits_for_a_missing_port_and_refuses_a_second_supervisor(site, tmp_path):
    port = site.plan.boards["2Y"].port
    device, plug = site.urls[port], tmp_path / "plug"
    site.urls[port] = plug
    site.start()
    wait_for(lambda: "2Y: The serial port is not there" in site.log.read_text(), "the fault")
    plug.symlink_to(device)
    site.wait_for_boards()
    second = subprocess.run(site.command(), capture_output=True, text=True)
    assert second.returncode == 1
    assert "journal.sqlite" in second.stderr
    assert "Traceback" not in second.stderr


def test_a_busy_console_port_is_one_clear_message(site):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        command = site.command(f"--port={taken.getsockname()[1]}")
        result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode != 0
    assert "--port" in result.stderr
    assert "Traceback" not in result.stderr
