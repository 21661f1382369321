"""Reaction time and polling overhead of eight boards on one pair, in virtual time."""

import time
from collections.abc import Iterator
from contextlib import closing
from random import Random

from benchmarks._big_line import big_line
from benchmarks.figure import Figure
from tuz_hil.emulator import REPLY_US, Event, Field, Scheduler
from tuz_host.line.board_config import board_config
from tuz_host.line.load import load_line_text
from tuz_host.line.plan import Section, SectionKind
from tuz_host.link import BoardSession, Poller
from tuz_host.link.poller import ROUND_MS, TURNAROUND_US
from tuz_host.runtime.engine import Engine
from tuz_host.supervisor.actions import Declare
from tuz_protocol import timing

PHASES = 1000
ROUNDS = 50
_SLOWEST_REPLY_US = max(REPLY_US, round(timing.BOARD_REPLY_MS * 1000))
_WHERE = "8 emulated boards on one 115200 baud pair, real firmware, frames and supervisor"


class _Pair:
    """Five stations worked by occupancy, so that every exit is released until an axle comes."""

    def __init__(self, reply_us: int) -> None:
        text = big_line(stations=5, boards_per_port=10).replace("reservation", "occupancy")
        text = text.replace("key_locks = 1\n", "").replace("through_request = true\n", "")
        plan = self.plan = load_line_text(text)
        (port,) = plan.ports.values()
        if len(port.boards) != 8:
            raise RuntimeError(f"the line has {len(port.boards)} boards")
        clock = self.clock = Scheduler()
        draw = self.draw = Random(0)
        keys = {name: draw.randbytes(32) for name in plan.boards}
        feedback = {magnet.relay: magnet.feedback for magnet in plan.magnets.values()}
        self.field = Field(clock, plan.boards, plan.ports, keys, feedback=feedback)
        self.line = self.field.lines[port.name]
        self.line.reply_us = reply_us
        self.line.host.on_data = self._step
        self.engine = Engine(plan, lambda: clock.now_ms)
        sessions = [
            BoardSession(board, keys[name], board_config(board), draw.randbytes)
            for name, board in plan.boards.items()
        ]
        self.poller = Poller(
            sessions, self.engine, baud=port.baud, silence_ms=plan.timing.silence_ms
        )
        self._alarm: Event = clock.after(0, self._step)
        self._commission()

    def _step(self, received: bytes = b"") -> None:
        self.clock.cancel(self._alarm)
        self.line.host.write(self.poller.step(self.clock.now_us, received))
        self._alarm = self.clock.at(self.poller.wake_us, self._step)

    def _commission(self) -> None:
        for end in self.plan.ends.values():
            if end.points:
                self.field.set_contact(end.points.detection[end.entry_track], True)
        self.clock.run_for(12_000_000)
        for name, section in self.plan.sections.items():
            if section.heads:
                revision = self.engine.state.sections[name].revision
                declare = Declare(
                    who="bench", section=name, revision=revision, axles=0, statement="walked"
                )
                if refusal := self.engine.act(declare):
                    raise RuntimeError(f"{name} was not commissioned: {refusal}")
        self.clock.run_for(2_000_000)

    def reaction_us(self, section: Section) -> int:
        """A wheel touches the head at one end, at a random moment, and goes back afterwards."""
        near, far = (self.plan.ends[end] for end in self.draw.sample(section.ends, 2))
        magnets = [far.limit_magnet, *(way.magnet for way in far.exits)]
        relays = [self.plan.magnets[name].relay for name in magnets if name]

        def released() -> bool:
            return any(map(self.field.energised, relays))

        if not self.clock.run_while(lambda: not released(), 5_000_000):
            raise RuntimeError(f"{far.name} is not released")
        self.clock.run_for(self.draw.randrange(ROUND_MS * 1000))
        board, gpio_a = self.field.heads[near.outer_head or ""]
        start_us = self.clock.now_us
        board.set_input(gpio_a, 1)
        self.clock.run_while(released, 5_000_000)
        board.set_input(gpio_a, 0)
        return self.clock.now_us - start_us

    def close(self) -> None:
        self.field.close()


def _reaction() -> Figure:
    with closing(_Pair(_SLOWEST_REPLY_US)) as pair:
        sections = [s for s in pair.plan.sections.values() if s.kind is SectionKind.LINE]
        times_us = [pair.reaction_us(sections[n % len(sections)]) for n in range(PHASES)]
    return Figure(
        name="First axle to the far end's relay losing current",
        value=max(times_us) / 1000,
        unit="ms",
        at_most=250,
        baseline=f"mean {sum(times_us) / PHASES / 1000:.0f} ms",
        method=f"Worst of {PHASES} random phases; {_WHERE}. Boards take "
        f"{_SLOWEST_REPLY_US / 1000:g} ms to answer, their limit; host and adapter take no time.",
    )


def _round() -> Iterator[Figure]:
    with closing(_Pair(REPLY_US)) as pair:
        frames: list[int] = []  # their lengths
        pair.line.listen(lambda data, _: frames.append(len(data)))
        pair.clock.run_while(lambda: pair.poller.awaited_bytes > 0, 1_000_000)
        frames.clear()
        cpu_s = time.process_time()
        pair.clock.run_for(ROUNDS * ROUND_MS * 1000)
        cpu_s = time.process_time() - cpu_s
        trips_ms = [health.round_trip_ms or 0 for health in pair.poller.health.values()]
    exchanges = len(frames) / 2
    round_bytes = sum(frames) / exchanges * len(trips_ms)
    wire_ms = timing.wire_ms(round(round_bytes), pair.line.baud)
    round_ms = sum(trips_ms) + len(trips_ms) * TURNAROUND_US / 1000
    yield Figure(
        name="One polling round against the wire time of its bytes",
        value=round_ms / wire_ms,
        unit="times",
        at_most=1.6,
        baseline=f"{round_ms:.0f} ms against {wire_ms:.0f} ms for {round_bytes:.0f} bytes",
        method=f"Round trips plus turnaround; {_WHERE}. Boards take {REPLY_US / 1000:g} ms to "
        "answer, as on the emulated chip; host and adapter take no time.",
    )
    yield Figure(
        name="Processor time for one emulated exchange",
        value=cpu_s / exchanges * 1e6,
        unit="µs",
        method=f"Process time on CPython over {exchanges:.0f} exchanges; {_WHERE}.",
    )


def figures() -> Iterator[Figure]:
    yield _reaction()
    yield from _round()
