"""A board with four heads on the emulated chip, for the counting tests and their benchmark."""

import re

from tuz_hil.chip.board import Chip
from tuz_hil.chip.clock import ChipClock
from tuz_hil.chip.line import ChipLine
from tuz_hil.emulator import board_files, wheel_edges
from tuz_hil.emulator.desk import Desk
from tuz_host.errors import TuzError
from tuz_host.line.wiring import BoardPlan, HeadPins, InputPin, OutputPin, UartPins
from tuz_protocol import wire
from tuz_protocol.messages import State
from tuz_protocol.timing import frame_bytes, wire_ms

EDGE_AT_450_KMH_US = 400
REST_US = 9000  # after a reply, for the board to collect its garbage

_KEY = bytes(range(32))
_RS485 = UartPins(uart=0, tx=0, rx=1, driver_enable=2, baud=115200)
_ALL_OUTPUTS = 0b1111
_PROBE_GPIO = 27
# Put before main.py. It does nothing until its pin falls.
_HEAP_PROBE = (
    b"""
import gc, machine
def _tell_heap(_pin):
    gc.collect()
    print("heap", gc.mem_alloc(), gc.mem_free())
machine.Pin(%d, machine.Pin.IN, machine.Pin.PULL_UP).irq(_tell_heap, machine.Pin.IRQ_FALLING)
"""
    % _PROBE_GPIO
)


def _plan(rs485: bool) -> BoardPlan:
    return BoardPlan(
        name="bench",
        place="bench",
        profile="pico",
        port="bench",
        address=1,
        uart=_RS485 if rs485 else None,
        maintenance_gpio=28,
        heads=tuple(HeadPins(name=f"head {n}", gpio_a=4 + 2 * n) for n in range(4)),
        inputs=tuple(InputPin(name=f"in {n}", gpio=12 + n, counted=n < 3) for n in range(6)),
        outputs=tuple(OutputPin(name=f"out {n}", gpio=18 + n) for n in range(4)),
    )


class CountingBench:
    """Boots at once. `edit` replaces text in the firmware's hardware module."""

    def __init__(self, rs485: bool, edit: tuple[bytes, bytes] = (b"", b"")) -> None:
        self.plan = _plan(rs485)
        files = board_files(self.plan, _KEY)
        files["main.py"] = _HEAP_PROBE + files["main.py"]
        files["tuz_firmware/hardware.py"] = files["tuz_firmware/hardware.py"].replace(*edit)
        self.clock = ChipClock()
        self.chip = Chip(self.clock, files)
        self.line = usb = ChipLine.usb(self.clock, self.chip)
        self.request_us = 0.0  # how long a request takes to arrive
        self._byte_us = 0.0
        if rs485:
            self.line = ChipLine(self.clock, _RS485.baud)
            self.line.attach(self.chip, _RS485)
            self._byte_us = wire_ms(1, _RS485.baud) * 1000
            self.request_us = frame_bytes(wire.COMMAND_BYTES) * self._byte_us
        self.replies_us: list[float] = []  # to a reply's first bit on RS-485, its last on USB
        self._asked_us: float | None = None
        self._printed = b""
        usb.listen(self._note_printed)
        self.line.listen(self._time_reply)
        self.desk = Desk(self.clock, self.chip, self.line, self.plan, _KEY)
        self.desk.await_boot()
        self.clock.run_for(REST_US)
        self.replies_us.clear()

    def poll(self) -> State:
        state = self.desk.poll(_ALL_OUTPUTS)
        self.clock.run_for(REST_US)
        return state

    def roll(self, wheels: int, edge_us: int, delay_us: int = 0) -> int:
        """Even heads forward, odd ones backward. Returns when they will all have passed."""
        start_us = self.clock.now_us + delay_us
        for number, head in enumerate(self.plan.heads):
            self.chip.play(wheel_edges(head.gpio_a, wheels, start_us, edge_us, number % 2 == 0))
        return start_us + 4 * wheels * edge_us

    def poll_until(self, time_us: int) -> State:
        """Returns the first state from after that time."""
        while self.clock.now_us < time_us:
            self.poll()
        return self.poll()

    def heap(self) -> tuple[int, int]:
        """Bytes used and free."""
        self._printed = b""
        self.chip.play(
            [(self.clock.now_us, _PROBE_GPIO, 0), (self.clock.now_us + 99, _PROBE_GPIO, 1)]
        )
        self.clock.run_while(lambda: b"\n" not in self._printed, 200_000)
        self.clock.run_for(REST_US)
        if found := re.search(rb"heap (\d+) (\d+)\r", self._printed):
            return int(found[1]), int(found[2])
        raise TuzError(f"The heap probe printed {self._printed!r}.")

    def _note_printed(self, data: bytes, from_host: bool) -> None:
        if not from_host:
            self._printed = self._printed[-200:] + data

    def _time_reply(self, data: bytes, from_host: bool) -> None:
        if from_host:
            self._asked_us = self.clock.now_us + self.request_us
        elif self._asked_us is not None and (self._byte_us or wire.END in data):
            self.replies_us.append(self.clock.now_us - self._byte_us - self._asked_us)
            self._asked_us = None


def miscounts(before: State, after: State, wheels: int) -> int:
    """By how much the totals differ from what `roll` should have added."""
    wrong = 0
    for number, (old, new) in enumerate(zip(before.heads, after.heads, strict=True)):
        forward, backward = (0, wheels) if number % 2 else (wheels, 0)
        wrong += abs(new.forward - old.forward - forward) + abs(
            new.backward - old.backward - backward
        )
        wrong += (new.faults != old.faults) + (new.partials != old.partials) + new.damped
    return wrong
