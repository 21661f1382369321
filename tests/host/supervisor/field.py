"""An ideal field at the level of readings, for testing rules without firmware or trains.

Every note that passes through is checked against the table of messages.
"""

import copy
from dataclasses import replace
from functools import cache
from string import Formatter

from tuz_host.faults import FAULTS
from tuz_host.line.examples import example_text
from tuz_host.line.load import load_line_text
from tuz_host.line.plan import Direction
from tuz_host.supervisor import actions
from tuz_host.supervisor.events import HeadReading, NoteKind, Reading, Report, Tick
from tuz_host.supervisor.messages import MESSAGES
from tuz_host.supervisor.start import starting_state
from tuz_host.supervisor.state import State
from tuz_host.supervisor.step import step
from tuz_host.supervisor.storage import changes, state_from

WHO = "dispatcher1"

# The parts of the Albbahn that most tests use.
OUT = "Münsingen toward Oberheutal"
BACK = "Oberheutal toward Münsingen"
WEST = "Münsingen toward Marbach"
FROM_MARBACH = "Marbach toward Münsingen"
EAST = "Oberheutal toward Schelklingen"
FROM_SCHELKLINGEN = "Schelklingen toward Oberheutal"
SECTION = "Münsingen–Oberheutal"


@cache
def plan_of(line, *edits):
    text = example_text(line)
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    return load_line_text(text)


def field(line="albbahn", *edits):
    """A commissioned, empty line."""
    return _commissioned(plan_of(line, *edits)).copy()


@cache
def _commissioned(plan):
    fresh = Field(plan)
    for name, section in plan.sections.items():
        if section.heads:
            assert fresh.declare(name, 0) is None
    fresh.settle()
    fresh.notes.clear()
    return fresh


class Field:
    def __init__(self, plan):
        self.plan, self.now_ms, self.notes = plan, 1, []
        self.state = starting_state(plan, None, self.now_ms)
        self.heads = dict.fromkeys(plan.heads, HeadReading())
        self.boots = dict.fromkeys(plan.boards, 1)
        self.turns, self.cut, self.forced, self.held_on = {}, set(), {}, set()
        self.closed, self.follows = set(), {}
        for magnet in plan.magnets.values():
            self.follows[magnet.feedback] = (magnet.relay, False)
        for end in plan.ends.values():
            if end.points:
                self.closed.add(end.points.detection[end.entry_track])
                self.follows[end.points.dark_proof] = (end.points.darken, True)
        for place in [*plan.stations.values(), *plan.sidings.values()]:
            self.closed.update(contact for lock in place.key_locks for contact in lock.key_in)
        for other in filter(None, (section.neighbour for section in plan.sections.values())):
            self.closed.update([other.their_magnets_effective, other.their_section_clear])
        self.settle()

    def copy(self):
        twin = copy.copy(self)
        for name in ("notes", "heads", "boots", "turns", "cut", "forced", "held_on", "closed"):
            setattr(twin, name, copy.copy(getattr(self, name)))
        return twin

    def feed(self, event):
        result = step(self.plan, self.state, event, self.now_ms)
        self.state = result.state
        for note in result.notes:
            _check(note)
        self.notes += result.notes
        return result.refusal

    def report(self, name):
        board = self.plan.boards[name]
        energised = self.state.drives.keys() | self.held_on
        counted = [pin.name for pin in board.inputs if pin.counted]
        counted += [sequence.name for sequence in board.sequences]
        return Report(
            boot_id=self.boots[name],
            heads={head.name: self.heads[head.name] for head in board.heads},
            active=frozenset(pin.name for pin in board.inputs if self._active(pin.name, energised)),
            turns={key: self.turns.get(key, 0) for key in counted},
            energised=frozenset(pin.name for pin in board.outputs if pin.name in energised),
        )

    def _active(self, contact, energised):
        if contact in self.forced:
            return self.forced[contact]
        if contact in self.follows:
            output, with_current = self.follows[contact]
            return (output in energised) == with_current
        return contact in self.closed

    def poll(self, *boards):
        for board in boards or self.plan.boards:
            self.now_ms += 1
            self.feed(Tick())
            if board not in self.cut:
                self.feed(Reading(board, self.now_ms, self.report(board)))

    def settle(self):
        for _ in range(8):
            before = self.state
            self.poll()
            if self.state.drives is before.drives:
                return
            if not changes_between(before, self.state):
                return
        raise AssertionError("the supervisor does not come to rest")

    def jump(self, ms):
        """Let time pass as if all boards but the cut ones had been polled throughout."""
        self.now_ms += ms
        asked = {b: t if b in self.cut else t + ms for b, t in self.state.asked_ms.items()}
        due_ms = 0 if self.state.awaited else self.state.due_ms
        self.state = replace(self.state, asked_ms=asked, due_ms=due_ms)
        self.feed(Tick())

    def wait(self, seconds):
        self.jump(round(seconds * 1000))
        self.settle()

    def restart_host(self, plan=None):
        stored = state_from(changes(State(), self.state))
        self.plan = plan or self.plan
        self.now_ms += 1
        self.state = starting_state(self.plan, stored, self.now_ms)
        self.feed(Tick())

    def do(self, action, **values):
        """The refusal's code without its prefix, or None."""
        self.refusal = self.feed(action(**{"who": WHO, **values}))
        self.settle()
        return self.refusal and self.refusal.code.removeprefix("refused.")

    def request(self, end=OUT, track=None):
        return self.do(actions.Request, end=end, track=track)

    def declare(self, section, axles, **values):
        values = {"revision": self.section(section).revision, "statement": "walked", **values}
        return self.do(actions.Declare, section=section, axles=axles, **values)

    def reset(self, section=SECTION, **values):
        values = {"revision": self.section(section).revision, "reason": "miscount", **values}
        return self.do(actions.Reset, section=section, **values)

    def order(self, end, movement="leave"):
        movement = actions.Movement(movement)
        return self.do(actions.NoteOrder, end=end, movement=movement, reason="works", train="7")

    def turn(self, *keys):
        for key in keys:
            self.turns[key] = self.turns.get(key, 0) + 1
        self.settle()

    def key(self, end, track):
        return next(way.key for way in self.plan.ends[end].exits if way.track == track)

    def force(self, contact, active):
        if active is None:
            del self.forced[contact]
        else:
            self.forced[contact] = active
        self.settle()

    def weld(self, magnet):
        self.force(self.plan.magnets[magnet].feedback, False)
        self.wait(1.1)

    def lose(self, board):
        self.cut.add(board)
        self.wait(1.1)

    def regain(self):
        self.cut.clear()
        self.settle()

    def reboot(self, board):
        self.boots[board] += 1
        self.heads.update({head.name: HeadReading() for head in self.plan.boards[board].heads})
        self.settle()

    def set_head(self, head, **values):
        self.heads[head] = replace(self.heads[head], **values)

    def count(self, head, up=0, down=0):
        """Without a poll."""
        now = self.heads[head]
        forward, backward = (now.forward + up) % 65536, (now.backward + down) % 65536
        self.set_head(head, forward=forward, backward=backward, damped=False)

    def wheels(self, head, up=0, down=0):
        self.set_head(head, damped=True)
        self.poll(self.plan.heads[head].board)
        self.count(head, up, down)
        self.settle()

    def cross(self, end, head, axles):
        """Axles over a head of a station end: positive outward, negative inward."""
        up = (self.plan.ends[end].outward is Direction.UP) == (axles > 0)
        self.wheels(head, **{"up" if up else "down": abs(axles)})

    def over_outer(self, end, axles):
        self.cross(end, self.plan.ends[end].outer_head, axles)

    def over_track_head(self, end, track, axles):
        if throat := self.plan.ends[end].throat:
            heads = self.plan.sections[throat].heads
            self.cross(end, next(h for h in heads if self.plan.heads[h].track == track), axles)

    def stand(self, station, track="1", axles=4):
        """Put a train on a track, as commissioning would."""
        name = self.plan.stations[station].tracks[track].section
        record = replace(self.section(name), axles=axles, last_inward=True)
        self.state = replace(self.state, sections={**self.state.sections, name: record}, due_ms=0)
        self.settle()

    def leave(self, end=OUT, track="1", axles=4):
        self.over_track_head(end, track, axles)
        self.over_outer(end, axles)

    def arrive(self, end=BACK, track=None, axles=4):
        self.over_outer(end, -axles)
        self.over_track_head(end, track or self.plan.ends[end].entry_track, -axles)

    def send(self, end=OUT, track="1"):
        """A train that leaves in good order and is then on the open line."""
        self.stand(self.plan.ends[end].station, track)
        if self.plan.sections[self.plan.ends[end].line_section].working == "reservation":
            assert self.request(end, track) is None
            self.wait(1.3)
        self.leave(end, track)

    def section(self, name=SECTION):
        return self.state.sections[name]

    def shows(self, name=SECTION):
        return self.section(name).state

    def on(self, output):
        return output in self.state.drives

    def released(self, station=None):
        return {
            name
            for name, magnet in self.plan.magnets.items()
            if self.on(magnet.relay) and station in (None, magnet.station)
        }

    def open(self, end):
        """Whether an exit magnet of this end is released."""
        plan_end = self.plan.ends[end]
        magnets = {plan_end.limit_magnet, *(way.magnet for way in plan_end.exits)}
        return bool(magnets & self.released())

    def let_in(self, end):
        return self.plan.ends[end].entry_magnet in self.released()

    def noted(self, code):
        return [note for note in self.notes if note.code == code]

    def only(self, code):
        """Kind, subject and details of the one note with this code."""
        (note,) = self.noted(code)
        return note.kind, note.subject, dict(note.details)

    @property
    def faults(self):
        return {key for key, fault in self.state.faults.items() if fault.standing}

    @property
    def alarms(self):
        return set(self.state.alarms)


def changes_between(old, new):
    return any(
        getattr(old, table) != getattr(new, table) for table in ("reports", "sections", "magnets")
    ) or (old.drives != new.drives)


def placeholders(template):
    return {name for _, name, _, _ in Formatter().parse(template) if name} - {"subject"}


def _check(note):
    assert isinstance(note.kind, NoteKind)
    assert isinstance(note.subject, str)
    assert isinstance(note.who, str)
    assert all(isinstance(value, str | int) for value in note.details.values()), note
    assert (note.kind is NoteKind.COUNTED) == (note.counter is not None)
    if note.code in FAULTS:
        assert note.kind is NoteKind.FAULT
    else:
        assert placeholders(MESSAGES[note.code]["en"]) <= note.details.keys(), note
