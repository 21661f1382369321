"""A change stores the records that changed, and no others."""

import copy
from dataclasses import replace

from tests.host.supervisor.field import BACK, OUT, SECTION, Field, field
from tuz_host.supervisor import actions
from tuz_host.supervisor.state import State
from tuz_host.supervisor.storage import StoreError, changes, state_from


class Stored(Field):
    def feed(self, event):
        before = self.state
        refusal = super().feed(event)
        rows = {key: row for key, row in changes(before, self.state).items() if row is not None}
        read = state_from(rows)
        for table, name in rows:
            assert getattr(read, table)[name] == getattr(self.state, table)[name]
        return refusal


def test_every_record_of_a_run_reads_back_as_it_was():
    f = field()
    f.__class__ = Stored
    f.send()
    f.arrive()
    f.request()
    f.do(actions.Withdraw, end=OUT)
    f.order(BACK, "enter")
    f.restart_host()
    assert set(state_from(changes(State(), f.state)).orders) == {BACK}


def test_equal_records_are_not_stored_again():
    before = field().state
    sections = copy.deepcopy(before.sections)
    sections[SECTION] = replace(sections[SECTION], axles=2)
    assert list(changes(before, replace(before, sections=sections))) == [("sections", SECTION)]


def test_a_record_that_has_gone_is_stored_as_none():
    f = field()
    f.order(OUT)
    before = f.state
    f.do(actions.CancelOrder, end=OUT)
    assert changes(before, f.state) == {("orders", OUT): None}


def test_a_store_error_has_its_fault_code_and_its_words():
    error = StoreError("journal.full", "no space")
    assert (error.code, str(error)) == ("journal.full", "no space")
