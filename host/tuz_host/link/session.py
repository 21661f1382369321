"""The conversation with one board: numbered commands out, and only the awaited answer in.

A board is armed by a report that is authentic, answers the outstanding poll and shows the planned
configuration. Until then, and after any report that does not, its polls energise nothing.
"""

import os
from collections.abc import Callable, Mapping, Sequence

from tuz_host.line.wiring import BoardPlan
from tuz_host.link import causes
from tuz_host.link.health import BoardHealth
from tuz_host.supervisor.events import Drive, HeadReading, LinkFault, Reading, Report
from tuz_protocol import host, messages, wire

# After two boards have answered as one, so many answers must come from one alone.
DUPLICATE_QUARANTINE_ANSWERS = 10


def turn_names(board: BoardPlan) -> list[str]:
    """In the order of their totals on the wire."""
    counted = [pin.name for pin in board.inputs if pin.counted]
    return counted + [sequence.name for sequence in board.sequences]


def names_in(mask: int, names: Sequence[str]) -> frozenset[str]:
    return frozenset(name for bit, name in enumerate(names) if mask >> bit & 1)


class Channel:
    """Numbers, signs and matches the commands to one address, whatever they mean."""

    def __init__(self, address: int, key: bytes, entropy: Callable[[int], bytes]) -> None:
        self.latest: messages.Report | None = None
        self._address = address
        self._key = key
        self._entropy = entropy
        self._session = entropy(wire.SESSION_BYTES)
        self._sequence = 0

    def command(self, kind: int, energise: int = 0, flash: int = 0) -> bytes:
        if self._sequence == wire.MAX_SEQUENCE:
            self._session, self._sequence = self._entropy(wire.SESSION_BYTES), 0
        self._sequence += 1
        latest = self.latest
        token = (latest.boot_id, latest.serial) if latest else (messages.NO_BOOT_ID, 0)
        command = messages.Command(
            kind, self._address, self._session, self._sequence, *token, energise, flash
        )
        return host.encode(command, self._key)

    def authentic(self, packet: bytes) -> bool:
        return host.signed(packet, self._key)

    def answers_last_command(self, report: messages.Report) -> bool:
        return report.sequence == self._sequence and report.session == self._session


class BoardSession:
    def __init__(
        self,
        board: BoardPlan,
        key: bytes,
        configuration: bytes,
        entropy: Callable[[int], bytes] = os.urandom,
    ) -> None:
        self.board = board
        self.health = BoardHealth()
        self.hint: str | None = None  # what unauthenticated packets say about the outstanding poll
        self.needs_another_poll = False  # the last was not obeyed, but brought a token
        self._channel = Channel(board.address, key, entropy)
        self._inputs = [pin.name for pin in board.inputs]
        self._outputs = [pin.name for pin in board.outputs]
        self._turns = turn_names(board)
        self._planned = host.digest_of(configuration), len(board.heads), len(self._turns)
        self._bits = {name: 1 << bit for bit, name in enumerate(self._outputs)}
        self._armed = False
        self._commanded = 0
        self._asked_ms: int | None = None  # None while no poll is outstanding
        self._former_boot_id: bytes | None = None
        self._quarantine = 0
        self._named: Report | None = None  # the latest report by name, if it has been worked out

    def poll(self, drives: Mapping[str, Drive], asked_ms: int) -> bytes:
        energise = flash = 0
        if self._armed:
            for name, drive in drives.items():
                bit = self._bits.get(name, 0)
                energise |= bit
                flash |= bit if drive == Drive.FLASH else 0
        self._commanded, self._asked_ms, self.hint = energise, asked_ms, None
        return self._channel.command(wire.POLL, energise, flash)

    def drop(self) -> bytes:
        self._commanded, self._asked_ms = 0, None
        return self._channel.command(wire.DROP)

    def must_drop(self, wanted: Mapping[str, Drive]) -> bool:
        """Whether the last poll energised something that is no longer wanted."""
        return bool(self._commanded & ~sum(self._bits.get(name, 0) for name in wanted))

    def receive(self, packet: bytes) -> Reading | LinkFault | None:
        """Takes a packet from this board's address. None unless it answers the outstanding poll."""
        message = host.decode(packet)
        if isinstance(message, messages.Notice):
            self._discard("notice", causes.of_fault(message.fault))
        elif not isinstance(message, messages.Report):
            self._discard("unreadable", causes.WRONG_VERSION)
        elif not self._channel.authentic(packet):
            self._discard("forged", causes.WRONG_KEY)
        elif not self._channel.answers_last_command(message):
            self._discard("stale", causes.NO_ANSWER)
        elif self._asked_ms is None:
            self._discard("stale", causes.NO_ANSWER)
            latest = self._channel.latest
            if latest and latest.boot_id != message.boot_id:
                self._quarantine, self._armed = DUPLICATE_QUARANTINE_ANSWERS, False
        else:
            asked_ms, self._asked_ms = self._asked_ms, None
            return self._accept(message, asked_ms)
        return None

    def _discard(self, kind: str, hint: str) -> None:
        self.health.bad_frames[kind] += 1
        self.hint = hint

    def _accept(self, report: messages.Report, asked_ms: int) -> Reading | LinkFault:
        previous, self._channel.latest = self._channel.latest, report
        self._quarantine = max(0, self._quarantine - 1)
        if previous and previous.boot_id != report.boot_id:
            self._note_restart(previous.boot_id, report.boot_id)
        if not previous or (previous.boot_id, previous.state) != (report.boot_id, report.state):
            self._named = None
            self.health.firmware = ".".join(map(str, report.state.firmware))
        self.health.answers += 1
        self.health.unobeyed += not report.obeyed
        fault = self._fault_in(report.state)
        self._armed = fault is None
        self.needs_another_poll = self._armed and not report.obeyed
        if fault:
            return LinkFault(self.board.name, fault)
        self._named = self._named or self._name(report)
        return Reading(self.board.name, asked_ms, self._named)

    def _note_restart(self, old_boot_id: bytes, new_boot_id: bytes) -> None:
        if new_boot_id == self._former_boot_id:  # a boot that has ended cannot answer again
            self._quarantine = DUPLICATE_QUARANTINE_ANSWERS
        self._former_boot_id = old_boot_id
        self.health.restarts += 1

    def _fault_in(self, state: messages.State) -> str | None:
        if self._quarantine:
            return causes.DUPLICATE_ADDRESS
        if state.fault != wire.NO_FAULT:
            return causes.of_fault(state.fault)
        if (state.digest, len(state.heads), len(state.turns)) != self._planned:
            return causes.OLD_CONFIGURATION
        return None

    def _name(self, report: messages.Report) -> Report:
        state = report.state
        heads = {
            pins.name: HeadReading(
                head.forward, head.backward, head.faults, head.partials, head.damped, head.faulty
            )
            for pins, head in zip(self.board.heads, state.heads, strict=True)
        }
        return Report(
            boot_id=int.from_bytes(report.boot_id, "little"),
            heads=heads,
            active=names_in(state.active, self._inputs),
            turns=dict(zip(self._turns, state.turns, strict=True)),
            energised=names_in(state.energised, self._outputs),
        )
