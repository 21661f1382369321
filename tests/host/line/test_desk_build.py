"""Follows the table of docs/desk-build.md on emulated boards, wired as that page says."""

from contextlib import closing
from functools import partial
from random import Random

from tests.host.line.helpers import example
from tests.host.line.test_manual import table_rows
from tuz_hil.emulator import Field, Scheduler
from tuz_host.line.board_config import board_config
from tuz_host.link import BoardSession, Poller
from tuz_host.runtime.engine import Engine
from tuz_host.supervisor.actions import Declare

KEY = bytes(range(32))
BOARDS = {"Nord": "1X", "Süd": "2Y"}
LEDS = {"exit": 5, "entry": 7, "key": 11}
BUTTONS = {"withdraw": 9, "request": 10}
SECOND_US = 1_000_000


def poll(clock, line, poller):
    def step(received=b""):
        if data := poller.step(clock.now_us, received):
            line.host.write(data)

    def tick():
        step()
        clock.after(20_000, tick)

    line.host.on_data = step
    tick()


def act(clock, field, words):
    board = field.boards[BOARDS.get(words[-1], "1X")]
    if words[0] == "Press":
        for level in (0, None):
            board.set_input(BUTTONS[words[1]], level)
            clock.run_for(SECOND_US // 2)
    elif words[0] == "Roll":
        (head,) = example("garden").boards[BOARDS[words[-1]]].heads
        end_us = field.pass_wheels(head.name, 1, words[2] == "Süd", edge_us=SECOND_US)
        clock.run_until(end_us)
    clock.run_for(SECOND_US)


def test_the_train_runs_as_the_page_says():
    plan, clock = example("garden"), Scheduler()
    engine = Engine(plan, lambda: clock.now_ms)
    with closing(Field(clock, plan.boards, plan.ports, dict.fromkeys(plan.boards, KEY))) as field:
        for name, board in field.boards.items():
            for relay in (LEDS["exit"], LEDS["entry"]):  # the 1 kΩ resistors
                board.set_input(relay + 1, 0)
                board.watch(relay, partial(board.set_input, relay + 1))
            planned = plan.boards[name]
            session = BoardSession(planned, KEY, board_config(planned), Random(name).randbytes)
            poller = Poller([session], engine, baud=115_200, silence_ms=plan.timing.silence_ms)
            poll(clock, field.lines[planned.port], poller)
        clock.run_for(12 * SECOND_US)
        for section in plan.sections:
            axles, revision = (
                int(section == "Nord track 1"),
                engine.state.sections[section].revision,
            )
            declare = Declare(
                who="dispatcher1", section=section, revision=revision, axles=axles, statement="seen"
            )
            assert engine.act(declare) is None
        rows = table_rows("desk-build.md", "Do")
        assert len(rows) == 8
        for do, state, lit, why in rows:
            act(clock, field, do.split())
            seen = [
                f"{station} {led}"
                for station, name in BOARDS.items()
                for led, gpio in LEDS.items()
                if field.boards[name].level(gpio)
            ]
            assert (", ".join(seen) or "none") == lit, do
            assert engine.state.sections["Nord–Süd"].state == state, do
            assert bool(engine.state.alarms) == ("top alarm" in why), do
