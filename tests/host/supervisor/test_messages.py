import pytest

from tests.host.supervisor.field import placeholders
from tuz_host.faults import FAULTS
from tuz_host.supervisor.events import Note, NoteKind
from tuz_host.supervisor.messages import LANGUAGES, MESSAGES, say, say_alarm
from tuz_host.supervisor.state import Alarm


def test_both_languages_say_the_same_things():
    for code, words in MESSAGES.items():
        assert set(words) == set(LANGUAGES)
        assert placeholders(words["en"]) == placeholders(words["de"]), code
    for fault in FAULTS.values():
        assert set(fault.cause) == set(fault.remedy) == set(LANGUAGES)
    assert not MESSAGES.keys() & FAULTS.keys()


@pytest.mark.parametrize(
    ("kind", "code", "subject", "details", "words"),
    [
        ("refusal", "refused.blocked", "A–B", {}, "Refused: A–B is blocked."),
        ("action", "section.blocked", "A–B", {"reason": ""}, "A–B is blocked."),
        ("action", "section.blocked", "{x}", {"reason": "{0} %s"}, "{x} is blocked. {0} %s"),
        ("decision", "section.swept", "A–B", {}, "A–B was swept by – axles."),
        ("fault", "link.no_answer", "1X", {}, "1X: The board does not answer."),
        ("fault", "journal.damaged", "", {"a": 1, "b": 2}, "The journal is damaged. (1) (2)"),
        ("fault", "from.a.later.release", "1X", {}, "1X: from.a.later.release"),
    ],
)
def test_a_note_in_words(kind, code, subject, details, words):
    assert say(Note(NoteKind(kind), code, subject, details)) == words


def test_a_fault_that_has_gone_is_named_by_its_cause():
    gone = Note(NoteKind.FAULT, "fault.gone", "1X", {"fault": "link.no_answer"})
    assert say(gone) == "1X: this fault has gone: The board does not answer."


def test_german():
    refusal = Note(NoteKind.REFUSAL, "refused.blocked", "A–B")
    assert say(refusal, "de") == "Abgelehnt: A–B ist gesperrt."
    alarm = Alarm(code="alarm.key_out", subject="A", details=(("lock", "1ES1"),), since_ms=0)
    assert say_alarm(alarm, "de").startswith("Der Schlüssel von 1ES1 in A ")
