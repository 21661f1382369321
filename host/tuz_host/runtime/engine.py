"""Gives the supervisor a clock and a journal: a decision is on disk before it takes effect.

If the journal fails, the supervisor halts. It goes on counting and raising alarms in memory, but
energises nothing and takes no action until all that has been written.
"""

import threading
from collections import deque
from collections.abc import Callable, Mapping, Sequence

from tuz_host.line.plan import Plan
from tuz_host.supervisor.actions import Action
from tuz_host.supervisor.events import Drive, Halt, LinkFault, Note, NoteKind, Reading, Resume, Tick
from tuz_host.supervisor.start import starting_state
from tuz_host.supervisor.state import State
from tuz_host.supervisor.step import Event, Step, step
from tuz_host.supervisor.storage import Store, StoreError, changes
from tuz_host.supervisor.topology import topology_of

RETRY_JOURNAL_MS = 5000
MAX_UNWRITTEN_NOTES = 10_000
_TICK = Tick()
_STOPPED = Halt("host.stopped")


class Engine:
    """Safe to call from any thread. Reading `state` takes no lock, so no viewer can hold it up."""

    def __init__(self, plan: Plan, clock_ms: Callable[[], int], store: Store | None = None) -> None:
        """`clock_ms` is monotonic. Only simulations go without a store."""
        self.plan = plan
        self.revision = 0  # steps whenever a drive changes
        self._clock_ms = clock_ms
        self._store = store
        self._lock = threading.RLock()
        self._wakers: list[Callable[[], None]] = []
        self._listeners: list[Callable[[Sequence[Note]], None]] = []
        self._wanted: dict[str, dict[str, Drive]] = {}
        self._unwritten: deque[tuple[int, Note]] = deque(maxlen=MAX_UNWRITTEN_NOTES)
        self._lost_notes = 0
        self._rested_ms = 0
        self._retry_ms: int | None = None
        last_ms, stored = (store.load() if store else None) or (0, None)
        # Time goes on from the last commit. Nobody knows how long the host was down, and counting
        # none of it makes every wait last long enough.
        self._offset_ms = last_ms + 1 - clock_ms()
        self._on_disk = stored or State()
        self.passed_ms = self.now_ms()  # when the supervisor last ran
        self.state = starting_state(plan, stored, self.passed_ms)
        self._keep(self.passed_ms, [Note(NoteKind.ACTION, "host.started", plan.name)])
        self.tick()

    def now_ms(self) -> int:
        return self._clock_ms() + self._offset_ms

    def on_change(self, wake: Callable[[], None]) -> None:
        """Call `wake` when a drive has changed. It runs under the lock, so it must not wait."""
        self._wakers.append(wake)

    def on_notes(self, listener: Callable[[Sequence[Note]], None]) -> None:
        """Pass on each pass's notes. The listener runs under the lock, so it must not wait."""
        self._listeners.append(listener)

    def tick(self) -> None:
        self._handle(_TICK)

    def submit(self, event: Reading | LinkFault) -> None:
        # A board that comes into reach costs several passes and commits. Many at once would keep
        # the others waiting until they fell silent in turn. To drop a reading loses nothing.
        returning = isinstance(event, Reading) and event.board not in self.state.asked_ms
        if not returning or self.now_ms() >= self._rested_ms:
            self._handle(event)

    def act(self, action: Action) -> Note | None:
        """The reason for a refusal, or None once the action is done and on disk."""
        return self._handle(action)

    def drives(self, board: str) -> Mapping[str, Drive]:
        """A board's outputs from a fresh pass: the only ground for renewing a lease."""
        self._handle(_TICK)
        return self.wanted(board)

    def wanted(self, board: str) -> Mapping[str, Drive]:
        return self._wanted.get(board, {})

    def stop(self) -> None:
        """Drop every output for good."""
        self._handle(_STOPPED)

    def _handle(self, event: Event) -> Note | None:
        with self._lock:
            now_ms = self.passed_ms = self.now_ms()
            self._retry_journal(now_ms)
            result = step(self.plan, self.state, event, now_ms)
            if result.state.drives is self.state.drives:  # a quiet poll: no table was touched
                self.state = result.state
                return None
            if self._retry_ms is not None:
                self._keep(now_ms, result.notes)
            else:
                try:
                    self._commit(now_ms, result.state, result.notes)
                except StoreError as error:
                    result = self._halt(event, error, now_ms)
            self._adopt(result)
            self._rest_after(now_ms)
            return result.refusal

    def _rest_after(self, began_ms: int) -> None:
        """Boards are taken back only while passes take less than a third of the time."""
        now_ms = self.now_ms()
        rested_ms = max(self._rested_ms, began_ms) + 3 * (now_ms - began_ms)
        self._rested_ms = min(rested_ms, now_ms + self.plan.timing.silence_ms)

    def _commit(self, now_ms: int, state: State, notes: Sequence[Note]) -> None:
        if self._store:
            timed = [*self._unwritten, *((now_ms, note) for note in notes)]
            if self._lost_notes:
                details = {"count": self._lost_notes}
                timed.append((now_ms, Note(NoteKind.FAULT, "journal.lost", "", details)))
            changed = changes(self._on_disk, state)
            if timed or changed:
                self._store.commit(now_ms, timed, changed)
        self._on_disk = state
        self._unwritten.clear()
        self._lost_notes = 0

    def _halt(self, event: Event, error: StoreError, now_ms: int) -> Step:
        """Forget the pass that could not be written, and take its event again while halted."""
        self._retry_ms = now_ms + RETRY_JOURNAL_MS
        halt = self.state.halt or Halt(error.code, str(error))
        halted = step(self.plan, self.state, halt, now_ms)
        result = step(self.plan, halted.state, event, now_ms)
        notes = halted.notes + result.notes
        self._keep(now_ms, notes)
        return result._replace(notes=notes)

    def _retry_journal(self, now_ms: int) -> None:
        if self._retry_ms is None or now_ms < self._retry_ms or self.state.halt == _STOPPED:
            return
        resumed = step(self.plan, self.state, Resume(), now_ms)
        try:
            self._commit(now_ms, resumed.state, resumed.notes)
        except StoreError:
            self._retry_ms = now_ms + RETRY_JOURNAL_MS
        else:
            self._retry_ms = None
            self._adopt(resumed)

    def _keep(self, now_ms: int, notes: Sequence[Note]) -> None:
        self._lost_notes += max(0, len(self._unwritten) + len(notes) - MAX_UNWRITTEN_NOTES)
        self._unwritten.extend((now_ms, note) for note in notes)

    def _adopt(self, result: Step) -> None:
        drives_changed = result.state.drives != self.state.drives
        self.state = result.state
        if drives_changed:
            board_of = topology_of(self.plan).board_of
            wanted: dict[str, dict[str, Drive]] = {}
            for output, drive in result.state.drives.items():
                wanted.setdefault(board_of[output], {})[output] = drive
            self._wanted = wanted
            self.revision += 1
            for wake in self._wakers:
                wake()
        if result.notes:
            for listener in self._listeners:
                listener(result.notes)
