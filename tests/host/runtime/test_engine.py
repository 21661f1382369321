"""What is decided is on disk before it takes effect, and a failing journal closes the magnets."""

import pytest

from tests.host.supervisor.field import BACK, OUT, SECTION, WHO, field
from tuz_host.runtime import engine as engine_module
from tuz_host.runtime.engine import Engine
from tuz_host.supervisor import actions
from tuz_host.supervisor.events import Reading
from tuz_host.supervisor.state import State
from tuz_host.supervisor.storage import StoreError, changes, state_from

REQUEST = actions.Request(who=WHO, end=BACK)
RELAY = "43M1Y.relay"


class Rig:
    """An engine on the ideal field, with a store that can fail."""

    def __init__(self):
        self.field = field()
        self.rows, self.at_ms = dict(changes(State(), self.field.state)), self.field.now_ms
        self.notes, self.commits, self.full = [], 0, False
        self.before_commit = lambda: None
        self.clock_ms = -5000
        self.start()

    def start(self):
        self.engine = Engine(self.field.plan, lambda: self.clock_ms, self)
        self.poll()

    def load(self):
        return self.at_ms, state_from(self.rows)

    def commit(self, at_ms, notes, changed):
        if self.full:
            raise StoreError("journal.full", "no space")
        self.before_commit()
        self.at_ms, self.commits = at_ms, self.commits + 1
        self.notes += [note for _, note in notes]
        self.rows = {key: text for key, text in {**self.rows, **changed}.items() if text}

    def poll(self, rounds=4, step_ms=1):
        for board in list(self.field.plan.boards) * rounds:
            self.clock_ms += step_ms
            asked_ms = self.engine.now_ms()
            self.engine.drives(board)
            self.field.state = self.engine.state
            self.engine.submit(Reading(board, asked_ms, self.field.report(board)))

    def let_pass(self, seconds):
        self.poll(rounds=round(seconds / 0.45), step_ms=50)

    @property
    def codes(self):
        return [note.code for note in self.notes]


@pytest.fixture
def rig():
    return Rig()


def test_a_grant_is_written_before_it_is_driven(rig):
    driven_at_commit, woken = [], []
    rig.before_commit = lambda: driven_at_commit.append(RELAY in rig.engine.wanted("43Y"))
    rig.engine.on_change(lambda: woken.append(rig.engine.revision))
    revision = rig.engine.revision
    assert rig.engine.act(REQUEST) is None
    assert (driven_at_commit, woken) == ([False], [revision + 1])
    assert RELAY in rig.engine.drives("43Y")
    assert changes(state_from(rig.rows), rig.engine.state) == {}


def test_quiet_polls_write_nothing(rig):
    commits = rig.commits
    rig.let_pass(10)
    assert (rig.commits, rig.codes[0]) == (commits, "host.started")


def test_drives_come_from_a_fresh_pass(rig):
    rig.engine.act(REQUEST)
    rig.clock_ms += 1000
    assert rig.engine.drives("43Y") == {}


def test_time_goes_on_from_the_last_commit_whatever_the_new_clock_says(rig):
    at_ms = rig.at_ms
    assert Engine(rig.field.plan, lambda: 10**9, rig).now_ms() == at_ms + 1


def test_an_action_that_cannot_be_written_is_refused_and_leaves_no_trace(rig):
    rig.engine.act(REQUEST)
    rig.full = True
    refusal = rig.engine.act(actions.Block(who=WHO, section="Engstingen–Marbach"))
    assert refusal.code == "refused.halted"
    assert rig.engine.state.sections["Engstingen–Marbach"].blocked is None
    assert all(rig.engine.drives(board) == {} for board in rig.field.plan.boards)
    assert [fault.detail for fault in rig.engine.state.faults.values()] == ["no space"]


def test_counting_and_alarms_go_on_while_the_disk_is_full_and_are_written_afterwards(rig):
    heard = []
    rig.engine.on_notes(heard.extend)
    rig.full = True
    rig.field.count("44K3X", up=4)
    rig.let_pass(12)
    assert "alarm.left" in [note.code for note in heard]
    assert rig.engine.state.halt.code == "journal.full"
    rig.full = False
    rig.let_pass(6)
    assert rig.engine.state.halt is None
    assert rig.codes.count("alarm.left") == rig.codes.count("journal.full") == 1
    assert state_from(rig.rows).sections[SECTION].axles == 4
    assert rig.engine.act(actions.Request(who=WHO, end="Oberheutal toward Schelklingen")) is None


def test_unwritten_notes_are_bounded_and_their_loss_is_booked(monkeypatch):
    monkeypatch.setattr(engine_module, "MAX_UNWRITTEN_NOTES", 10)
    rig = Rig()
    heard = []
    rig.engine.on_notes(heard.extend)
    rig.full = True
    for _ in range(30):
        rig.engine.act(actions.Request(who=WHO, end=OUT))
    unwritten = len(heard)
    rig.full = False
    rig.let_pass(6)
    assert [n.details["count"] for n in rig.notes if n.code == "journal.lost"] == [unwritten - 10]


@pytest.mark.parametrize("full", [False, True])
def test_a_stop_is_for_good(rig, full):
    rig.engine.act(REQUEST)
    rig.full = full
    rig.engine.stop()
    rig.full = False
    rig.let_pass(6)
    assert rig.engine.act(REQUEST).code == "refused.halted"
    assert rig.engine.drives("43Y") == {}
    rig.start()
    assert (rig.engine.state.faults, rig.engine.drives("43Y")) == ({}, {})


def test_on_a_slow_disk_boards_come_into_reach_one_by_one_and_stay(rig):
    """Taken all at once, their commits would keep each other waiting past the silence limit."""

    def slowly():
        rig.clock_ms += 150

    rig.before_commit = slowly
    rig.start()
    reached = []
    for _ in range(100):
        rig.poll(rounds=1, step_ms=10)
        reached.append(len(rig.engine.state.asked_ms))
    assert reached == sorted(reached)
    assert reached[-1] == len(rig.field.plan.boards)
    assert {section.state for section in rig.engine.state.sections.values()} == {"clear"}
