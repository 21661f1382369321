import csv
import io
import json
from datetime import datetime, timedelta, timezone

import pytest

from tests.host.journal.box import AWKWARD, LINE, MAY_DAY_MS
from tuz_host.journal.books import Entry
from tuz_host.journal.export import csv_lines
from tuz_host.journal.listing import wall_ms_of
from tuz_host.supervisor import actions
from tuz_host.supervisor.events import Note, NoteKind

SUMMER_TIME = timezone(timedelta(hours=2))


@pytest.fixture
def book(tuz, box):
    return lambda *words: tuz("book", *words, "--state", box.folder)


def csv_of(note, language="de"):
    return "".join(csv_lines([Entry(7, 0, MAY_DAY_MS, note)], language, SUMMER_TIME))


def test_csv_is_as_german_excel_wants_it():
    details = {"axles": 4, "reason": 'a;"b"'}
    note = Note(NoteKind.COUNTED, "reset.declared", "Süd", details, "dispatcher1", 12)
    assert (
        csv_of(note).encode()
        == b"\xef\xbb\xbf"
        + (
            '"Nr.";"Datum";"Zeit";"Zone";"Art";"Betreff";"Text";"Name";"Zählwerk";"Code"\r\n'
            '"7";"01.05.2026";"12:00:00";"UTC+02:00";"Zählpflichtig";"Süd";'
            '"Für Süd wurden 4 Achsen erklärt: a;""b""";"dispatcher1";"12";"reset.declared"\r\n'
        ).encode()
    )


@pytest.mark.parametrize(
    "start", ["=", "+", "-", "@", "\t=", "\r=", " =", "\n@", "\uff1d", "\xa0="]
)
@pytest.mark.parametrize("kind", [NoteKind.ACTION, NoteKind.FAULT])
def test_no_text_becomes_a_formula(start, kind):
    text = f'{start}1+1";=2\r\n=3'
    lines = csv_of(Note(kind, "section.blocked", text, {"reason": text}, text)).splitlines()
    _, row = csv.reader(lines, delimiter=";")
    assert len(row) == 10
    assert [cell[0] for cell in row[5:8]] == ["'"] * 3


def test_every_kind_has_a_german_name():
    assert len({csv_of(Note(kind, "host.started", "")).split(";")[13] for kind in NoteKind}) == len(
        NoteKind
    )


def test_listing_shows_one_harmless_line_for_each_entry(book, box):
    box.do(actions.Block, section=LINE, reason=AWKWARD, who=AWKWARD)
    status, text = book("garden")
    assert (status, text.count("\n")) == (0, len(box.codes()))
    assert text.replace("\n", "").isprintable()
    assert "[bold]{x}" in text
    assert book("list", "garden") == (status, text)


def test_filters_and_json(book):
    status, text = book("garden", "--book", "Counted", "--subject", "SÜD T", "--json")
    (entry,) = json.loads(text)["entries"]
    assert (status, entry["counter"], entry["who"]) == (0, 3, "dispatcher1")
    assert entry["text"] == "Süd track 1 is declared to hold 0 axles: walked"
    assert json.loads(book("garden", "--kind", "alarm", "--json")[1])["entries"] == []
    assert book("garden", "--since", "3.5.2026") == (0, "No entry matches.\n")
    assert book("garden", "--last", 2)[1].count("\n") == 2


def test_a_long_listing_says_that_it_is_cut_but_an_export_is_whole(book, box, tmp_path):
    for _ in range(50):
        box.do(actions.HandOver, to="dispatcher2")
    assert "--all lists every one" in book("garden")[1]
    assert book("garden", "--all")[1].count("\n") == len(box.codes())
    assert book("garden", "--csv", tmp_path / "book.csv") == (0, "")
    text = (tmp_path / "book.csv").read_bytes().decode("utf-8-sig")
    assert len(list(csv.reader(io.StringIO(text), delimiter=";"))) == 1 + len(box.codes())


@pytest.mark.parametrize(
    ("typed", "whole_day", "meant"),
    [
        ("1.5.2026", False, (2026, 5, 1)),
        ("01.05.2026", True, (2026, 5, 2)),
        ("2026-05-01", True, (2026, 5, 2)),
        (" 1.5.2026 9:30", True, (2026, 5, 1, 9, 30)),
        ("2026-05-01T14:30:05", False, (2026, 5, 1, 14, 30, 5)),
    ],
)
def test_dates_as_people_type_them(typed, whole_day, meant):
    assert wall_ms_of(typed, "--until", whole_day=whole_day) == datetime(*meant).timestamp() * 1000


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--since", "01/02/2026"], "not a date"),
        (["--until", "31.12.9999"], "not a date"),
        (["--book", "handover"], "Did you mean 'handovers'?"),
        (["--kind", "alam"], "Did you mean 'alarm'?"),
        (["--csv", "x.csv", "--json"], "exclude each other"),
    ],
)
def test_bad_input(book, words, message):
    status, text = book("garden", *words)
    assert status == 2
    assert message in text


def test_an_export_cannot_replace_the_journal(book, box):
    assert book("garden", "--csv", box.path)[0] == 2
    assert book("verify", "garden")[0] == 0


def test_back_up_read_the_copy_and_restore_it(book, tuz, box, tmp_path):
    status, text = book("backup", "garden", tmp_path)
    (copy,) = tmp_path.glob("journal-*.sqlite")
    assert status == 0
    assert text == f"Wrote {copy}\n{book('verify', 'garden')[1]}"
    copy = copy.rename(tmp_path / "Sicherung Mai.bak")
    assert tuz("book", copy) == book("garden")
    box.stop()
    box.sql("UPDATE entries SET who = 'dispatcher2' WHERE id = 5")
    status, text = book("verify", "garden")
    assert (status, text.splitlines()[0]) == (1, "Entry 5 was altered.")
    status, text = book("verify", "garden", "--json")
    assert (status, json.loads(text)["sound"]) == (1, False)
    assert book("restore", "garden", copy)[0] == 0
    assert book("verify", "garden")[0] == 0
