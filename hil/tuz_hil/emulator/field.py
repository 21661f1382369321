"""All boards of a line on their serial lines, worked by the names of their signals."""

from collections.abc import Iterator, Mapping
from functools import partial

from tuz_hil.emulator.board import Board
from tuz_hil.emulator.gpio import Watcher
from tuz_hil.emulator.line import Tap, connect
from tuz_hil.emulator.scheduler import Scheduler
from tuz_host.line.wiring import BoardPlan, PortPlan
from tuz_host.provision.firmware import board_files

RELAY_US = 10_000  # from the coil's current to the feedback contact


def wheel_edges(
    gpio_a: int, count: int, start_us: int, edge_us: int, forward: bool = True
) -> Iterator[tuple[int, int, int]]:
    """Edges `edge_us` apart, four to a wheel, for `Board.play`."""
    first, second = (gpio_a, gpio_a + 1) if forward else (gpio_a + 1, gpio_a)
    pattern = ((first, 1), (second, 1), (first, 0), (second, 0))
    for edge in range(4 * count):
        yield (start_us + edge * edge_us, *pattern[edge % 4])


class Field:
    """Starts powered, with heads undamped and contacts open.

    `feedback` maps relay outputs to the inputs that are to be active while they have dropped.
    """

    def __init__(
        self,
        clock: Scheduler,
        boards: Mapping[str, BoardPlan],
        ports: Mapping[str, PortPlan],
        keys: Mapping[str, bytes],
        *,
        seed: int = 0,
        feedback: Mapping[str, str] | None = None,
    ) -> None:
        self.clock = clock
        self.boards = {
            name: Board(clock, board_files(plan, keys[name]), name=name, seed=seed)
            for name, plan in boards.items()
        }
        self.lines = {
            name: connect(
                clock, port, [(boards[b], self.boards[b]) for b in port.boards], seed=seed + index
            )
            for index, (name, port) in enumerate(ports.items())
        }
        self._plans = boards
        wired = [(self.boards[name], plan) for name, plan in boards.items()]
        self.heads = {pin.name: (board, pin.gpio_a) for board, p in wired for pin in p.heads}
        self.inputs = {pin.name: (board, pin.gpio) for board, p in wired for pin in p.inputs}
        self.outputs = {pin.name: (board, pin.gpio) for board, p in wired for pin in p.outputs}
        for board, gpio_a in self.heads.values():
            board.set_input(gpio_a, 0)
            board.set_input(gpio_a + 1, 0)
        for relay, contact in (feedback or {}).items():
            self.set_contact(contact, True)
            self.watch(relay, partial(self._move_relay, contact))
        for board in self.boards.values():
            board.power_on()

    def tap(self, board: str) -> Tap:
        return self.lines[self._plans[board].port].taps[board]

    def set_contact(self, name: str, active: bool) -> None:
        board, gpio = self.inputs[name]
        board.set_input(gpio, 0 if active else 1)

    def energised(self, output: str) -> bool:
        board, gpio = self.outputs[output]
        return bool(board.level(gpio))

    def watch(self, output: str, watcher: Watcher) -> None:
        board, gpio = self.outputs[output]
        board.watch(gpio, watcher)

    def pass_wheels(self, head: str, count: int, forward: bool = True, edge_us: int = 2000) -> int:
        """Starts now. Returns the time by which the last wheel has left the head."""
        board, gpio_a = self.heads[head]
        board.play(wheel_edges(gpio_a, count, self.clock.now_us, edge_us, forward))
        return self.clock.now_us + 4 * count * edge_us

    def close(self) -> None:
        for board in self.boards.values():
            board.close()

    def _move_relay(self, contact: str, level: int) -> None:
        self.clock.after(RELAY_US, self.set_contact, contact, not level)
