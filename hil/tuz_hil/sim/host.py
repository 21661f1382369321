"""The real engine and pollers on the emulated lines, with a power switch and a fillable disk."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from random import Random

from tuz_hil.emulator import Event, Field, SerialLine
from tuz_hil.sim.timeline import Timeline
from tuz_host.journal.writer import Journal
from tuz_host.line.board_config import board_config
from tuz_host.line.plan import Plan
from tuz_host.link import BoardHealth, BoardSession, Poller
from tuz_host.runtime.engine import Engine
from tuz_host.supervisor.events import Drive, LinkFault, Note, Reading
from tuz_host.supervisor.state import State
from tuz_host.supervisor.storage import Changes, StoreError

EPOCH_MS = 1_780_293_600_000  # simulated days begin on 1 June 2026 at 06:00 UTC


class _Disk:
    """Refuses every commit while it is full, as the journal does."""

    def __init__(self, journal: Journal, is_full: Callable[[], bool]) -> None:
        self._journal = journal
        self._is_full = is_full

    def load(self) -> tuple[int, State] | None:
        return self._journal.load()

    def commit(self, at_ms: int, notes: Sequence[tuple[int, Note]], changes: Changes) -> None:
        if self._is_full():
            raise StoreError("journal.full", "The simulated disk is full.")
        self._journal.commit(at_ms, notes, changes)


class _EngineInBoardTime:
    """The engine for the pollers. A poll that spans a skip counts as asked after it."""

    def __init__(self, engine: Engine, timeline: Timeline) -> None:
        self._engine = engine
        self._timeline = timeline

    @property
    def revision(self) -> int:
        return self._engine.revision

    def now_ms(self) -> int:
        return self._engine.now_ms() - self._timeline.skipped_us // 1000

    def drives(self, board: str, /) -> Mapping[str, Drive]:
        return self._engine.drives(board)

    def wanted(self, board: str, /) -> Mapping[str, Drive]:
        return self._engine.wanted(board)

    def submit(self, event: Reading | LinkFault, /) -> None:
        if self._timeline.skipped_us and isinstance(event, Reading):
            asked_ms = event.asked_ms + self._timeline.skipped_us // 1000
            event = Reading(event.board, min(asked_ms, self._engine.now_ms()), event.report)
        self._engine.submit(event)


class _Port:
    def __init__(self, poller: Poller, line: SerialLine) -> None:
        self.poller = poller
        self._line = line
        self._alarm: Event | None = None
        line.host.on_data = self._step
        self.wake()

    def wake(self) -> None:
        self._line.clock.cancel(self._alarm)
        self._alarm = self._line.clock.after(0, self._step)

    def close(self) -> None:
        self._line.clock.cancel(self._alarm)
        self._line.host.on_data = lambda _: None

    def _step(self, received: bytes = b"") -> None:
        clock = self._line.clock
        self._line.host.write(self.poller.step(clock.now_us, received))
        clock.cancel(self._alarm)
        self._alarm = clock.at(self.poller.wake_us, self._step)


class Host:
    """Without a journal it stores nothing, and starts again as if for the first time."""

    def __init__(
        self,
        plan: Plan,
        timeline: Timeline,
        field: Field,
        keys: Mapping[str, bytes],
        journal_path: Path | None,
        seed: int,
    ) -> None:
        self.engine: Engine | None = None
        self.journal: Journal | None = None
        self.journal_path = journal_path
        self.disk_full = False
        self.refused_commits = 0
        self.starts = 0
        self.epoch_ms = EPOCH_MS
        self._plan = plan
        self._timeline = timeline
        self._field = field
        self._keys = keys
        self._entropy = Random(f"host {seed}").randbytes
        self._ports: list[_Port] = []
        self._note_listeners: list[Callable[[Sequence[Note]], None]] = []

    def on_notes(self, listener: Callable[[Sequence[Note]], None]) -> None:
        """Lasts across restarts."""
        self._note_listeners.append(listener)

    def health(self) -> dict[str, BoardHealth]:
        return {name: each for port in self._ports for name, each in port.poller.health.items()}

    def start(self) -> None:
        if self.engine:
            return
        self.starts += 1
        disk = None
        if self.journal_path:
            self.journal = Journal(self.journal_path, lambda: self.epoch_ms + self._clock_ms())
            disk = _Disk(self.journal, self._refuses_commit)
        engine = self.engine = Engine(self._plan, self._clock_ms, disk)
        engine.on_notes(self._pass_on)
        polled = _EngineInBoardTime(engine, self._timeline)
        for name, port in self._plan.ports.items():
            poller = Poller(
                map(self._session, port.boards),
                polled,
                baud=port.baud,
                silence_ms=self._plan.timing.silence_ms,
            )
            self._ports.append(_Port(poller, self._field.lines[name]))
            engine.on_change(self._ports[-1].wake)

    def kill(self) -> None:
        """As by loss of power: no last word to the boards or the journal."""
        for port in self._ports:
            port.close()
        if self.journal:
            self.journal.close()
        self.engine, self.journal, self._ports = None, None, []
        self._pass_on(())

    def _clock_ms(self) -> int:
        return self._timeline.now_us // 1000

    def _refuses_commit(self) -> bool:
        self.refused_commits += self.disk_full
        return self.disk_full

    def _session(self, name: str) -> BoardSession:
        board = self._plan.boards[name]
        return BoardSession(board, self._keys[name], board_config(board), self._entropy)

    def _pass_on(self, notes: Sequence[Note]) -> None:
        for listener in self._note_listeners:
            listener(notes)
