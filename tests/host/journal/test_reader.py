import pytest

from tests.host.journal.box import LINE, MAY_DAY_MS, NORD, SUED, same_stored
from tuz_host.errors import InputError
from tuz_host.journal import history, reader
from tuz_host.journal.books import Book, Filter
from tuz_host.journal.reader import Reader
from tuz_host.supervisor import actions
from tuz_host.supervisor.events import NoteKind
from tuz_host.supervisor.storage import StoreError

HOUR_MS = 3_600_000


@pytest.fixture
def day(box):
    box.do(actions.HandOver, to="dispatcher2")
    box.do(actions.StartMaintenance, task="Öl 100%", minutes=5, precautions="p", consent="c")
    box.request(NORD)
    box.request(SUED)
    box.leave(NORD)
    box.do(actions.Block, section=LINE, reason="[a]*?", who="Fahrdienst Süd")
    return box


def codes(box, **wanted):
    return [entry.note.code for entry in box.reader.all_entries(Filter(**wanted))]


def test_every_note_is_an_entry_with_its_number(day):
    entries = list(day.reader.all_entries())
    assert [entry.number for entry in entries] == list(range(1, len(entries) + 1))
    assert entries[0].note.code == "host.started"
    assert [entry.note for entry in entries][-len(day.notes) :] == day.notes


def test_the_books_are_views(day):
    assert codes(day, book=Book.HANDOVERS) == ["duty.handed_over"]
    assert codes(day, book=Book.MAINTENANCE) == ["maintenance.started"]
    counted = [entry.note for entry in day.reader.entries(Filter(book=Book.COUNTED))]
    assert [(note.counter, note.who) for note in counted] == [(n, "dispatcher1") for n in (1, 2, 3)]
    assert set(codes(day, book=Book.WORK)) == {
        "section.uncommissioned",
        "fault.gone",
        "reset.declared",
        "maintenance.started",
    }
    assert codes(day, book=Book.WORK, kinds=[NoteKind.INPUT]) == []
    assert set(codes(day, kinds=[NoteKind.INPUT, NoteKind.HANDOVER])) >= {"head.counted"}


@pytest.mark.parametrize(
    ("wanted", "found"),
    [
        ({"who": "SÜD"}, ["section.blocked"]),
        ({"text": "öL 100%"}, ["maintenance.started"]),
        ({"text": "[a]*?"}, ["section.blocked"]),
        ({"subject": "nord-süd", "kinds": [NoteKind.ACTION]}, ["section.blocked"]),
        ({"text": "Ö*100"}, []),
        ({"text": "' OR 1=1 --"}, []),
        ({"text": "\x00\ud800"}, []),
    ],
)
def test_search_is_for_plain_text_in_any_case(day, wanted, found):
    assert codes(day, **wanted) == found


def test_pages_join_up_both_ways(day, monkeypatch):
    everything = list(day.reader.all_entries())
    backward = day.reader.entries(limit=7)
    while page := day.reader.entries(before=backward[0].number, limit=7):
        backward = page + backward
    assert backward == everything
    assert day.reader.entries(after=3, limit=2) == everything[3:5]
    assert day.reader.entries(after=10**30) == []
    monkeypatch.setattr(reader, "MAX_PAGE", 4)
    assert list(day.reader.all_entries()) == everything
    assert day.reader.entries(limit=100) == everything[-4:]


def test_times_filter_rightly_when_the_clock_went_back(box):
    for to, hours in (("a", 5), ("b", 2), ("c", 5), ("d", 6)):
        box.wall_offset_ms = MAY_DAY_MS + hours * HOUR_MS
        box.do(actions.HandOver, to=to)
    since, until = MAY_DAY_MS + 5 * HOUR_MS, MAY_DAY_MS + 6 * HOUR_MS
    found = box.reader.entries(
        Filter(book=Book.HANDOVERS, since_wall_ms=since, until_wall_ms=until)
    )
    assert [entry.note.details["to"] for entry in found] == ["a", "c"]


def test_the_state_at_every_past_moment(box, monkeypatch):
    monkeypatch.setattr(history, "WHOLE_EVERY", 4)
    seen, feed = {}, box.feed

    def watched(event):
        refusal = feed(event)
        seen[box.now_ms] = box.state
        return refusal

    monkeypatch.setattr(box, "feed", watched)
    box.request(NORD)
    box.leave(NORD)
    box.arrive(SUED)
    assert len({state.revision for state in seen.values()}) > 5
    assert all(same_stored(box.reader.state_at(at_ms), state) for at_ms, state in seen.items())
    assert box.reader.state_at(0) is None
    assert box.reader.span_ms()[0] == 1


def test_wall_time_across_a_restart_and_a_jump(box):
    moments = {}
    for change in (lambda: None, lambda: box.start(after_ms=9 * HOUR_MS), lambda: None):
        change()
        box.wait(3)
        moments[box.now_ms - 1000] = box.wall_offset_ms + box.now_ms - 1000
        box.do(actions.HandOver, to=f"dispatcher{len(moments)}")
        box.wall_offset_ms -= HOUR_MS
    assert {at_ms: box.reader.wall_ms(at_ms) for at_ms in moments} == moments
    for entry in box.reader.entries(Filter(book=Book.HANDOVERS)):
        assert box.reader.moment_ms(entry.wall_ms + 500) == entry.at_ms
    assert box.reader.moment_ms(0) is None


def test_reading_makes_no_journal(tmp_path):
    with pytest.raises(InputError, match="no journal here"):
        Reader(tmp_path / "journal.sqlite").entries()
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("change", ["details = '{'", "kind = 'x'", "who = x'00'", "wall_ms = 'x'"])
def test_an_unreadable_entry_is_named(box, change):
    box.stop()
    box.sql(f"UPDATE entries SET {change} WHERE id = 2")
    with pytest.raises(StoreError, match="entry 2 cannot be read"):
        box.reader.entries()
