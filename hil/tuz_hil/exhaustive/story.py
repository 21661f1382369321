"""Tells a path of the search in plain words."""

from collections.abc import Iterator, Sequence

from tuz_hil.exhaustive.canonical import Timer
from tuz_hil.exhaustive.events import Event, FaultKind
from tuz_hil.exhaustive.findings import Finding
from tuz_hil.exhaustive.lineside import View
from tuz_hil.exhaustive.track import UP, Step
from tuz_hil.exhaustive.world import Model, Move, World
from tuz_host.supervisor import actions
from tuz_host.supervisor.events import Note, NoteKind
from tuz_host.supervisor.messages import say

_EVENTS = {
    "exchange": "Board {0} is polled.",
    "decide": "A poll sets out for board {0}.",
    "obey": "Board {0} obeys that poll and samples its inputs.",
    "answer": "The answer of board {0} reaches the host.",
    "lease": "The lease of board {0} runs out.",
    "silence": "Board {0} has been silent for too long.",
    "turn": "A crew turns {0}.",
    "throw": "The points of {0} are thrown to track {1}.",
    "reset": "The dispatcher resets {0} for a sweep.",
}
_FAULTS = {
    FaultKind.CUT: ("The link to board {0} is cut.", "The link to board {0} is restored."),
    FaultKind.HOST: ("The host loses power.", "The host starts again."),
    FaultKind.JOURNAL: ("The journal's disk is full.", "The journal can be written again."),
    FaultKind.WELD: ("The relay of {0} sticks at released.", "The relay of {0} comes free."),
    FaultKind.DEAD: ("The relay of {0} sticks at effective.", "The relay of {0} comes free."),
    FaultKind.POINTS: ("The points of {0} fail.", "The points of {0} are mended."),
    FaultKind.REBOOT: ("Board {0} restarts.",),
    FaultKind.PHANTOM: ("Head {0} counts an axle that is not there.",),
    FaultKind.HEAD: (" The head reports a fault instead of counting it.",),
    FaultKind.MISS: (" The head misses it.",),
}
_TIMERS = {
    "grants": "The time of the grant for {0} runs out.",
    "own_requests": "The time of the train's own request at {0} runs out.",
    "run_ons": "Rule B5's time passes at {0}.",
    "passages": "A minute passes without a wheel at {0}.",
    "magnets": "The relay of {0} has had its time to settle.",
}
_ACTIONS = {
    actions.Request: "The dispatcher requests {0.end}, from track {0.track}.",
    actions.Withdraw: "The dispatcher withdraws {0.end}.",
    actions.Block: "The dispatcher blocks {0.section}.",
    actions.Unblock: "The dispatcher unblocks {0.section}.",
}
_WHEELS = {
    "on": "A wheel of train {0} comes onto head {1}, toward {2}.",
    "over": "A wheel of train {0} passes head {1}, toward {2}.",
    "back": "The wheel of train {0} rocks back off head {1}.",
}


def tell(model: Model, world: World, moves: Sequence[Move], finding: Finding) -> list[str]:
    """Indented lines are the supervisor's own."""
    names = {train.spot: name for train, name in zip(world.scene.trains, "AB", strict=False)}
    lines = [f"Train {name} stands {model.track.spots[at].words}." for at, name in names.items()]
    unrest = 0
    for move in moves:
        if move.step and move.spot is not None:
            names[move.step.to] = names.pop(move.spot)
            view = model.installation.views[world.installation]
            fault = move.event.value[2] if move.event else None
            words = _step(model, names[move.step.to], move.step, view)
            lines.append(words + (_FAULTS[fault][0] if fault else ""))
        elif move.event:
            lines.append(_event(move.event))
        if outcome := model.make(world, unrest, move):
            world, unrest, _, changes = outcome
            lines += _notes([note for change in changes for note in change.notes])
    return [*lines, f"{finding.where}: {finding.kind.value}"]


def _notes(notes: Sequence[Note]) -> Iterator[str]:
    for note in notes:
        yield f"    {'ALARM: ' * (note.kind is NoteKind.ALARM)}{say(note)}"


def _step(model: Model, train: str, step: Step, view: View) -> str:
    stations = list(model.plan.stations)
    toward = stations[-1 if step.way == UP else 0]
    if step.head:
        return _WHEELS[step.wheel].format(train, step.head, toward)
    if step.magnet:
        state = "released" if step.magnet.name in view.released else "EFFECTIVE"
        role = f"{step.magnet.station}'s {step.magnet.role} magnet {step.magnet.name}"
        return f"Train {train} passes {role}, which is {state}."
    return f"Train {train} moves toward {toward} and is {model.track.spots[step.to].words}."


def _event(event: Event) -> str:
    if event.kind in ("fault", "mend"):
        return _FAULTS[event.value.kind][event.kind == "mend"].format(event.subject)
    if isinstance(event.value, Timer):
        return _TIMERS[event.value.table].format(event.subject)
    if event.kind == "told":
        return _ACTIONS[type(event.value)].format(event.value)
    return _EVENTS[event.kind].format(event.subject, event.value)
