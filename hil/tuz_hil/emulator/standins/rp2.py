"""The `rp2` module: eight PIO state machines, DMA, and the register that reports stalled FIFOs."""

from collections.abc import Callable
from itertools import count
from types import SimpleNamespace
from typing import Any

from tuz_hil.emulator.core import Core
from tuz_hil.emulator.standins.dma import DMA, Memory
from tuz_hil.emulator.standins.pio import Engine, PinGroup
from tuz_hil.emulator.standins.pio_program import Program, asm_pio
from tuz_hil.emulator.standins.surroundings import bound

SYSTEM_CLOCK_HZ = 125_000_000
_FDEBUG_OF_BLOCK = {0x50200008: 0, 0x50300008: 1}
_FIFO_WAIT_US = 20
_PIO = SimpleNamespace(
    IN_LOW=0,
    IN_HIGH=1,
    OUT_LOW=2,
    OUT_HIGH=3,
    SHIFT_LEFT=0,
    SHIFT_RIGHT=1,
    JOIN_NONE=0,
    JOIN_TX=1,
    JOIN_RX=2,
)


class StateMachine:
    core: Core
    engines: dict[int, Engine]

    def __init__(self, number: int, program: Program | None = None, *args: int, **kw: Any) -> None:
        if not 0 <= number < 8:
            raise ValueError("invalid StateMachine")
        self._number = number
        if program is not None:
            self.init(program, *args, **kw)

    def init(self, program: Program, freq: int = SYSTEM_CLOCK_HZ, **bases: Any) -> None:
        divider = SYSTEM_CLOCK_HZ * 256 // freq
        if not 256 <= divider <= 65536 * 256:
            raise ValueError("freq out of range")
        if self._number in self.engines:
            self.active(False)
        pins = {
            "in": self._claim(bases.get("in_base"), None),
            "jmp": self._claim(bases.get("jmp_pin"), None),
            "out": self._claim(bases.get("out_base"), program.out_init),
            "set": self._claim(bases.get("set_base"), program.set_init),
            "side": self._claim(bases.get("sideset_base"), program.sideset_init),
        }
        cycle_us = divider / 256 * 1e6 / SYSTEM_CLOCK_HZ / self.core.rate
        self.engines[self._number] = Engine(self.core, program, cycle_us, pins)

    def active(self, enabled: object) -> None:
        self._engine().enable(bool(enabled))

    def irq(self, handler: Callable[["StateMachine"], object]) -> None:
        self._engine().on_irq = lambda: self.core.interrupt(handler, self)

    def restart(self) -> None:
        self._engine().disturb()
        self._engine().restart()

    def rx_fifo(self) -> int:
        return len(self._engine().rx)

    def tx_fifo(self) -> int:
        return len(self._engine().tx)

    def get(self) -> int:
        while not self._engine().rx:
            self.core.wait(self.core.deadline_us(_FIFO_WAIT_US))
        self._engine().disturb()
        return self._engine().rx.popleft()

    def put(self, words: Any) -> None:
        for word in [words] if isinstance(words, int) else words:
            while self.tx_fifo() >= self._engine().tx_depth:
                self.core.wait(self.core.deadline_us(_FIFO_WAIT_US))
            self._engine().disturb()
            self._engine().tx.append(word & 0xFFFFFFFF)

    def _engine(self) -> Engine:
        engine = self.engines[self._number]
        engine.catch_up()
        return engine

    def _claim(self, base: Any, initial: int | tuple[int, ...] | None) -> PinGroup:
        if base is None:
            return PinGroup()
        states = (initial,) if isinstance(initial, int) else initial or ()
        first = base if isinstance(base, int) else base.gpio
        gpio = self.core.gpio
        for offset, state in enumerate(states):
            bit = 1 << first + offset
            gpio.outputs = gpio.outputs | bit if state & 2 else gpio.outputs & ~bit
            gpio.drive(bit, bit if state & 1 else 0)
        return PinGroup(first, len(states))


class Rp2:
    def __init__(self, core: Core) -> None:
        self.memory = Memory()
        self._core = core
        self._engines: dict[int, Engine] = {}

    def module(self) -> SimpleNamespace:
        return SimpleNamespace(
            PIO=_PIO,
            asm_pio=asm_pio,
            StateMachine=bound(StateMachine, core=self._core, engines=self._engines),
            DMA=bound(
                DMA, memory=self.memory, engine_for=self._engine_for_request, channels=count()
            ),
        )

    def read_register(self, address: int) -> int:
        block, stalls = self._block(address), 0
        for number, engine in self._engines.items():
            if not engine.settled:
                engine.catch_up()
            if engine.rx_stalled and number // 4 == block:
                stalls |= 1 << number % 4
        return stalls

    def write_register(self, address: int, value: int) -> None:
        block = self._block(address)
        for number, engine in self._engines.items():
            if number // 4 == block and value >> number % 4 & 1:
                engine.disturb()  # a machine that is still stalled raises the flag again
                engine.rx_stalled = False

    def _engine_for_request(self, request: int) -> Engine:
        return self._engines[request // 8 * 4 + request % 4]

    @staticmethod
    def _block(address: int) -> int:
        if address not in _FDEBUG_OF_BLOCK:
            raise NotImplementedError(f"the emulator has no register at {address:#x}")
        return _FDEBUG_OF_BLOCK[address]
