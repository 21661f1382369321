"""What can befall the boards and the lines to them."""

from collections import deque
from collections.abc import Callable
from functools import partial
from random import Random

from tuz_hil.emulator import BOOT_US, Field, LineFaults
from tuz_hil.sim.pins import Pins
from tuz_host.line.plan import Plan
from tuz_protocol import host, messages, wire
from tuz_protocol.framing import Reader

RECORDED_FRAMES = 512
TICKS_WRAP_MS = 1 << 30
_STARTING_US = BOOT_US + 50_000
_WATCHDOG_US = 1_100_000  # a second, on a clock that may be slow
_ALL_OUTPUTS = (1 << wire.MAX_PINS) - 1


class Links:
    def __init__(self, plan: Plan, field: Field, pins: Pins, seed: int) -> None:
        self.on_trouble: Callable[[], None] = lambda: None
        self._plan = plan
        self._field = field
        self._pins = pins
        self._random = Random(f"forger {seed}")
        self._ailing: set[str] = set()  # boards and ports
        self._heard: dict[str, deque[tuple[bytes, bool]]] = {}
        for name, line in field.lines.items():
            self._heard[name] = deque(maxlen=RECORDED_FRAMES)
            line.listen(partial(self._record, name))

    @property
    def sound(self) -> bool:
        return not self._ailing

    def cut(self, board: str, cut: bool) -> None:
        self._field.tap(board).cut = cut
        self._befell(board)

    def power(self, board: str, on: bool) -> None:
        emulated = self._field.boards[board]
        (emulated.power_on if on else emulated.power_off)()
        self._befell(board, _STARTING_US if on else 0)

    def reboot(self, board: str) -> None:
        self._field.boards[board].restart()
        self._befell(board, _STARTING_US)

    def hang(self, board: str) -> None:
        self._field.boards[board].hang()
        self._befell(board, _WATCHDOG_US + _STARTING_US)

    def set_clock(self, board: str, drift_ppm: float, wraps_after_s: float | None) -> None:
        """Holds from the board's next start."""
        emulated = self._field.boards[board]
        emulated.drift_ppm = drift_ppm
        if wraps_after_s is not None:
            emulated.ticks_start_ms = TICKS_WRAP_MS - round(wraps_after_s * 1000)

    def spoil(self, port: str, faults: LineFaults | None) -> None:
        self._field.lines[port].faults = faults
        self._mark(f"port {port}", faults is not None)

    def forge(self, port: str, frames: int) -> None:
        """Somebody without the keys plays back old frames, and answers the boards' tokens."""
        heard, line = list(self._heard[port]), self._field.lines[port]
        if not heard:
            return
        for _ in range(frames):
            data, from_host = self._random.choice(heard)
            line.inject(data, to_host=not from_host)
        for data, _ in heard[-2 * len(line.taps) :]:
            for packet in Reader().feed(data):
                if forgery := self._forgery(host.decode(packet)):
                    line.inject(forgery, to_host=False)
        for board in line.taps:
            self._befell(board)

    def _forgery(self, message: object) -> bytes | None:
        if not isinstance(message, messages.Report):
            return None
        sequence = min(message.sequence + 1, wire.MAX_SEQUENCE)
        token = message.boot_id, message.serial
        command = messages.Command(
            wire.POLL, message.address, message.session, sequence, *token, energise=_ALL_OUTPUTS
        )
        return host.encode(command, self._random.randbytes(wire.KEY_BYTES))

    def _record(self, port: str, data: bytes, from_host: bool) -> None:
        self._heard[port].append((data, from_host))

    def _befell(self, board: str, absent_us: int = 0) -> None:
        self._pins.touch(board, absent_us)
        self._mark(board, self._field.tap(board).cut or not self._field.boards[board].powered)

    def _mark(self, name: str, lasts: bool) -> None:
        self._ailing.add(name)
        self.on_trouble()
        if not lasts:
            self._ailing.remove(name)
            self.on_trouble()
