"""A PIO state machine, interpreted cycle for cycle but only when somebody could tell.

It catches up when a pin is about to change or its FIFO is looked at. Once its registers repeat with
nothing pushed, pulled or driven, it is idle, and whole rounds of that loop are skipped.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from tuz_hil.emulator.core import Core
from tuz_hil.emulator.scheduler import Event
from tuz_hil.emulator.standins.pio_program import Program

_WORD = 0xFFFFFFFF
_JOIN_TX, _JOIN_RX = 1, 2
_IDLE_SEARCH_STATES = 64


@dataclass(frozen=True)
class PinGroup:
    base: int = 0
    count: int = 0

    @property
    def mask(self) -> int:
        return ((1 << self.count) - 1) << self.base


class Engine:
    def __init__(
        self, core: Core, program: Program, cycle_us: float, pins: dict[str, PinGroup]
    ) -> None:
        self.rx: deque[int] = deque()
        self.tx: deque[int] = deque()
        self.rx_depth = {_JOIN_RX: 8, _JOIN_TX: 0}.get(program.fifo_join, 4)
        self.tx_depth = 8 - self.rx_depth
        self.rx_stalled = False
        self.serve_dma: Callable[[], None] = lambda: None
        self.on_irq: Callable[[], None] = lambda: None
        self.settled = True  # nothing will happen until a pin or a FIFO changes
        self._core = core
        self._program = program
        self._cycle_us = cycle_us
        self._pins = pins
        self._acts = any(pins[role].count for role in ("out", "set", "side")) or any(
            each.operation == "irq" for each in program.instructions
        )
        self._code = [
            (getattr(self, "_" + each.operation), each.operands, each.cycles, each.side_set)
            for each in program.instructions
        ]
        self._enabled = self._executing = False
        self._time_us = 0.0
        self._loop_us = cycle_us
        self._seen: dict[tuple[int, ...], float] = {}
        self._event: Event | None = None
        self._registers = {"x": 0, "y": 0, "isr": 0, "osr": 0, "null": 0}
        self.restart()
        core.gpio.peripherals.append((self._sensed_pins(), lambda _levels: self.disturb()))

    def restart(self) -> None:
        self._pc = self._in_bits = self._registers["isr"] = 0
        self._out_bits = 32

    def enable(self, enabled: bool) -> None:
        self.catch_up()
        if enabled and not self._enabled:
            self._time_us = self._core.clock.now_us
        self._enabled = enabled
        self.settled = not enabled
        self.disturb()

    def disturb(self) -> None:
        """Call just before a change to anything that the program can see."""
        if self._executing or not self._enabled:
            return
        self.catch_up()
        if self.settled:
            idle_us = max(0, self._core.clock.now_us - self._time_us)
            self._time_us += idle_us // self._loop_us * self._loop_us
            self._seen.clear()
            self.settled = False
            self.catch_up()
        self._seen.clear()
        self.settled = False
        self._plan()

    def catch_up(self) -> None:
        if self.settled or self._executing or not self._core.alive:
            return
        self._executing = True
        now_us = self._core.clock.now_us
        while self._time_us < now_us and not self.settled:
            self._step(now_us)
        self._executing = False
        self._plan()

    def _plan(self) -> None:
        """A program that drives pins or interrupts cannot wait to be asked."""
        if self._acts and not self.settled:
            clock = self._core.clock
            clock.cancel(self._event)
            self._event = clock.at(math.floor(self._time_us) + 1, self.catch_up)

    def _step(self, now_us: int) -> None:
        pc = self._pc
        execute, operands, cycles, side_set = self._code[pc]
        if side_set is not None:
            self._drive("side", side_set)
        self._pc = self._program.wrap_target if pc + 1 == self._program.wrap_after else pc + 1
        if execute(*operands) is False:  # stalled
            self._pc = pc
            self._time_us += (now_us - self._time_us) // self._cycle_us * self._cycle_us
            self._loop_us = self._cycle_us
            self.settled = True
            return
        self._time_us += cycles * self._cycle_us
        if self._pc == pc and operands[0] in ("x_dec", "y_dec"):  # a pure delay
            register = operands[0][0]
            self._time_us += self._registers[register] * cycles * self._cycle_us
            self._registers[register] = 0
        elif self._pc <= pc:
            self._look_for_idle_loop()

    def _look_for_idle_loop(self) -> None:
        state = (self._pc, self._in_bits, self._out_bits, *self._registers.values())
        if state in self._seen:
            self._loop_us = self._time_us - self._seen[state]
            self.settled = True
        elif len(self._seen) >= _IDLE_SEARCH_STATES:
            self._seen.clear()
        self._seen[state] = self._time_us

    def _sensed_pins(self) -> int:
        mask = 0
        for each in self._program.instructions:
            if each.operation == "in_" and each.operands[0] == "pins":
                mask |= PinGroup(self._pins["in"].base, each.operands[1]).mask
            elif each.operation == "wait":
                mask |= 1 << self._awaited_pin(*each.operands[1:])
            elif {"pin", "pins", "~pins"} & set(each.operands):
                return _WORD
        return mask

    def _read(self, source: str) -> int:
        if source in self._registers:
            return self._registers[source]
        if source == "pins":
            return self._core.gpio.levels >> self._pins["in"].base
        return self._read(source[1:]) ^ _WORD

    def _write(self, target: str, value: int, role: str = "out") -> None:
        if target == "pins":
            self._drive(role, value)
        elif target == "pindirs":
            gpio, group = self._core.gpio, self._pins[role]
            gpio.outputs = gpio.outputs & ~group.mask | value << group.base & group.mask
            self._drive(role, gpio.latches >> group.base)
        elif target != "null":
            self._registers[target] = value

    def _drive(self, role: str, value: int) -> None:
        gpio, group = self._core.gpio, self._pins[role]
        before = gpio.levels
        gpio.drive(group.mask, value << group.base)
        if gpio.levels != before:
            self._seen.clear()

    def _nop(self) -> None:
        pass

    def _set(self, target: str, value: int) -> None:
        self._write(target, value, "set")

    def _mov(self, target: str, source: str) -> None:
        self._write(target, self._read(source))
        if target == "isr":
            self._in_bits = 0
        elif target == "osr":
            self._out_bits = 0

    def _jmp(self, condition: str, address: int) -> None:
        registers = self._registers
        if condition == "x_not_y":
            taken = registers["x"] != registers["y"]
        elif condition == "not_osre":
            taken = self._out_bits < self._program.pull_thresh
        elif condition in ("not_x", "not_y"):
            taken = not registers[condition[-1]]
        elif condition in ("x_dec", "y_dec"):
            taken = bool(registers[condition[0]])
            registers[condition[0]] = (registers[condition[0]] - 1) & _WORD
        else:
            taken = not condition or bool(self._core.gpio.levels >> self._pins["jmp"].base & 1)
        if taken:
            self._pc = address

    def _wait(self, level: int, source: str, index: int) -> bool:
        return self._core.gpio.levels >> self._awaited_pin(source, index) & 1 == level

    def _awaited_pin(self, source: str, index: int) -> int:
        return index + {"pin": self._pins["in"].base, "gpio": 0}[source]

    def _irq(self, _index: int) -> None:
        self._seen.clear()
        self.on_irq()

    def _in_(self, source: str, bits: int) -> bool:
        program = self._program
        pushes = program.autopush and self._in_bits + bits >= program.push_thresh
        if pushes and len(self.rx) >= self.rx_depth:
            return self._push()
        value, isr = self._read(source) & (1 << bits) - 1, self._registers["isr"]
        isr = isr >> bits | value << 32 - bits if program.in_shiftdir else isr << bits | value
        self._registers["isr"] = isr & _WORD
        self._in_bits = min(32, self._in_bits + bits)
        return not pushes or self._push()

    def _out(self, target: str, bits: int) -> bool:
        if self._program.autopull and not self._pull("ifempty"):
            return False
        osr = self._registers["osr"]
        if self._program.out_shiftdir:
            value, self._registers["osr"] = osr & (1 << bits) - 1, osr >> bits
        else:
            value, self._registers["osr"] = osr >> 32 - bits, osr << bits & _WORD
        self._out_bits = min(32, self._out_bits + bits)
        self._write(target, value)
        return True

    def _push(self, *options: str) -> bool:
        if "iffull" in options and self._in_bits < self._program.push_thresh:
            return True
        if len(self.rx) < self.rx_depth:
            self.rx.append(self._registers["isr"])
            self._seen.clear()
            self.serve_dma()
        else:
            self.rx_stalled = True
            if "noblock" not in options:
                return False
        self._in_bits = self._registers["isr"] = 0
        return True

    def _pull(self, *options: str) -> bool:
        if "ifempty" in options and self._out_bits < self._program.pull_thresh:
            return True
        if self.tx:
            self._registers["osr"] = self.tx.popleft()
            self._seen.clear()
            self.serve_dma()
        elif "noblock" in options:
            self._registers["osr"] = self._registers["x"]
        else:
            return False
        self._out_bits = 0
        return True
