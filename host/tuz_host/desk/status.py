"""The line at a glance, and the fault list (rule G3). Colour only repeats what the words say."""

import shutil
import textwrap
from collections.abc import Iterator, Sequence

from tuz_host.console.api.layout import Layout
from tuz_host.console.api.picture import FaultPicture, Frame, MagnetPicture
from tuz_host.desk import names
from tuz_host.desk.asking import show
from tuz_host.desk.client import Client
from tuz_host.desk.wording import axles_text, since, state_text, time_left
from tuz_host.faults import FaultClass
from tuz_host.supervisor.state import SectionState

_STATE_COLOURS = {
    SectionState.CLEAR: "green",
    SectionState.OCCUPIED: "red",
    SectionState.NOT_COUNTED: None,
}
_CLASS_COLOURS = {FaultClass.DANGER: "red", FaultClass.STOPPING: "yellow"}
_GERMAN_CLASSES = {
    FaultClass.DANGER: "Gefahr",
    FaultClass.STOPPING: "Hemmend",
    FaultClass.NOTICE: "Hinweis",
}
_LOCK_WORDS = {
    "requested": "the crew asks for consent to shunt",
    "freed": "the key can be taken",
    "out": "shunting, the key is out",
    "unknown": "the key lock is out of reach",
}
_MAX_WIDTH = 100


def show_status(client: Client, frame: Frame) -> None:
    layout, picture = client.layout, frame.picture
    show(f"{layout.name}, {frame.time.astimezone():%Y-%m-%d %H:%M:%S}", bold=True)
    show_alarms(client, frame)
    show()
    width = max(map(len, layout.sections))
    for name, section in picture.sections.items():
        row = (
            f"{name:<{width}}  {state_text(section):<16}  {'; '.join(_about(client, frame, name))}"
        )
        colour = (
            _STATE_COLOURS.get(section.state, "yellow") if section.blocked is None else "yellow"
        )
        show(row.rstrip(), colour)
    show()
    for line in (*_movements(layout, frame), *_working(client, frame), *_equipment(frame)):
        show(line)
    if any(section.uncommissioned for section in picture.sections.values()):
        show("Next: tuz commission", bold=True)
    if picture.faults:
        worst = min((fault.fault_class for fault in picture.faults), key=list(FaultClass).index)
        text = f"Faults: {len(picture.faults)} (gravest: {worst}). See tuz faults."
        show(text, _CLASS_COLOURS.get(worst), bold=True)
    else:
        show("No faults.")


def show_alarms(client: Client, frame: Frame) -> None:
    for alarm in frame.picture.alarms:
        show(f"ALARM {since(client, frame, alarm.since_ms)}", "red", bold=True)
        _paragraph(alarm.text.en, "red")


def show_faults(
    client: Client, frame: Frame, faults: Sequence[FaultPicture], language: str = "en"
) -> None:
    """The gravest first. Faults with one code share their cause and remedy."""
    by_code: dict[str, list[FaultPicture]] = {}
    for fault in sorted(faults, key=lambda fault: list(FaultClass).index(fault.fault_class)):
        by_code.setdefault(fault.code, []).append(fault)
    german = language == "de"
    for code, group in by_code.items():
        first = group[0]
        fault_class = _GERMAN_CLASSES[first.fault_class] if german else first.fault_class
        show()
        show(f"{fault_class.upper()}  {code}", _CLASS_COLOURS.get(first.fault_class), bold=True)
        for fault in group:
            began = f"{client.time_of(frame, fault.since_ms):%Y-%m-%d %H:%M:%S}"
            show(f"  {'seit' if german else 'since'} {began}  {getattr(fault.label, language)}")
            _paragraph(fault.detail)
        _paragraph(f"{'Ursache' if german else 'Cause'}: {getattr(first.cause, language)}")
        _paragraph(f"{'Abhilfe' if german else 'Remedy'}: {getattr(first.remedy, language)}")


def _paragraph(text: str, colour: str | None = None) -> None:
    width = max(20, min(_MAX_WIDTH, shutil.get_terminal_size().columns) - 2)
    for line in textwrap.wrap(text, width):
        show(f"  {line}", colour)


def _about(client: Client, frame: Frame, name: str) -> Iterator[str]:
    layout, section = client.layout, frame.picture.sections[name]
    if section.blocked is not None:
        yield f"BLOCKED: {section.blocked}" if section.blocked else "BLOCKED"
    if section.axles:
        came = f" {since(client, frame, section.entered_ms)}" if section.entered_ms else ""
        yield f"{axles_text(section.axles)}{came}"
    for heading in section.headings:
        yield f"toward {names.ahead(layout, layout.sections[name], heading)}"
    if grant := section.grant:
        end = layout.ends[grant.end]
        yield f"given to {end.station} track {grant.track}, {time_left(frame, grant.until_ms)}"
    if key := section.key:
        yield f"key at {key.station} track {key.track} {since(client, frame, key.at_ms)}"
    if section.local_reset_until_ms is not None:
        yield f"local reset ordered, {time_left(frame, section.local_reset_until_ms)}"


def _movements(layout: Layout, frame: Frame) -> Iterator[str]:
    for name, end in frame.picture.ends.items():
        if order := end.order:
            train = f" for {order.train}" if order.train else ""
            yield f"{name}: order to {order.movement}{train}, {time_left(frame, order.until_ms)}"
        if end.own_request:
            yield f"{name}: a through train waits for its section"
        if end.run_on:
            yield f"{name}: a train may be running on past the magnets"
        if end.signal == "dark":
            yield f"{name}: the points' signal shows Hp 0"
    for place, each in (layout.stations | layout.sidings).items():
        for lock in each.key_locks:
            if text := _LOCK_WORDS.get(frame.picture.locks[lock].state):
                yield f"{place} {lock}: {text}"


def _working(client: Client, frame: Frame) -> Iterator[str]:
    picture = frame.picture
    if picture.single_train is not None:
        split = f", split at {', '.join(picture.single_train)}" if picture.single_train else ""
        yield f"Single-train working{split}"
    if picture.switched_out:
        yield f"Switched out: {', '.join(picture.switched_out)}"
    if picture.faulty_pzb:
        yield f"A train with faulty PZB approaches: {', '.join(picture.faulty_pzb)}"
    for work in picture.maintenance:
        began = since(client, frame, work.since_ms)
        yield f"Work {work.work} by {work.who} {began}, planned {work.minutes} min: {work.task}"
    for district, person in picture.on_duty.items():
        yield f"On duty{f' for {district}' if district else ''}: {person}"


def _equipment(frame: Frame) -> Iterator[str]:
    picture = frame.picture
    released = [name for name, magnet in picture.magnets.items() if _released(magnet)]
    unproven = [name for name, magnet in picture.magnets.items() if magnet.proven is None]
    yield f"Magnets released: {', '.join(released) or 'none'}"
    if unproven:
        yield f"Magnets not proven: {', '.join(unproven)}"
    missing = [board for board, in_reach in picture.in_reach.items() if not in_reach]
    yield f"Boards out of reach: {', '.join(missing)}" if missing else "Every board answers."
    yield f"Counter: {picture.counter}"


def _released(magnet: MagnetPicture) -> bool:
    return "released" in (magnet.commanded, magnet.proven)
