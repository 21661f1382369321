import json
import re
import socket
from pathlib import Path

import httpx
import pytest

import tuz_host.desk
from tests.host.journal.box import AWKWARD, LINE, NORD
from tests.host.supervisor.field import OUT, SECTION
from tuz_host.console import feed
from tuz_host.runtime import locator
from tuz_host.supervisor.operators import RULES


def test_the_desk_has_every_action():
    source = "".join(path.read_text() for path in Path(tuz_host.desk.__file__).parent.glob("*.py"))
    for action in RULES:
        assert f'"{re.sub("(?<=.)(?=[A-Z])", "-", action.__name__).lower()}"' in source


def test_request_refusal_and_withdrawal(desk):
    assert "given to Nord track 1, toward Süd" in desk.done("desk request", "NORD", "sued")
    assert desk.box.open(NORD)
    assert "tuz: Refused: " in desk.fails(1, "desk request", "süd", "nord", "--track", "1")
    assert "given to Nord track 1" in desk.done("status")
    desk.done("desk withdraw", "nord", "SÜD")
    assert not desk.box.open(NORD)
    assert desk.box.noted("grant.withdrawn")[0].who == "dispatcher1"


@pytest.mark.parametrize(
    ("words", "section"),
    [(["sued-nord"], LINE), (["NORD", "su\u0308d"], LINE), (["süd", "gleis", "1"], "Süd track 1")],
)
def test_sections_by_any_of_their_names(desk, words, section):
    desk.done("desk block", *words, "--reason", "tree")
    assert desk.box.section(section).blocked == "tree"
    assert re.search(f"{section} +clear +BLOCKED: tree", desk.done("status"))
    desk.done("desk unblock", section)
    assert desk.box.section(section).blocked is None


def test_bad_input_does_nothing(desk, monkeypatch):
    before = desk.box.codes()
    assert "Did you mean 'Nord'?" in desk.fails(2, "desk request", "Nrod", "Süd")
    assert "other than Nord" in desk.fails(2, "desk request", "Nord", "Nord")
    assert "no Nord track '7'" in desk.fails(2, "desk request", "Nord", "Süd", "--track", "7")
    assert "no open work" in desk.fails(2, "desk end-work", "1")
    assert "2000" in desk.fails(2, "desk block", LINE, "--reason", "x" * 2001)
    assert "your name" in desk.fails(2, "desk block", LINE, "--who", "\x1b[2J\udcff")
    monkeypatch.delenv("TUZ_WHO")
    assert "--who is missing" in desk.fails(2, "desk block", LINE)
    assert desk.box.codes() == before
    desk.done("desk block", LINE, typed=["", "Fahrdienst Süd"])
    assert desk.box.noted("section.blocked")[0].who == "Fahrdienst Süd"


def test_awkward_text_harms_neither_journal_nor_terminal(desk):
    shown = desk.done("desk block", LINE, "--reason", AWKWARD + "\udcff")
    shown += desk.done("desk handover", AWKWARD + "\ud800")
    shown += desk.done("status") + desk.done("book")
    assert shown.replace("\n", "").isprintable()
    assert shown.count("[bold]{x}") == 5
    assert desk.box.state.halt is None


def test_the_books_of_rule_g(desk):
    desk.done("desk handover", "dispatcher2")
    desk.done("desk start-work", "oil points", "--minutes", 30, typed=["lookout", "dispatcher2"])
    status = desk.done("status")
    assert "On duty: dispatcher2" in status
    assert re.search(r"Work 1 by dispatcher1 since .*, planned 30 min: oil points", status)
    assert desk.box.only("maintenance.started")[2]["precautions"] == "lookout"
    desk.done("desk end-work", 1)
    assert not desk.box.state.maintenance


def test_working_modes_and_shunting(open_desk):
    desk = open_desk("albbahn")
    box = desk.box.commission({"Münsingen track 2": 4})
    desk.done("desk request", "muensingen", "schelklingen")
    assert (box.state.grants[SECTION].end, box.state.grants[SECTION].track) == (OUT, "2")
    assert "Magnets released: 4" in desk.done("status")
    desk.done("desk withdraw", "muensingen", "oberheutal")
    box.wait(2)
    box.turn(box.plan.stations["Münsingen"].key_locks[0].button)
    assert "asks for consent" in desk.done("status")
    desk.done("desk consent", "MUENSINGEN")
    assert [lock.phase for lock in box.state.locks.values()] == ["freed"]
    desk.done("desk pzb-fault", "marbach")
    assert box.state.mode.faulty_pzb == {"Marbach"}
    desk.done("desk pzb-fault", "marbach", "--over")
    assert not box.state.mode.faulty_pzb
    split = ("desk single-train", "--split", "MÜNSINGEN", "--routes-secured")
    assert "--stop-blocks-locked is missing" in desk.fails(2, *split)
    desk.fails(1, *split, typed=[""])
    assert box.state.mode.single_train is None
    desk.done(*split, typed=["yes"])
    assert "Single-train working, split at Münsingen" in desk.done("status")
    desk.done("desk end-single-train")
    assert box.state.mode.single_train is None


def test_switching_a_station_out_and_in(open_desk):
    desk = open_desk("wutachtalbahn")
    desk.box.commission()
    desk.done("desk switch-out", "fuetzen")
    assert "Switched out: Fützen" in desk.done("status")
    desk.done("desk switch-in", "FÜTZEN")
    assert not desk.box.state.mode.switched_out


def test_alarms_come_first_and_are_acknowledged_one_by_one(open_desk):
    desk = open_desk("albbahn")
    box = desk.box.commission({"Münsingen track 1": 8})
    assert "No alarm" in desk.fails(1, "desk acknowledge")
    box.leave(OUT)
    box.leave("Münsingen toward Marbach")
    assert desk.done("status").splitlines()[1].startswith("ALARM since")
    assert "Several alarms" in desk.fails(2, "desk acknowledge")
    desk.done("desk acknowledge", "oberheutal", "muensingen")
    assert box.alarms == {"alarm.left/Marbach–Münsingen"}
    desk.done("desk acknowledge")
    assert not box.alarms


def test_the_fault_list_gives_class_and_remedy_gravest_first(desk):
    assert "Faults: 0" in desk.done("faults")
    desk.box.lose("2Y")
    desk.box.wait(2)
    desk.box.weld(desk.box.plan.ends[NORD].exits[0].magnet)
    text = desk.fails(1, "faults")
    assert text.index("DANGER  magnet.stuck") < text.index("STOPPING  link.no_answer")
    assert text.count("Remedy: ") == 2
    assert desk.fails(1, "faults", "--language", "de").count("Abhilfe: ") == 2
    assert len(json.loads(desk.fails(1, "faults", "--json"))["faults"]) == 2
    assert "Boards out of reach: 2Y" in desk.done("status")
    assert (
        json.loads(desk.done("status", "--json"))["picture"]["sections"][LINE]["state"] == "unknown"
    )


def test_a_stalled_supervisor_shows_no_section_as_clear(desk, monkeypatch):
    monkeypatch.setattr(feed, "STALLED_AFTER_S", 0)
    text = desk.fails(1, "status")
    assert "stalled" in text
    assert "clear" not in text


def test_a_lost_answer_is_not_called_a_failure(desk, monkeypatch):
    request = httpx.request

    def losing_answers(method, *rest, **named):
        answer = request(method, *rest, **named)
        if method == "POST":
            raise httpx.ReadTimeout("")
        return answer

    monkeypatch.setattr(httpx, "request", losing_answers)
    assert "may or may not have been done" in desk.fails(1, "desk block", LINE)
    assert desk.box.section(LINE).blocked == ""


def test_no_supervisor_with_or_without_a_file_left_behind(tuz, tmp_path):
    assert "No supervisor is running" in tuz("status", "garden", "--state", tmp_path)[1]
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{unused.getsockname()[1]}"
        locator.publish(tmp_path, locator.Locator(url, "old"))
        status, text = tuz("desk", "block", "garden", LINE, "--who", "a", "--state", tmp_path)
    assert status == 1
    assert "No supervisor is running" in text
