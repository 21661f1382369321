"""Puts the traffic of one port into words, a line for each frame."""

import os
import time
from collections.abc import Iterator, Mapping, Sequence

import serial

from tuz_host.line.board_config import board_config
from tuz_host.line.wiring import BoardPlan
from tuz_host.link import causes
from tuz_host.link.poller import ROUND_MS
from tuz_host.link.ports import read_waiting
from tuz_host.link.session import Channel, turn_names
from tuz_protocol import host, timing, wire
from tuz_protocol.framing import Reader
from tuz_protocol.messages import Command, Head, Notice, Report, State

_COMMANDS = {wire.POLL: "poll", wire.DROP: "drop", wire.MAINTAIN: "maintenance"}
_DROPPED = {
    "noise_bytes": "bytes of noise",
    "truncated": "truncated",
    "oversized": "oversized",
    "corrupt": "corrupt",
}


class Decoder:
    """With `changes_only`, a frame is left out if it says the same as the one before."""

    def __init__(
        self, boards: Sequence[BoardPlan], keys: Mapping[str, bytes | None], changes_only: bool
    ) -> None:
        self._boards = {board.address: board for board in boards}
        self._digests = {board.name: host.digest_of(board_config(board)) for board in boards}
        self._keys = keys
        self._changes_only = changes_only
        self._reader = Reader()
        self._said: dict[tuple[int, bool], str] = {}  # by address and direction

    def feed(self, data: bytes) -> Iterator[str]:
        # A line at a time, so that what was dropped is told in its place.
        for piece in data.splitlines(keepends=True):
            packets = self._reader.feed(piece)
            if packets or piece.endswith(wire.END):
                yield from self.dropped()
            for packet in packets:
                yield from self._tell(packet)

    def finish(self) -> Iterator[str]:
        self._reader.feed(wire.START)  # counts a frame that the end has cut short
        return self.dropped()

    def dropped(self) -> Iterator[str]:
        """What was dropped since this was last told."""
        counts = {name: getattr(self._reader, name) for name in _DROPPED}
        if any(counts.values()):
            yield "dropped: " + ", ".join(f"{n} {_DROPPED[k]}" for k, n in counts.items() if n)
        for name in _DROPPED:
            setattr(self._reader, name, 0)

    def _tell(self, packet: bytes) -> Iterator[str]:
        message = host.decode(packet)
        board = self._boards.get(message.address)
        if isinstance(message, Command):
            number, text = f"#{message.sequence}", _command(message, board)
        elif isinstance(message, Report):
            number, text = f"#{message.sequence}", self._report(message, board)
        elif isinstance(message, Notice):
            number, text = "", f"notice {causes.of_fault(message.fault)}"
        else:
            number, text = "", f"unreadable: version {message.version}, kind {message.kind:#04x}"
        if number:
            key = self._keys.get(board.name) if board else None
            text += " [unchecked]" if not key else "" if host.signed(packet, key) else " [BAD TAG]"
        from_board = bool(packet[1] & wire.FROM_BOARD)
        if not self._changes_only or self._said.get((message.address, from_board)) != text:
            self._said[message.address, from_board] = text
            who = board.name if board else f"@{message.address}"
            yield f"{'<' if from_board else '>'} {who:<4} {number:<6} {text}"

    def _report(self, report: Report, board: BoardPlan | None) -> str:
        state = report.state
        parts = [f"report boot {report.boot_id.hex()}"]
        if not report.obeyed:
            parts.append("not obeyed")
        if state.fault:
            parts.append(causes.of_fault(state.fault))
        elif board and state.digest != self._digests[board.name]:
            parts.append(causes.OLD_CONFIGURATION)
            board = None  # the plan's names would mislead
        return "; ".join(parts + _state(state, board))


def _name(names: Sequence[str], index: int) -> str:
    return names[index] if index < len(names) else f"[{index}]"


def _listed(what: str, mask: int, names: Sequence[str]) -> list[str]:
    listed = [_name(names, bit) for bit in range(wire.MAX_PINS) if mask >> bit & 1]
    return [f"{what} {' '.join(listed)}"] if listed else []


def _command(command: Command, board: BoardPlan | None) -> str:
    outputs = [pin.name for pin in board.outputs] if board else []
    parts = _listed("on", command.energise & ~command.flash, outputs)
    parts += _listed("flash", command.energise & command.flash, outputs)
    return f"{_COMMANDS[command.kind]} {'; '.join(parts) or 'all off'}"


def _state(state: State, board: BoardPlan | None) -> list[str]:
    heads = [pin.name for pin in board.heads] if board else []
    turns = turn_names(board) if board else []
    return [
        *(_head(_name(heads, index), head) for index, head in enumerate(state.heads)),
        *_listed("closed", state.active, [pin.name for pin in board.inputs] if board else []),
        *(f"{_name(turns, index)} turns {n}" for index, n in enumerate(state.turns) if n),
        *_listed("on", state.energised, [pin.name for pin in board.outputs] if board else []),
    ]


def _head(name: str, head: Head) -> str:
    text = f"{name} +{head.forward} -{head.backward}"
    text += f" faults {head.faults}" * bool(head.faults)
    text += f" went back {head.partials}" * bool(head.partials)
    return text + " damped" * head.damped + " FAULTY" * head.faulty


def overheard(port: serial.Serial) -> Iterator[bytes]:
    """Writes nothing. Yields at least once every read timeout."""
    while True:
        yield port.read(1) + read_waiting(port)


def provoked(
    port: serial.Serial, boards: Sequence[BoardPlan], keys: Mapping[str, bytes | None]
) -> Iterator[bytes]:
    """Both directions, asking each board in turn with all outputs off."""
    channels = [
        Channel(board.address, keys[board.name] or os.urandom(wire.KEY_BYTES), os.urandom)
        for board in boards
    ]
    slowest_ms = timing.worst_exchange_ms(wire.MAX_HEADS, wire.MAX_TURNS, port.baudrate)
    heard, reader = overheard(port), Reader()
    while True:
        for channel in channels:
            poll = channel.command(wire.POLL)
            port.write(poll)
            yield poll
            end_s = time.monotonic() + max(slowest_ms, ROUND_MS / len(channels)) / 1000
            while time.monotonic() < end_s:
                data = next(heard)
                for message in map(host.decode, reader.feed(data)):
                    if isinstance(message, Report) and channel.answers_last_command(message):
                        channel.latest = message
                yield data
