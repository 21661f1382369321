"""The bench as a test sees it. Time passes only in its methods, and the host polls meanwhile.

All times are the bench's own, never the computer's, so a busy computer does not change a result.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from tuz_hil.bench import checks, waves
from tuz_hil.bench.checks import BoardFailed, Check
from tuz_hil.bench.harness import Feedback, Harness
from tuz_hil.bench.host import Host, Pins, Sent
from tuz_hil.bench.layout import CAPABILITIES, CONTACTS, OUTPUTS, POWER, RESET
from tuz_hil.bench.waves import Edge, Wave
from tuz_host.supervisor.events import TOTALS_WRAP, Drive, HeadReading, Report
from tuz_protocol.wire import END
from tuz_rig import wire as rig_wire

ANSWER_MS = 3000
BOOT_MS = 10_000  # a computer may take seconds to find a USB port again
OFF_MS = 100  # for the board's capacitors to empty
MAX_CHECKS = 200
_LOOK_US = 10_000
_PARTIALS_WRAP = 256


class Counts(NamedTuple):
    forward: int = 0
    backward: int = 0
    faults: int = 0
    partials: int = 0

    def __str__(self) -> str:
        return ", ".join(f"{name} {n}" for name, n in self._asdict().items() if n) or "nothing"


class Bench:
    def __init__(self, harness: Harness) -> None:
        self.harness = harness
        self.host = Host(harness)
        self.capabilities = harness.capabilities
        self.plan = harness.layout.plan
        self.heads = harness.layout.heads
        self.checks: list[Check] = []
        self.may_restart = False  # the test has given the board cause to
        self._playing_until_us = 0
        self._counted: Mapping[str, HeadReading] = {}

    # Time

    @property
    def now_us(self) -> int:
        return self.harness.now_us

    def wait(self, ms: float) -> None:
        end_us = self.now_us + round(ms * 1000)
        while self.now_us < end_us:
            self.host.run(end_us)

    def holds_within(self, condition: Callable[[], object], ms: float) -> bool:
        end_us = self.now_us + round(ms * 1000)
        while not condition():
            if self.now_us >= end_us:
                return False
            self.host.run(min(end_us, self.now_us + _LOOK_US))
        return True

    def until(self, condition: Callable[[], object], what: str, ms: float = ANSWER_MS) -> None:
        __tracebackhide__ = True
        if not self.holds_within(condition, ms):
            cause = f" ({self.host.fault})" if self.host.fault else ""
            self._record(Check(what, f"not within {ms:g} ms{cause}", "yes", passed=False))

    # The railway

    def play(self, wave: Wave, *, wait: bool = True) -> int:
        """Returns when it began. One waveform plays at a time; `|` joins several into one."""
        if self.now_us < self._playing_until_us:
            raise ValueError("a waveform is still playing; call finish() first")
        if unknown := {edge.signal for edge in wave.edges} - self.harness.layout.at_rest.keys():
            raise ValueError(f"this bench has no wire to play {min(unknown)!r} on")
        start_us = self.harness.play(wave, lambda: self.host.run(self.now_us))
        self._playing_until_us = start_us + wave.duration_us + 1000
        if wait:
            self.finish()
        return start_us

    def finish(self) -> None:
        self.wait((self._playing_until_us - self.now_us) / 1000)

    def close_contacts(self, *names: str) -> int:
        """Closes these and opens the others. Returns when, once the board has had time to see."""
        if unknown := set(names) - set(CONTACTS):
            raise ValueError(f"{min(unknown)!r} is none of the contacts {', '.join(CONTACTS)}")
        edges = tuple(Edge(0, name, int(name not in names)) for name in CONTACTS)
        start_us = self.play(waves.Wave(edges))
        self.settle()
        return start_us

    def settle(self) -> None:
        self.wait(self.plan.debounce_ms + 5)

    def set_feedback(self, mode: Feedback) -> None:
        self.harness.set_feedback(mode)

    def level(self, signal: str) -> int:
        return self.harness.trace.levels[signal]

    def edges(self, signal: str, since_us: int = 0) -> list[Edge]:
        return self.harness.trace.edges(signal, since_us)

    def came_on(self, since_us: int = 0) -> list[str]:
        """The outputs that have risen, however briefly."""
        return [name for name in OUTPUTS if any(e.level for e in self.edges(name, since_us))]

    # The host

    def command(self, *outputs: str) -> Sent:
        """From now on the host wants these on and the others off. Returns the first such poll."""
        if unknown := set(outputs) - set(OUTPUTS):
            raise ValueError(f"{min(unknown)!r} is none of the outputs {', '.join(OUTPUTS)}")
        if not self.host.polling:
            raise ValueError("the host is silent")
        sent = self.host.sent
        before = sent[-1] if sent else None
        self.host.want(dict.fromkeys(outputs, Drive.ON))
        self.until(lambda: sent and sent[-1] is not before, "the host polls")
        return sent[-1]

    def energise(self, *outputs: str) -> None:
        """As `command`, and waits until the pins agree."""
        self.command(*outputs)
        self.until(
            lambda: all(self.level(name) == (name in outputs) for name in OUTPUTS),
            f"{' and '.join(outputs) or 'nothing'} on, as commanded",
        )

    def report(self, ms: float = ANSWER_MS) -> Report:
        """One that the board made after this call."""
        host, asked_ms = self.host, self.now_us // 1000
        self.until(lambda: host.reading and host.reading.asked_ms > asked_ms, "a report", ms)
        if host.reading is None:
            raise BoardFailed("no report")
        return host.reading.report

    def counts(self) -> dict[str, Counts]:
        """By head, since the last call or the start of the test."""
        before, self._counted = self._counted, self.report().heads
        return {
            head: _difference(now, before.get(head, now)) for head, now in self._counted.items()
        }

    @contextmanager
    def silence(self) -> Iterator[None]:
        """The host finishes its exchange and polls no more. `host.send` still works."""
        self.holds_within(lambda: not self.host.awaiting, ANSWER_MS)
        was_polling, self.host.polling = self.host.polling, False
        self.wait(1)  # for the board to leave the pair
        try:
            yield
        finally:
            self.host.polling = was_polling

    # The board

    def set_power(self, on: bool) -> None:
        self._require(POWER)
        self.may_restart = True
        self.finish()
        self.harness.set_power(on)
        if not on:
            self.wait(OFF_MS)

    def restart(self, by: str = POWER) -> int:
        """By "power" or "reset". Returns when the board was let go, without waiting for it."""
        self._require(by)
        self.may_restart = True
        if by == RESET:
            self.harness.press_reset()
        else:
            self.set_power(False)
            self.set_power(True)
        return self.now_us

    @contextmanager
    def with_files(self, changes: Mapping[str, bytes | None]) -> Iterator[None]:
        """Restarts the board with these files changed, or removed where None, and back again."""
        self._require("files")
        self._reflash(changes)
        try:
            yield
        finally:
            self._reflash({})

    @contextmanager
    def not_reading(self) -> Iterator[None]:
        self._require("backpressure")
        self.harness.set_reading(False)
        try:
            yield
        finally:
            self.harness.set_reading(True)

    def stall(self) -> Sent:
        """Holds the main loop up for 400 ms."""
        return self.provoke(rig_wire.STALL)

    def hang(self) -> Sent:
        """Holds the main loop up for longer than the watchdog allows. Timers run on."""
        self.may_restart = True
        return self.provoke(rig_wire.HANG)

    def fail(self) -> Sent:
        """Raises an exception in the main loop."""
        self.may_restart = True
        return self.provoke(rig_wire.FAIL)

    def provoke(self, order: bytes) -> Sent:
        with self.silence():
            sent = self.host.send(order + END)
            self.wait(5)
        return sent

    def pins(self, ms: float = ANSWER_MS, again_ms: float = 100) -> Pins | None:
        """The board's raw pins, from the probe. The firmware does not notice the question."""
        end_us = self.now_us + ms * 1000
        with self.silence():
            while self.now_us < end_us:
                self.host.ask_pins()
                if self.holds_within(lambda: self.host.pins, again_ms):
                    self.wait(1)
                    break
        return self.host.pins

    # Verdicts

    def expect(self, what: str, found: object, required: object) -> None:
        __tracebackhide__ = True
        self._record(checks.equal(what, found, required))

    def expect_time(
        self, what: str, found_us: float, *, at_most_ms: float, at_least_ms: float = 0
    ) -> None:
        __tracebackhide__ = True
        self._record(checks.timing(what, found_us, at_most_ms, at_least_ms))

    def _record(self, check: Check) -> None:
        __tracebackhide__ = True
        if len(self.checks) < MAX_CHECKS or not check.passed:
            self.checks.append(check)
        if not check.passed:
            raise BoardFailed(str(check))

    def _reflash(self, changes: Mapping[str, bytes | None]) -> None:
        self.set_power(False)
        self.harness.replace_files(changes)
        self.set_power(True)

    def _require(self, capability: str) -> None:
        if capability not in self.capabilities:
            raise ValueError(
                f"this needs {CAPABILITIES[capability]}: "
                f"mark the test with @pytest.mark.tuz_needs({capability!r})"
            )


def _difference(now: HeadReading, before: HeadReading) -> Counts:
    return Counts(
        (now.forward - before.forward) % TOTALS_WRAP,
        (now.backward - before.backward) % TOTALS_WRAP,
        (now.faults - before.faults) % TOTALS_WRAP,
        (now.partials - before.partials) % _PARTIALS_WRAP,
    )
