"""The main loop: wait, read the field, obey the host, drive the outputs, answer.

It sleeps until a frame has come, a contact moves, a ring is filling up or a deadline is due.
"""

import gc
import time
from time import ticks_diff

from tuz_firmware import hardware
from tuz_firmware.config import Config
from tuz_firmware.heads import Heads
from tuz_firmware.inputs import Inputs
from tuz_firmware.outputs import Outputs, dark, until_next_flash_ms
from tuz_firmware.ports import Port, Ports
from tuz_protocol.board import pack_pins
from tuz_protocol.gate import Gate

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

LONGEST_WAIT_MS = 250

# The stubs make ticks opaque; the gate and the logic take them as the integers that they are.
ticks_ms: "Callable[[], int]" = time.ticks_ms  # type: ignore[assignment]


class Service:
    def __init__(
        self, config: Config, drivers: hardware.Drivers, ports: Ports, gate: Gate, identity: bytes
    ) -> None:
        self._drivers = drivers
        self._ports = ports
        self._gate = gate
        self._identity = identity
        captures = hardware.start_captures(config.head_gpios, config.filter_us, ports.ring)
        self._heads = Heads(captures, hardware.stalled_captures)
        self._contacts = hardware.Contacts(config.input_gpios)
        self._contacts.on_change(ports.ring)
        self._inputs = Inputs(
            self._contacts.closed(),
            config.counted,
            config.sequences,
            config.debounce_ms,
            ticks_diff,
        )
        self._outputs = Outputs(config.guards)
        self._energised = 0
        self._answered: Port | None = None

    def run(self) -> None:
        """Returns when the host asks for maintenance."""
        watchdog = hardware.start_watchdog()
        wait_ms = 0
        while not self._gate.maintenance:
            wait_ms = self._pass(wait_ms)
            watchdog.feed()

    def _pass(self, wait_ms: int) -> int:
        """Returns how long the next pass may wait."""
        gate = self._gate
        port, data = self._ports.wait(wait_ms)
        if port:
            gate.reader = port.reader
        now_ms = ticks_ms()
        answer_due = gate.receive(data, now_ms)
        wait_ms = self._inputs.update(self._contacts.closed(), now_ms, LONGEST_WAIT_MS)
        wait_ms = self._drive(wait_ms, bool(data))
        if not (port and answer_due):
            return 0 if self._heads.thin_out() else wait_ms
        pins = pack_pins(self._inputs.active, self._energised)
        state = self._identity + pins + self._heads.report() + self._inputs.turns
        all_read = port is self._answered and gate.obeyed
        self._answered = port
        port.write(gate.answer(state, now_ms), all_read)
        if port.at_leisure():  # garbage left to pile up would slow every allocation
            gc.collect()
            gate.prepare()
        return max(0, wait_ms - ticks_diff(ticks_ms(), now_ms))

    def _drive(self, wait_ms: int, maybe_renewed: bool) -> int:
        gate = self._gate
        levels = self._energised = self._outputs.energised(gate.energise, self._inputs.active)
        if gate.energise:
            now_ms = ticks_ms()
            left_ms = gate.lease_left_ms(now_ms)
            wait_ms = min(wait_ms, left_ms)
            if not left_ms:
                levels = 0
            elif maybe_renewed:
                self._drivers.off_after(left_ms)
            if levels & gate.flash:
                levels &= ~dark(gate.flash, now_ms)
                wait_ms = min(wait_ms, until_next_flash_ms(now_ms))
        self._drivers.set(levels)
        return wait_ms


def report_fault(ports: Ports, gate: Gate, identity: bytes) -> None:
    """Drives nothing and answers with the fault, until the host asks for maintenance."""
    state = identity + pack_pins(0, 0)
    while not gate.maintenance:
        port, data = ports.wait(LONGEST_WAIT_MS)
        if port:
            gate.reader = port.reader
        now_ms = ticks_ms()
        if gate.receive(data, now_ms) and port:
            port.write(gate.answer(state, now_ms), True)  # here a blocked write harms nothing
