"""The link, and what must not get through it."""

import os

import pytest

from tuz_hil.acceptance import limits
from tuz_hil.bench.bench import Bench
from tuz_hil.bench.firmware import KEY
from tuz_host.link.session import Channel, turn_names
from tuz_host.supervisor.events import Drive
from tuz_protocol import timing, wire

_EXCHANGE_MS = 30
_UNREAD_POLLS = 10  # their answers are more than the board's USB buffer holds


def test_replayed_command_switches_nothing_on(bench: Bench) -> None:
    bench.report()
    recorded = bench.command("relay").frame
    bench.until(lambda: bench.level("relay"), "relay on")
    bench.energise()
    with bench.silence():
        since_us = bench.now_us
        for _ in range(3):
            bench.host.send(recorded)
            bench.wait(_EXCHANGE_MS)
    bench.expect("outputs that came on", bench.came_on(since_us), [])


def test_replayed_commands_prolong_no_lease(bench: Bench) -> None:
    """The host has gone, and something repeats its last commands."""
    lease_ms = bench.plan.lease_ms
    bench.energise("relay")
    bench.report()
    with bench.silence():
        before, last = bench.host.sent[-2], bench.host.sent[-1]
        while bench.level("relay") and bench.now_us - last.t_us < 2 * lease_ms * 1000:
            bench.host.send(before.frame + last.frame)
            bench.wait(lease_ms / 8)
        bench.expect("relay on after two leases", bool(bench.level("relay")), False)
        taken_us = bench.edges("relay")[-1].t_us - last.t_us
        bench.expect_time("last true command to drop-out", taken_us, at_most_ms=lease_ms)


def test_corrupted_and_forged_commands_are_not_obeyed(bench: Bench) -> None:
    """A valid command is sent damaged in several ways, and then whole, which must work."""
    bench.report()
    with bench.silence():
        whole = bench.host.session.poll({"relay": Drive.ON}, bench.host.now_ms())
        places = range(1, len(whole) - 1, 9)
        damaged = [
            whole[:at] + (b"B" if whole[at] == ord("A") else b"A") + whole[at + 1 :]
            for at in places
        ]
        damaged += [whole[:30] + wire.END, whole[:20] + b"\0\xff" + whole[20:]]
        forged = Channel(bench.plan.address, bytes(wire.KEY_BYTES), os.urandom)
        for frame in damaged:
            bench.host.send(frame)
            bench.wait(10)
        bench.host.send(forged.command(wire.POLL, energise=1))
        bench.wait(_EXCHANGE_MS)
        bench.expect("outputs that came on", bench.came_on(), [])
        bench.host.send(whole)
        obeyed = bench.holds_within(lambda: bench.level("relay"), 10 * _EXCHANGE_MS)
        bench.expect("the whole command is obeyed", obeyed, True)
        bench.wait(_EXCHANGE_MS)


@pytest.mark.tuz_needs("driver_enable")
def test_rs485_driver_is_on_only_for_the_answer(bench: Bench) -> None:
    """From before the first bit until after the last, and never for another board's poll."""
    plan, host = bench.plan, bench.host
    with bench.silence():
        since_us, answers = bench.now_us, host.session.health.answers
    bench.until(lambda: host.session.health.answers >= answers + 4, "four answers")
    with bench.silence():
        times_us = [edge.t_us for edge in bench.edges("driver_enable", since_us)]
        bench.expect("driver on between exchanges", bool(bench.level("driver_enable")), False)
        since_us = bench.now_us
        host.send(Channel(plan.address + 1, KEY, os.urandom).command(wire.POLL))
        bench.wait(_EXCHANGE_MS)
        bench.expect("edges for another's poll", len(bench.edges("driver_enable", since_us)), 0)
    widths_us = [off - on for on, off in zip(times_us[::2], times_us[1::2], strict=True)]
    bench.expect("driver on for every answer", len(widths_us) >= 4, True)
    report_bytes = timing.exchange_bytes(len(plan.heads), len(turn_names(plan)))
    report_bytes -= timing.frame_bytes(wire.COMMAND_BYTES)
    frame_ms = timing.wire_ms(report_bytes, bench.harness.layout.baud)
    for which, width_us in (("shortest", min(widths_us)), ("longest", max(widths_us))):
        bench.expect_time(
            f"driver on, {which}",
            width_us,
            at_least_ms=0.99 * frame_ms,  # baud rates are not exact
            at_most_ms=frame_ms + limits.TURNAROUND_MS,
        )


@pytest.mark.tuz_needs("backpressure")
def test_host_that_stops_reading(bench: Bench) -> None:
    """It polls on, and the answers have nowhere to go. The board must not wait for them to."""
    lease_ms, host = bench.plan.lease_ms, bench.host
    bench.close_contacts("points", "lock")
    bench.energise("relay", "kennlicht")
    bench.report()
    with bench.silence(), bench.not_reading():
        since_us = bench.now_us
        for _ in range(_UNREAD_POLLS):
            host.send(host.session.poll(host.drives(bench.plan.name), host.now_ms()))
            bench.wait(15)
        opened_us = bench.close_contacts("lock")
        bench.until(lambda: not bench.level("relay"), "relay off", 3 * lease_ms)
        bench.expect_time(
            "unread: points open to Kennlicht out",
            bench.edges("kennlicht")[-1].t_us - opened_us,
            at_least_ms=bench.plan.debounce_ms - limits.CLOCK_MS,
            at_most_ms=limits.contact_ms(bench),
        )
        taken_us = bench.edges("relay")[-1].t_us - since_us
        bench.expect_time("unread: last reading to drop-out", taken_us, at_most_ms=lease_ms)
        bench.wait(1.2 * limits.WATCHDOG_MS - taken_us / 1000)  # a blocked write would restart it
    bench.until(lambda: bench.level("relay"), "relay on again once the host reads")
