"""The supervisor is pure, and its short cut for quiet polls decides nothing differently."""

import copy
import random

import pytest

from tests.host.supervisor.field import WHO, Field, field
from tuz_host.line.examples import EXAMPLES
from tuz_host.supervisor import actions
from tuz_host.supervisor.events import Halt, Resume, Tick
from tuz_host.supervisor.step import full_pass, step
from tuz_host.supervisor.storage import changes


class Checked(Field):
    def feed(self, event):
        full = full_pass(self.plan, self.state, event, self.now_ms)
        noted = len(self.notes)
        refusal = super().feed(event)
        assert changes(full.state, self.state) == {}
        assert (full.state.asked_ms, list(full.notes)) == (self.state.asked_ms, self.notes[noted:])
        return refusal


def do_something(f, rng):
    plan = f.plan
    board = rng.choice(list(plan.boards.values()))
    end = rng.choice(list(plan.ends))
    pin = rng.choice(board.inputs).name
    choices = [
        lambda: f.feed(actions.Request(who=WHO, end=end)),
        lambda: f.feed(actions.Withdraw(who=WHO, end=end)),
        lambda: f.turns.update({pin: rng.randrange(9)}),
        lambda: f.forced.update({pin: rng.random() < 0.5}),
        f.forced.clear,
        lambda: f.cut.add(board.name),
        f.cut.clear,
        lambda: f.jump(rng.choice([400, 1000, 30_000, 600_000])),
    ]
    if board.heads:
        choices.append(lambda: f.count(rng.choice(board.heads).name, up=rng.randrange(2)))
    rng.choice(choices)()
    f.poll(*rng.choices(list(plan.boards), k=6))


@pytest.mark.parametrize("line", EXAMPLES)
def test_the_short_cut_equals_a_full_pass(line):
    f = field(line)
    f.__class__ = Checked
    rng = random.Random(line)
    for _ in range(60):
        do_something(f, rng)


def test_a_quiet_poll_takes_the_short_cut():
    f = field()
    f.request()
    f.settle()
    before = f.state
    f.poll()
    assert f.state.sections is before.sections
    assert step(f.plan, f.state, Tick(), f.now_ms).state is f.state


def test_a_step_leaves_the_old_state_as_it_was():
    f = field()
    before, snapshot = f.state, copy.deepcopy(f.state)
    f.send()
    assert before == snapshot


def test_a_line_at_rest_takes_the_short_cut_however_long_it_rests():
    f = field()
    f.wait(10**9)
    assert step(f.plan, f.state, Tick(), f.now_ms).state is f.state


def test_resuming_is_no_refusal_and_leaves_no_halt():
    f = field()
    assert (f.feed(Halt("journal.full")), f.feed(Resume()), f.state.halt) == (None, None, None)


def test_a_pass_that_changed_something_is_followed_by_one_more():
    f = field()
    f.feed(actions.Block(who=WHO, section="Münsingen track 1"))
    changed = f.state
    f.feed(Tick())
    assert f.state is not changed
    assert step(f.plan, f.state, Tick(), f.now_ms).state is f.state
