"""Runs a PIO block on time, whatever the CPU does, and at no cost while it only waits.

rp2040py steps PIO once per CPU instruction, so a sleeping CPU stops it. Here an alarm steps it at
each due time instead.

A block is deterministic: once its whole state recurs, with no effect on the outside and no touch
from there in between, it repeats that cycle until something touches it. It is then parked. On the
next touch it is put into the state that it had at the same phase of the recorded cycle.
"""

from bisect import bisect_right
from operator import attrgetter
from typing import Any

_STEPS_PER_NS = 32  # rp2040py counts in 1/256 of a 125 MHz cycle
_NEVER = 1 << 62
_MAX_RECORDED_STATES = 512
_REGISTERS = (
    *("pc", "x", "y", "input_shift_reg", "input_shift_count", "output_shift_reg"),
    *("output_shift_count", "waiting", "wait_type", "wait_index", "wait_polarity", "wait_delay"),
)
_registers = attrgetter(*_REGISTERS)
_block_effects = attrgetter("pin_values", "pin_directions", "irq", "fdebug")
_fifo_levels = attrgetter("rx_fifo.item_count", "tx_fifo.item_count")

_State = tuple[tuple[tuple[int, ...], int], ...]  # per machine: registers, time to its next step


class PacedPio:
    def __init__(self, block: Any, clock: Any, *, may_park: bool) -> None:
        self.steps = 0
        self._block = block
        self._clock = clock
        self._may_park = may_park
        self._alarm = clock.create_alarm(self._step)
        self._machines: list[Any] = []
        self._effects: object = None
        self._seen: dict[_State, int] = {}  # when each state was reached
        self._cycle: list[tuple[int, _State]] = []  # while parked; the last state equals the first
        self._stepping = False

    def before_touch(self) -> None:
        """Brings the block up to the present. Call before anything reads or changes it."""
        self._seen.clear()
        if self._stepping:
            return
        self._block.cycle_fp = now = int(self._clock.nanos * _STEPS_PER_NS)
        if self._cycle:
            self._unpark(now)

    def after_touch(self) -> None:
        if not self._stepping:
            self._machines = [machine for machine in self._block.machines if machine.enabled]
            self._block.recompute_due()
            self._schedule()

    def _schedule(self) -> None:
        due = self._block.next_due_fp
        if due < _NEVER:
            self._alarm.schedule(max(0.0, due / _STEPS_PER_NS - self._clock.nanos))
        else:
            self._alarm.cancel()

    def _step(self) -> None:
        block = self._block
        block.cycle_fp = now = max(block.cycle_fp, block.next_due_fp)
        self.steps += 1
        self._stepping = True
        block.advance(0)
        self._stepping = False
        if not (self._may_park and self._park(now)):
            self._schedule()

    def _park(self, now: int) -> bool:
        effects = _block_effects(self._block), [_fifo_levels(each) for each in self._machines]
        if effects != self._effects or len(self._seen) >= _MAX_RECORDED_STATES:
            self._effects = effects
            self._seen.clear()
        state = tuple(
            (_registers(machine), 0 if machine.waiting else machine.next_due_fp - now)
            for machine in self._machines
        )
        first = self._seen.setdefault(state, now)
        if first < now:
            self._cycle = [(at, seen) for seen, at in self._seen.items() if at >= first]
            self._cycle.append((now, state))
        return first < now

    def _unpark(self, now: int) -> None:
        cycle, self._cycle = self._cycle, []
        first, period = cycle[0][0], cycle[-1][0] - cycle[0][0]
        skipped = (now - first) // period * period
        at, state = cycle[bisect_right(cycle, now - skipped, key=lambda step: step[0]) - 1]
        for machine, (values, until_due) in zip(self._machines, state, strict=True):
            for name, value in zip(_REGISTERS, values, strict=True):
                setattr(machine, name, value)
            machine.next_due_fp = skipped + at + until_due


class Touching:
    """Stands on the bus in front of a peripheral that PIO blocks can notice being used."""

    def __init__(self, peripheral: Any, blocks: list[PacedPio]) -> None:
        self._peripheral = peripheral
        self._blocks = blocks

    def read_uint32(self, offset: int) -> Any:
        return self._access(self._peripheral.read_uint32, offset)

    def write_uint32_atomic(self, offset: int, value: int, atomic_type: int) -> None:
        self._access(self._peripheral.write_uint32_atomic, offset, value, atomic_type)

    def _access(self, method: Any, *arguments: int) -> Any:
        for block in self._blocks:
            block.before_touch()
        result = method(*arguments)
        for block in self._blocks:
            block.after_touch()
        return result
