"""Relays: on when commanded, off whenever in doubt."""

from collections.abc import Callable

from tuz_hil.acceptance import limits
from tuz_hil.bench.bench import BOOT_MS, Bench
from tuz_hil.bench.host import Sent
from tuz_hil.bench.layout import OUTPUTS

_SAMPLES = 3
_ATTEMPTS = 30
_SHARP_US = 5000


def _all_on(bench: Bench) -> None:
    bench.close_contacts("points", "lock")
    bench.energise(*OUTPUTS)


def _dropped_us(bench: Bench, what: str, within_ms: float) -> int:
    """When the last output went off."""
    bench.until(lambda: not any(map(bench.level, OUTPUTS)), what, within_ms)
    return max(bench.edges(name)[-1].t_us for name in OUTPUTS)


def _expect_since(bench: Bench, what: str, sent: Sent, t_us: int, limit_ms: float) -> None:
    """The limit widens by as much as the computer was unsure when it sent."""
    __tracebackhide__ = True
    unsure_ms = (sent.by_us - sent.t_us) / 1000
    bench.expect_time(what, t_us - sent.t_us, at_most_ms=limit_ms + unsure_ms)


def test_time_from_command_to_relay(bench: Bench) -> None:
    """The worst of three each way. A sample is taken again if the computer was slow to send."""
    taken_us: dict[str, list[int]] = {"on": [], "off": []}
    for _ in range(_ATTEMPTS):
        for way, outputs in (("on", ("relay",)), ("off", ())):
            bench.report()
            sent = bench.command(*outputs)
            _until_relay(bench, way)
            if sent.by_us - sent.t_us <= _SHARP_US:
                taken_us[way].append(bench.edges("relay")[-1].t_us - sent.t_us)
        if min(map(len, taken_us.values())) >= _SAMPLES:
            break
    for way, samples in taken_us.items():
        if not samples:
            raise TimeoutError("this computer is too busy to time a command")
        bench.expect_time(
            f"command to relay {way}", max(samples), at_most_ms=limits.command_ms(bench)
        )
    bench.expect("outputs that came on", bench.came_on(), ["relay"])


def _until_relay(bench: Bench, way: str) -> None:
    bench.until(lambda: bench.level("relay") == (way == "on"), f"relay {way}")


def test_time_from_silence_to_drop_out(bench: Bench) -> None:
    """Outputs hold while they are renewed. The last lease runs from the report before the end."""
    lease_ms = bench.plan.lease_ms
    _all_on(bench)
    since_us = bench.now_us
    bench.wait(1.25 * lease_ms)
    with bench.silence():
        bench.expect("breaks while the host polled", len(bench.edges("relay", since_us)), 0)
        before, last = bench.host.sent[-2], bench.host.sent[-1]
        dropped_us = _dropped_us(bench, "outputs off after silence", 2 * lease_ms)
    bench.expect_time("last command to drop-out", dropped_us - last.t_us, at_most_ms=lease_ms)
    unsure_ms = (before.by_us - before.t_us) / 1000
    bench.expect_time(
        "command before it to drop-out (the lease)",
        dropped_us - before.t_us,
        at_least_ms=lease_ms - limits.CLOCK_MS,
        at_most_ms=lease_ms + limits.command_ms(bench) + limits.CLOCK_MS + unsure_ms,
    )


def _drops_and_restarts(bench: Bench, what: str, cause: Callable[[], Sent], ms: float) -> None:
    _all_on(bench)
    boot_id = bench.report().boot_id
    sent = cause()
    bench.host.want({})
    with bench.silence():
        dropped_us = _dropped_us(bench, f"outputs off after {what}", 2 * limits.WATCHDOG_MS)
        limit_ms = ms + limits.command_ms(bench)
        _expect_since(bench, f"{what} to drop-out", sent, dropped_us, limit_ms)
        bench.wait(limits.WATCHDOG_MS - (bench.now_us - sent.t_us) / 1000)
    bench.expect("restarted by the watchdog", bench.report(BOOT_MS).boot_id != boot_id, True)
    bench.expect("outputs that came on again", bench.came_on(dropped_us), [])


def test_time_from_hang_to_drop_out(bench: Bench) -> None:
    """The main loop stops while timers run on. Lease or watchdog, whichever is sooner, acts."""
    _drops_and_restarts(bench, "hang", bench.hang, min(bench.plan.lease_ms, limits.WATCHDOG_MS))


def test_time_from_exception_to_drop_out(bench: Bench) -> None:
    """The outputs go off at once, without waiting for lease or watchdog."""
    _drops_and_restarts(bench, "exception", bench.fail, 0)
