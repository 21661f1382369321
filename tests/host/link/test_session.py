from dataclasses import replace

import pytest

from tests.host.link.desk import board_plan, key_of
from tuz_host.link import BoardSession, causes
from tuz_host.link.session import DUPLICATE_QUARANTINE_ANSWERS
from tuz_host.supervisor.events import Drive, HeadReading, LinkFault, Reading, Report
from tuz_protocol import framing, host, messages, wire

BOARD = board_plan(1)
KEY = key_of(BOARD)
STATE = messages.State((0, 1, 0), host.digest_of(b"config"), heads=(messages.Head(),), turns=b"\0")
DRIVES = {"b1.relay": Drive.ON, "b1.lamp": Drive.FLASH}


def packet_of(frame):
    (packet,) = framing.Reader().feed(frame)
    return packet


def poll(session, drives=DRIVES, asked_ms=0):
    return host.decode(packet_of(session.poll(drives, asked_ms)))


def answer(command, state=STATE, boot_id=b"boot", serial=1, key=KEY):
    report = messages.Report(1, command.session, command.sequence, boot_id, serial, True, state)
    return packet_of(host.encode(report, key))


def exchange(session, **fields):
    return session.receive(answer(poll(session), **fields))


@pytest.fixture
def session():
    return BoardSession(BOARD, KEY, b"config")


def test_a_report_becomes_a_reading_by_name(session):
    exchange(session)
    head = messages.Head(5, 2, 1, 3, damped=True)
    state = replace(STATE, active=0b10, energised=0b01, heads=(head,), turns=b"\7")
    assert session.receive(answer(poll(session, asked_ms=42), state, b"\1\2\0\0")) == Reading(
        "b1",
        42,
        Report(
            boot_id=0x0201,
            heads={"b1.head": HeadReading(5, 2, 1, 3, damped=True)},
            active=frozenset({"b1.key"}),
            turns={"b1.key": 7},
            energised=frozenset({"b1.relay"}),
        ),
    )
    assert (session.health.firmware, session.health.restarts) == ("0.1.0", 1)


def test_a_new_boot_is_passed_on_although_nothing_else_has_changed(session):
    assert exchange(session).report.boot_id != exchange(session, boot_id=b"next").report.boot_id


def test_nothing_is_energised_before_the_first_report(session):
    first = poll(session)
    assert (first.energise, first.flash) == (0, 0)
    session.receive(answer(first, serial=9))
    second = poll(session)
    assert (second.energise, second.flash, second.boot_id, second.serial) == (3, 2, b"boot", 9)


def test_an_output_of_another_board_is_not_driven(session):
    exchange(session)
    assert poll(session, {"b2.relay": Drive.ON}).energise == 0


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"digest": b"else"}, "link.old_configuration"),
        ({"heads": ()}, "link.old_configuration"),
        ({"turns": b""}, "link.old_configuration"),
        ({"fault": wire.NO_CONFIGURATION, "digest": bytes(4)}, "board.no_configuration"),
        ({"fault": wire.BAD_CONFIGURATION}, "board.bad_configuration"),
        ({"fault": wire.OLD_MICROPYTHON}, "board.old_micropython"),
        ({"fault": wire.NO_STORAGE}, "board.no_storage"),
        ({"fault": 99}, "link.wrong_version"),
    ],
)
def test_a_board_that_differs_from_the_plan_is_disarmed(session, change, code):
    exchange(session)
    assert exchange(session, state=replace(STATE, **change)) == LinkFault("b1", code)
    assert poll(session).energise == 0


def test_only_the_answer_to_the_outstanding_poll_counts_and_only_once(session):
    earlier, later = answer(poll(session)), answer(poll(session))
    assert session.receive(earlier) is None
    assert isinstance(session.receive(later), Reading)
    assert session.receive(later) is None
    assert session.health.bad_frames["stale"] == 2


def test_a_restarted_host_refuses_a_recording(session):
    recorded = answer(poll(session))
    restarted = BoardSession(BOARD, KEY, b"config")
    poll(restarted)
    assert restarted.receive(recorded) is None


def test_a_forged_report_arms_nothing(session):
    assert exchange(session, key=bytes(32)) is None
    assert (session.hint, session.health.bad_frames["forged"]) == ("link.wrong_key", 1)
    assert poll(session).energise == 0


def test_a_board_of_another_version_is_not_armed(session):
    assert session.receive(b"\2" + answer(poll(session))[1:]) is None
    assert session.hint == "link.wrong_version"
    assert poll(session).energise == 0


def test_a_notice_is_shown_but_not_acted_on(session):
    exchange(session)
    command = poll(session)
    assert session.receive(bytes([1, wire.NOTICE, 1, wire.NO_KEY])) is None
    assert session.hint == "board.no_key"
    assert isinstance(session.receive(answer(command)), Reading)
    assert poll(session).energise == 3


def test_the_session_changes_before_a_sequence_comes_twice(session):
    first = poll(session)
    session._channel._sequence = wire.MAX_SEQUENCE - 1
    last, again = poll(session), poll(session)
    assert (last.session, last.sequence) == (first.session, wire.MAX_SEQUENCE)
    assert again.sequence == 1
    assert again.session != first.session


def test_two_answers_from_two_boots_disarm_for_a_while(session):
    command = poll(session)
    session.receive(answer(command))
    session.receive(answer(command, boot_id=b"twin"))
    assert poll(session).energise == 0
    for _ in range(DUPLICATE_QUARANTINE_ANSWERS - 1):
        assert exchange(session) == LinkFault("b1", "link.duplicate_address")
    assert isinstance(exchange(session), Reading)


def test_a_boot_that_comes_back_is_a_second_board(session):
    exchange(session)
    exchange(session, boot_id=b"twin")
    assert exchange(session) == LinkFault("b1", "link.duplicate_address")


def test_only_what_was_energised_must_be_dropped(session):
    exchange(session)
    poll(session, {"b1.lamp": Drive.ON})
    assert session.must_drop({"b1.relay": Drive.ON})
    assert not session.must_drop(DRIVES)


@pytest.mark.parametrize(
    ("heard", "code"),
    [
        (b"", "link.no_answer"),
        (b"#poll\n\0", "link.no_answer"),
        (b"#poll", "link.not_running"),
        (b"#poll\r\n>>> ", "link.not_running"),  # MicroPython 1.28 and newer
        (b"\0\0\0", "link.swapped_wires"),
        (b"#poll\n#rep\xf3rt\n", "link.garbled"),
    ],
)
def test_what_is_heard_instead_of_an_answer_names_the_cause(heard, code):
    assert causes.of_silence(b"#poll\n", heard) == code
