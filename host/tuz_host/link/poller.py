"""Takes turns among the boards of one port. No I/O: the caller brings the time and the bytes.

One exchange runs at a time. The next goes to a board that has an output to drop, else to the one
that has been due longest. Boards that have stopped answering share one short turn a round.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from tuz_host.link import causes
from tuz_host.link.engine import Engine
from tuz_host.link.health import BAD_FRAME_KINDS, BoardHealth
from tuz_host.link.session import BoardSession, turn_names
from tuz_host.supervisor.events import LinkFault, Reading
from tuz_protocol import timing, wire
from tuz_protocol.framing import Reader

ROUND_MS = 180  # leaves time for three exchanges within a reaction time of 250 ms
ROUNDS_PER_LEASE = 8
ROUNDS_PER_SILENCE = 5
TURNAROUND_US = 1000  # for a board to take its driver off the pair
LEAST_PATIENCE_US = 100_000
MISSES_UNTIL_DEAD = 3
MAX_HEARD_BYTES = 512
NEVER_US = 1 << 62
_READER_COUNTS = BAD_FRAME_KINDS[:4]


@dataclass(slots=True, eq=False)
class _Turn:
    """One board's place in the round."""

    session: BoardSession
    exchange_us: int
    report_bytes: int
    due_us: int = 0
    sent_us: int = 0
    answered_us: int | None = None  # or first asked
    misses: int = 0
    cause: str = ""  # of the latest miss
    same_cause: int = 0
    urgent: bool = False
    hurried: bool = False  # the latest poll was only to use a new token

    @property
    def dead(self) -> bool:
        return self.misses >= MISSES_UNTIL_DEAD


def _turn_for(session: BoardSession, baud: int) -> _Turn:
    shape = len(session.board.heads), len(turn_names(session.board))
    report_bytes = timing.exchange_bytes(*shape) - timing.frame_bytes(wire.COMMAND_BYTES)
    return _Turn(session, round(timing.worst_exchange_ms(*shape, baud) * 1000), report_bytes)


class Poller:
    """Call `step` when bytes arrive, at `wake_us`, and when the engine's revision has stepped."""

    def __init__(
        self, sessions: Iterable[BoardSession], engine: Engine, *, baud: int, silence_ms: int
    ) -> None:
        self.wake_us = 0
        self._engine = engine
        self._turns = [_turn_for(session, baud) for session in sessions]
        self._by_address = {turn.session.board.address: turn for turn in self._turns}
        lease_ms = min(turn.session.board.lease_ms for turn in self._turns)
        round_ms = min(ROUND_MS, lease_ms / ROUNDS_PER_LEASE, silence_ms / ROUNDS_PER_SILENCE)
        self._round_us = round(round_ms * 1000)
        self._silence_us = silence_ms * 1000
        spare_us = timing.longest_round_ms(lease_ms, silence_ms) * 1000
        spare_us -= sum(turn.exchange_us for turn in self._turns)
        self._spare_us = max(0, int(spare_us / len(self._turns)))  # for each board
        self._reader = Reader()
        self._latest = self._turns[0]  # polled last
        self._awaiting = False
        self._sent = self._heard = b""
        self._quiet_until_us = 0
        self._probe_us = 0  # when the dead have their next turn
        self._revision: int | None = None
        self._stopped = False

    @property
    def health(self) -> dict[str, BoardHealth]:
        return {turn.session.board.name: turn.session.health.snapshot() for turn in self._turns}

    @property
    def awaited_bytes(self) -> int:
        """How many more bytes would complete the answer. Zero between exchanges."""
        if not self._awaiting:
            return 0
        return max(1, self._latest.report_bytes - len(self._reader.unfinished))

    @property
    def all_dead(self) -> bool:
        return all(turn.dead for turn in self._turns)

    def step(self, now_us: int, received: bytes = b"") -> bytes:
        """Returns what to write to the port now."""
        if self._stopped:
            return b""
        if received:
            self._read(received, now_us)
        if self._awaiting:
            if now_us < self.wake_us:
                return b""
            self._miss(self._latest, now_us)
        turn, due_us = self._next_turn()
        self.wake_us = max(due_us, self._quiet_until_us)
        return self._poll(turn, now_us) if now_us >= self.wake_us else b""

    def written(self, now_us: int) -> None:
        """Starts the wait for the answer anew, where deciding and writing took real time."""
        self.wake_us += now_us - self._latest.sent_us
        self._latest.sent_us = now_us

    def stop(self) -> bytes:
        """Commands that switch everything off. They get no answer, so they can go out together."""
        self._stopped, self._awaiting, self.wake_us = True, False, NEVER_US
        return b"".join(turn.session.drop() for turn in self._turns)

    def port_failed(self, code: str) -> None:
        self._awaiting = False
        for turn in self._turns:
            turn.misses, turn.same_cause, turn.answered_us = 0, 0, None
            self._submit(turn, LinkFault(turn.session.board.name, code))

    def _next_turn(self) -> tuple[_Turn, int]:
        revision = self._engine.revision
        if revision != self._revision:
            self._revision = revision
            for turn in self._turns:
                wanted = self._engine.wanted(turn.session.board.name)
                turn.urgent = turn.session.must_drop(wanted)
        turn = min(self._turns, key=self._rank)
        return turn, self._rank(turn)[0]

    def _rank(self, turn: _Turn) -> tuple[int, int]:
        if turn.misses >= MISSES_UNTIL_DEAD:
            return max(turn.due_us, self._probe_us), turn.due_us
        return -1 if turn.urgent else turn.due_us, turn.due_us

    def _poll(self, turn: _Turn, now_us: int) -> bytes:
        asked_ms = self._engine.now_ms()
        self._sent = turn.session.poll(self._engine.drives(turn.session.board.name), asked_ms)
        self._latest, self._awaiting, self._heard = turn, True, b""
        turn.urgent, turn.sent_us, turn.due_us = False, now_us, now_us + self._round_us
        if turn.answered_us is None:
            turn.answered_us = now_us
        self.wake_us = now_us + turn.exchange_us + self._patience_us(turn)
        return self._sent

    def _patience_us(self, turn: _Turn) -> int:
        """Networks and busy hosts are late, but waiting for a lost frame holds up every drop."""
        if not turn.misses:
            usual_us = round((turn.session.health.round_trip_ms or 0) * 1000)
            return min(self._spare_us, max(LEAST_PATIENCE_US, 2 * usual_us))
        if all(other.misses for other in self._turns):
            return min(self._spare_us, LEAST_PATIENCE_US * turn.misses)
        return 0

    def _read(self, received: bytes, now_us: int) -> None:
        self._heard += received[: MAX_HEARD_BYTES - len(self._heard)]
        bad_frames = self._latest.session.health.bad_frames
        for packet in self._reader.feed(received):
            turn = self._by_address.get(packet[2])
            if not packet[1] & wire.FROM_BOARD:
                bad_frames["echo"] += 1
            elif turn is None:
                bad_frames["stranger"] += 1
            elif event := turn.session.receive(packet):
                self._answered(turn, now_us)
                self._submit(turn, event)
        for kind in _READER_COUNTS:
            if count := getattr(self._reader, kind):
                bad_frames[kind] += count
                setattr(self._reader, kind, 0)

    def _answered(self, turn: _Turn, now_us: int) -> None:
        if turn is self._latest:
            self._awaiting = False
        self._quiet_until_us = now_us + TURNAROUND_US
        turn.misses, turn.same_cause, turn.answered_us = 0, 0, now_us
        # Never twice running, or a board that obeys nothing would have the port to itself.
        turn.hurried = turn.session.needs_another_poll and not turn.hurried
        if turn.hurried:
            turn.due_us = 0
        health = turn.session.health
        health.round_trip_ms = (now_us - turn.sent_us) / 1000
        health.worst_round_trip_ms = max(health.worst_round_trip_ms, health.round_trip_ms)

    def _miss(self, turn: _Turn, now_us: int) -> None:
        self._awaiting = False
        turn.session.health.timeouts += 1
        turn.misses += 1
        if turn.misses == 1:
            turn.due_us = now_us
        elif turn.dead and not self.all_dead:
            self._probe_us = now_us + self._round_us
        cause = turn.session.hint or causes.of_silence(self._sent, self._heard)
        turn.same_cause = turn.same_cause + 1 if cause == turn.cause else 1
        turn.cause = cause
        # The cause is hearsay, so it is told only once the silence has had its effect anyway.
        silent = turn.dead and now_us - (turn.answered_us or 0) >= self._silence_us
        settled = turn.same_cause >= MISSES_UNTIL_DEAD or turn.session.health.fault is None
        if silent and settled:
            self._submit(turn, LinkFault(turn.session.board.name, cause))

    def _submit(self, turn: _Turn, event: Reading | LinkFault) -> None:
        health = turn.session.health
        fault = event.code if isinstance(event, LinkFault) else None
        if fault is None or fault != health.fault:
            health.fault = fault
            self._engine.submit(event)
