"""Kills the real `tuz run` at random moments, while axles roll and a dispatcher works flat out.

SIGKILL leaves the system's cache intact, so this shows what a crash loses. That a power cut loses
no more rests on SQLite's fsync, and on a disk that honours it.
"""

import itertools
import os
import random
import threading
import time
from contextlib import suppress

import httpx
import pytest

from tests.host.journal.box import LINE, NORD, SUED
from tests.host.runtime.running import installation, wait_for
from tuz_host.journal.reader import Reader
from tuz_host.journal.verify import verify
from tuz_host.runtime.locator import locate

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs ptys")

SEED = int(os.environ.get("TUZ_SEED", "4"))
AXLES = 4
FAR_TRACK = "Süd track 1"


class Dispatcher:
    """Signs each action with a name of its own, so that it can be found in the journal."""

    def __init__(self, site):
        self.site, self.numbers = site, itertools.count(1)
        self.answered = {}  # name -> done, as opposed to refused
        self.counter = 0
        self.failures = []

    def work_until_cut_off(self, chance):
        at = locate(self.site.folder)
        with suppress(httpx.TransportError):
            while True:
                who = f"dispatcher{next(self.numbers)}"
                action, values = chance.choice(self._choices(who))
                url = f"{at.url}/api/v1/actions/{action}"
                answer = self.site.http.post(url, json=values, headers=at.headers(who))
                if answer.status_code not in (200, 409):
                    self.failures.append(answer.text)
                self.answered[who] = answer.is_success
                self.counter = answer.json().get("counter", self.counter)

    def _choices(self, who):
        return [
            ("hand-over", {"to": who}),
            ("block", {"section": FAR_TRACK, "reason": who}),
            ("unblock", {"section": FAR_TRACK}),
            ("note-order", {"end": SUED, "movement": "enter", "reason": who}),
            ("cancel-order", {"end": SUED}),
            ("request", {"end": NORD}),
        ]


class Shunter:
    """Moves the train over Nord's head, out and back by turns, whether or not a host is running."""

    def __init__(self, site):
        self.site, self.outside, self.until_us = site, False, 0

    def move(self, chance):
        self.outside = not self.outside
        head = self.site.plan.ends[NORD].outer_head
        edge_us = chance.randrange(2000, 40_000)
        wheels = (head, AXLES, self.outside, edge_us)
        self.until_us = self.site.live.call(self.site.field.pass_wheels, *wheels)

    def wait_until_counted(self):
        site = self.site
        wait_for(lambda: site.live.call(lambda: site.clock.now_us) > self.until_us, "the train")
        there, left = (LINE, "Nord track 1") if self.outside else ("Nord track 1", LINE)
        site.wait_for_state(left, "clear")
        site.wait_for_state(there, "occupied")
        assert site.picture()["sections"][there]["axles"] == AXLES


def kill_host(site):
    site.process.kill()
    site.process.wait()


def start_host(site):
    """Returns how many seconds it took."""
    began_s = time.monotonic()
    site.start("--no-console")
    site.wait_for_boards()
    return time.monotonic() - began_s


def assert_nothing_lost(site, dispatcher):
    picture = site.picture()
    notes = [entry.note for entry in Reader(site.folder / "journal.sqlite").all_entries()]
    booked = {note.who: note.kind != "refusal" for note in notes}
    assert {who: booked.get(who) for who in dispatcher.answered} == dispatcher.answered
    assert not dispatcher.failures
    assert not [note for note in notes if note.code.startswith("journal.")]

    # An action that was cut off may be there or not, but in the books and the state alike.
    def last(*codes):
        return next((note.details for note in reversed(notes) if note.code in codes), {})

    assert picture["on_duty"].get("") == last("duty.handed_over").get("to")
    blocked = last("section.blocked", "section.unblocked").get("reason")
    assert picture["sections"][FAR_TRACK]["blocked"] == blocked
    counters = [note.counter for note in notes if note.counter]
    assert counters == list(range(1, picture["counter"] + 1))
    assert picture["counter"] >= dispatcher.counter
    assert picture["sections"][LINE]["grant"] is None


@pytest.mark.parametrize(
    "kills", [3, pytest.param(100, marks=[pytest.mark.slow, pytest.mark.timeout(3600)])]
)
def test_a_killed_host_loses_nothing_that_it_acknowledged(tmp_path, kills):
    print(f"Replay the choices with TUZ_SEED={SEED}")
    chance = random.Random(SEED)
    with installation(tmp_path) as site:
        site.live.call(site.railway.place, "A", "Nord", "Süd")
        dispatcher, shunter = Dispatcher(site), Shunter(site)
        start_up_s = start_host(site)
        site.commission()
        for kill in range(1, kills + 1):
            desk = random.Random(chance.random())
            working = threading.Thread(target=dispatcher.work_until_cut_off, args=[desk])
            answered = len(dispatcher.answered)
            working.start()
            wait_for(lambda answered=answered: len(dispatcher.answered) > answered, "an answer")
            if chance.random() < 0.7:
                shunter.move(chance)
            time.sleep(chance.uniform(0, 0.5))
            kill_host(site)
            working.join()
            if kill % 5 == 0:  # and once more while it starts, which is when it recovers its log
                site.start("--no-console")
                time.sleep(chance.uniform(0.5, 1) * start_up_s)
                kill_host(site)
            start_up_s = start_host(site)
            shunter.wait_until_counted()
            assert_nothing_lost(site, dispatcher)
        assert not verify(site.folder / "journal.sqlite").findings
    print(f"{len(dispatcher.answered)} answers were found again; the counter: {dispatcher.counter}")
