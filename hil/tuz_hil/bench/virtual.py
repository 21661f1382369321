"""The two benches in virtual time. Emulator and emulated chip have the same handles."""

from collections.abc import Callable, Mapping
from functools import partial
from importlib.metadata import version
from typing import TYPE_CHECKING

from tuz_hil import emulator
from tuz_hil.bench.firmware import files_under_test
from tuz_hil.bench.harness import Feedback, feedback_level, new_trace
from tuz_hil.bench.layout import FEEDBACK, POWER, RESET, Link, virtual_capabilities, virtual_layout
from tuz_hil.bench.waves import Wave
from tuz_host.line.wiring import PortPlan
from tuz_host.provision.bundle import precompile
from tuz_protocol.wire import END

if TYPE_CHECKING:
    from tuz_hil.chip.board import Chip
    from tuz_hil.chip.clock import ChipClock
    from tuz_hil.chip.line import ChipLine


class _VirtualHarness:
    clock: "emulator.Scheduler | ChipClock"
    board: "emulator.Board | Chip"
    line: "emulator.SerialLine | ChipLine"

    def __init__(self, link: Link, defect: str | None) -> None:
        self.layout = virtual_layout(link)
        self.capabilities = virtual_capabilities(link)
        self.facts: dict[str, str] = {}
        self.transit_ms = 0.0
        self.trace = new_trace(self.layout)
        self._files = files_under_test(self.layout, defect)
        self._port = PortPlan(name="bench", url="", baud=self.layout.baud, boards=("bench",))
        self._feedback: Feedback = "honest"

    @property
    def now_us(self) -> int:
        return self.clock.now_us

    def advance(self, until_us: int, awaiting: bool) -> bytes:
        self.clock.run_while(lambda: END not in self._received, max(0, until_us - self.now_us))
        received = bytes(self._received)
        self._received.clear()
        return received

    def write(self, data: bytes) -> tuple[int, int]:
        self.line.host.write(data)
        return self.now_us, self.now_us

    def play(self, wave: Wave, meanwhile: Callable[[], object]) -> int:
        for t_us, signal, level in wave.edges:
            self.clock.after(t_us, self._set, signal, level)
        return self.now_us

    def set_feedback(self, mode: Feedback) -> None:
        self._feedback = mode
        self._set(FEEDBACK, feedback_level(mode, self.trace.levels["relay"]))

    def set_power(self, on: bool) -> None:
        self.trace.note(self.now_us, POWER, int(on))
        if on:
            self.board.power_on()
        else:
            self.board.power_off()

    def press_reset(self) -> None:
        for level in (1, 0):
            self.trace.note(self.now_us, RESET, level)
        self._reset()

    def replace_files(self, changes: Mapping[str, bytes | None]) -> None:
        files = {**self._files, **changes}
        self._flash({path: content for path, content in files.items() if content is not None})

    def set_reading(self, reading: bool) -> None:
        self.line.set_host_reading(reading)

    def close(self) -> None:
        self.board.close()

    def _start(self) -> None:
        self._received = bytearray()
        self.line.host.on_data = self._received.extend
        for signal in self.layout.watched:
            self.board.watch(self.layout.gpios[signal], partial(self._seen, signal))
        for signal, level in (self.layout.at_rest | {FEEDBACK: 0}).items():
            self._set(signal, level)
        self.board.power_on()

    def _set(self, signal: str, level: int) -> None:
        self.trace.note(self.now_us, signal, level)
        self.board.set_input(self.layout.gpios[signal], level)

    def _seen(self, signal: str, level: int) -> None:
        self.trace.note(self.now_us, signal, level)
        if signal == "relay":
            self.set_feedback(self._feedback)

    def _reset(self) -> None:
        raise NotImplementedError

    def _flash(self, files: dict[str, bytes]) -> None:
        raise NotImplementedError


class EmulatorHarness(_VirtualHarness):
    board: emulator.Board

    def __init__(self, link: Link, defect: str | None = None) -> None:
        super().__init__(link, defect)
        self.facts["Runs on"] = "the pure-Python emulator, in virtual time; no hardware"
        self.facts["MicroPython"] = "none: CPython with stand-ins"
        self.clock = clock = emulator.Scheduler()
        self.board = emulator.Board(clock, self._files, constant_random=True)  # as the chip's is
        self.line = emulator.connect(clock, self._port, [(self.layout.plan, self.board)])
        self._start()

    def _reset(self) -> None:
        self.board.restart()

    def _flash(self, files: dict[str, bytes]) -> None:
        self.board.files.clear()
        self.board.files.update(files)


class ChipHarness(_VirtualHarness):
    board: "Chip"

    def __init__(self, link: Link, defect: str | None = None) -> None:
        from tuz_hil.chip import board, clock, line

        super().__init__(link, defect)
        self.facts["Runs on"] = f"an RP2040 emulated by rp2040py {version('rp2040py')}; no hardware"
        self.clock = chip_clock = clock.ChipClock()
        self.board = board.Chip(chip_clock, self._files)
        self.line = line.connect(chip_clock, self._port, [(self.layout.plan, self.board)])
        self._start()

    def _reset(self) -> None:
        self.board.press_reset()

    def _flash(self, files: dict[str, bytes]) -> None:
        from tuz_hil.chip.board import bench_micropython
        from tuz_host.provision.image import build_image

        self.board.drop_image(build_image(bench_micropython(), precompile(files)))
