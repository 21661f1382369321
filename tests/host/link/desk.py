"""A small board plan, and an engine whose decisions the test makes."""

import threading
import time

from tuz_host.line.wiring import BoardPlan, HeadPins, InputPin, OutputPin, PortPlan, UartPins
from tuz_host.supervisor.events import LinkFault, Reading


def board_plan(address, baud=None, port="bus"):
    """Without a baud rate it is on USB."""
    name = f"b{address}"
    return BoardPlan(
        name=name,
        place="Nord",
        profile="pico",
        port=port,
        address=address,
        uart=UartPins(uart=0, tx=0, rx=1, driver_enable=2, baud=baud) if baud else None,
        maintenance_gpio=22,
        heads=(HeadPins(name=f"{name}.head", gpio_a=4),),
        inputs=(
            InputPin(name=f"{name}.contact", gpio=8),
            InputPin(name=f"{name}.key", gpio=9, counted=True),
        ),
        outputs=(OutputPin(name=f"{name}.relay", gpio=12), OutputPin(name=f"{name}.lamp", gpio=13)),
    )


def port_plan(boards, baud=115200):
    return PortPlan(name=boards[0].port, url="", baud=baud, boards=tuple(b.name for b in boards))


def key_of(board):
    return bytes([board.address]) * 32


class Desk:
    def __init__(self, now_ms=lambda: int(time.monotonic() * 1000)):
        self.now_ms = now_ms
        self.revision = 0
        self.decided = {}
        self.events = []
        self._lock = threading.Lock()

    def decide(self, board, drives):
        with self._lock:
            self.decided[board] = {f"{board}.{name}": drive for name, drive in drives.items()}
            self.revision += 1

    def drives(self, board):
        return self.wanted(board)

    def wanted(self, board):
        return self.decided.get(board, {})

    def submit(self, event):
        self.events.append(event)

    def readings(self, board):
        return [e for e in self.events if isinstance(e, Reading) and e.board == board]

    def faults(self, board):
        return [e.code for e in self.events if isinstance(e, LinkFault) and e.board == board]


def wait_until(condition, timeout_s=30):
    deadline_s = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline_s, "waited in vain"
        time.sleep(0.02)
