"""The physical bench. Its clock is the rig's, so the computer's delays do not enter a timing."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress

import serial

from tuz_hil.bench.harness import BenchStopped, Feedback, feedback_level, new_trace
from tuz_hil.bench.layout import FEEDBACK, POWER, RESET
from tuz_hil.bench.waves import Edge, Wave
from tuz_hil.rig.driver import RigDriver, compile_steps
from tuz_hil.rig.file import RigFile
from tuz_host.link.ports import PORT_ERRORS, PortError, open_port, read_waiting
from tuz_rig import wire

_LISTEN_US = 2000  # between looks for an answer that is due
_REOPEN_US = 100_000
_RESET_US = 10_000
_MODES = {"honest": wire.HONEST, "welded": wire.WELDED, "dead": wire.DEAD}


class BoardPort:
    """Comes and goes, as the USB port of a board that restarts does. Meanwhile bytes are lost."""

    def __init__(self, url: str, baud: int) -> None:
        self.problem: str | None = None
        self._url = url
        self._baud = baud
        self._held = ExitStack()
        self._port: serial.Serial | None = None
        self._retry_us = 0

    def exchange(self, data: bytes, now_us: int) -> bytes:
        """Writes `data`, or else reads what has come."""
        try:
            if self._port is None and now_us >= self._retry_us:
                self._retry_us = now_us + _REOPEN_US
                self._port = self._held.enter_context(open_port(self._url, self._baud))
                self.problem = None
            if self._port is not None:
                if not data:
                    return read_waiting(self._port)
                self._port.write(data)
        except (PortError, *PORT_ERRORS) as error:
            self.problem = str(error)
            self.close()
        return b""

    def close(self) -> None:
        self._port = None
        with suppress(*PORT_ERRORS):
            self._held.close()


class PhysicalHarness:
    def __init__(self, rig: RigFile, driver: RigDriver) -> None:
        self.layout = layout = rig.layout
        self.capabilities = rig.capabilities
        self.transit_ms = rig.transit_ms
        self.trace = new_trace(layout)
        self.port = BoardPort(rig.board_url, layout.baud)
        self.facts = {
            "Runs on": f"the boards at {rig.rig_url} (rig) and {rig.board_url}",
            "Rig": f"{rig.name}, rig protocol {wire.VERSION}, MicroPython {driver.hello()}",
        }
        self._driver = driver
        self._gpios = gpios = rig.rig_gpios
        self._watched = {gpios[signal]: signal for signal in layout.watched}
        first = min(gpios[signal] for signal in layout.at_rest)
        self._bits = {signal: gpios[signal] - first for signal in layout.at_rest}
        self._feedback: Feedback = "honest"
        self._coming: list[Edge] = []  # of the waveform that is playing, the next one last
        self._before_off: tuple[dict[str, int], Feedback] | None = None
        played = range(first, first + len(self._bits))
        driver.set_up(played, gpios["relay"], gpios[FEEDBACK], list(self._watched))
        driver.on_edge = self._seen
        for gpio, signal in self._watched.items():
            self.trace.note(driver.now_us, signal, driver.levels >> gpio & 1)
        self._set_all(layout.at_rest, "honest")

    @property
    def now_us(self) -> int:
        return self._driver.now_us

    def advance(self, until_us: int, awaiting: bool) -> bytes:
        self._wait(min(until_us - self.now_us, _LISTEN_US) if awaiting else until_us - self.now_us)
        return self.port.exchange(b"", self.now_us)

    def write(self, data: bytes) -> tuple[int, int]:
        before_us = self._wait(0)
        self.port.exchange(data, before_us)
        return before_us, self._wait(0)

    def play(self, wave: Wave, meanwhile: Callable[[], object]) -> int:
        start_us = self._driver.play(compile_steps(wave, self._bits, self.trace.levels), meanwhile)
        self._coming = list(reversed(wave.after(start_us).edges))
        return start_us

    def set_feedback(self, mode: Feedback) -> None:
        self._feedback = mode
        self._note_feedback(self._driver.answer_as(_MODES[mode]))

    def set_power(self, on: bool) -> None:
        """A pin that stayed high would feed the board through its protection diode."""
        if on and self._before_off:
            self._set_all(*self._before_off)
            self._before_off = None
        self.trace.note(self._driver.switch(self._gpios[POWER], not on), POWER, int(on))
        if not on and not self._before_off:
            self._before_off = (
                {name: self.trace.levels[name] for name in self._bits},
                self._feedback,
            )
            self._set_all(dict.fromkeys(self._bits, 0), "dead")

    def press_reset(self) -> None:
        self.trace.note(self._driver.switch(self._gpios[RESET], 1), RESET, 1)
        self._wait(_RESET_US)
        self.trace.note(self._driver.switch(self._gpios[RESET], 0), RESET, 0)

    def replace_files(self, changes: Mapping[str, bytes | None]) -> None:
        raise ValueError("a rig cannot replace the board's files")

    def set_reading(self, reading: bool) -> None:
        raise ValueError("a rig cannot hold back what the board sends")

    def close(self) -> None:
        """Leaves the board powered."""
        self.port.close()
        if self._before_off:
            with suppress(BenchStopped):
                self.set_power(True)

    def _set_all(self, levels: Mapping[str, int], feedback: Feedback) -> None:
        self.play(Wave(tuple(Edge(0, *each) for each in levels.items())), lambda: None)
        self.set_feedback(feedback)
        self._wait(0)

    def _wait(self, us: int) -> int:
        now_us = self._driver.wait(us)
        while self._coming and self._coming[-1].t_us <= now_us:
            self.trace.note(*self._coming.pop())
        return now_us

    def _seen(self, t_us: int, gpio: int, level: int) -> None:
        signal = self._watched[gpio]
        # Where the level is unchanged, a pulse was over before the rig could look.
        for each in (1 - level, level):
            self.trace.note(t_us, signal, each)
        self._note_feedback(t_us)

    def _note_feedback(self, t_us: int) -> None:
        self.trace.note(t_us, FEEDBACK, feedback_level(self._feedback, self.trace.levels["relay"]))
