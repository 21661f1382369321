"""Counted actions (rule F6), each in two steps: see what is counted in, then confirm.

The second step quotes the revision that was shown. If a wheel has moved since, it is void.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from tuz_host.console.api.layout import Layout
from tuz_host.console.api.picture import Frame
from tuz_host.desk import asking, names
from tuz_host.desk.client import Client
from tuz_host.desk.wording import axles_text, since, state_text
from tuz_host.errors import InputError, TuzError
from tuz_host.line.plan import Direction
from tuz_host.supervisor.actions import Movement, ResetKind
from tuz_host.supervisor.resets import MAX_AXLES
from tuz_host.words import quote

_SWEEP = "The magnets stay effective until a train has run through on sight, by order."
_DIRECT = "The magnets can then be released toward whatever stands there."


@dataclass(frozen=True)
class Standing:
    axles: int
    heading: Direction | None = None


@dataclass(frozen=True)
class Grounds:
    """What the operator gives for a reset. Whatever is needed and missing is asked for."""

    direct: bool
    reason: str | None
    statement: str | None
    witness: str | None

    def fields(self, axles_erased: bool) -> dict[str, str]:
        reason = asking.required(self.reason, "--reason", "Why is the reset needed?")
        statement, witness = self.statement or "", self.witness or ""
        if self.direct:
            question = "How was the track found clear (walked, handed back after works)?"
            statement = asking.required(statement, "--statement", question)
        if self.direct and axles_erased:
            question = "Axles are still counted in. Who else has found the track clear?"
            witness = asking.required(witness, "--witness", question)
        kind = ResetKind.DIRECT if self.direct else ResetKind.SWEEP
        return {"kind": kind, "reason": reason, "statement": statement, "witness": witness}


def show_count(client: Client, frame: Frame, name: str) -> None:
    """Rule F1."""
    section = frame.picture.sections[name]
    asking.show(f"{name}: {state_text(section)}", bold=True)
    if section.axles < 0:
        more = f"  {axles_text(-section.axles)} more went out than came in."
        asking.show(more, "red", bold=True)
    elif section.axles:
        came = f", {since(client, frame, section.entered_ms)}" if section.entered_ms else ""
        asking.show(f"  {axles_text(section.axles)} still counted in{came}.", "red", bold=True)
    elif client.layout.sections[name].counted:
        asking.show("  No axle is counted in.")
    if section.axles_unaccounted > max(0, section.axles):
        erased = axles_text(section.axles_unaccounted - max(0, section.axles))
        asking.show(
            f"  An earlier reset erased {erased}, and no sweep has followed.", "red", bold=True
        )
    if section.last_wheel_ms is not None:
        inward = " The last axle went INWARD." if section.last_inward else ""
        asking.show(f"  No wheel {since(client, frame, section.last_wheel_ms)}.{inward}")


def confirm(summary: str, shown: object, code: str | None) -> None:
    """Without a terminal, the second step is the same command with a code for what was shown."""
    expected = hashlib.sha256(json.dumps(shown).encode()).hexdigest()[:6]
    asking.show(summary, bold=True)
    if code is not None:
        if code.strip().lower() != expected:
            raise TuzError(
                "The count or the command has changed since that code was given. Nothing was "
                "done. Look again: leave out --confirm."
            )
    elif not asking.interactive():
        raise TuzError(f"Nothing was done yet. To go on, repeat this with --confirm {expected}")
    elif not asking.agreed("This is a counted action. Go on?"):
        raise TuzError("Not confirmed. Nothing was done.")


def _booked(counter: int) -> None:
    asking.show(f"Done and booked. The counter reads {counter}.")


def reset(
    client: Client, who: str, typed: str, grounds: Grounds, local: bool, code: str | None
) -> None:
    name, frame = names.section(client.layout, typed).name, client.live_frame()
    section = frame.picture.sections[name]
    show_count(client, frame, name)
    fields = {"section": name, "revision": section.revision, "local": local}
    fields |= grounds.fields(section.axles_unaccounted > 0)
    summary = (
        f"{name} will be CLEAR. {_DIRECT}" if grounds.direct else f"{name} will be reset. {_SWEEP}"
    )
    confirm(summary, fields, code)
    counter = client.act(who, "reset", fields)
    if local:
        asking.show("Ordered. The reset is done and counted when the station works its AzGrT.")
    else:
        _booked(counter)


def general_reset(
    client: Client,
    who: str,
    manager: str | None,
    grounds: Grounds,
    standing: Mapping[str, Standing],
    code: str | None,
) -> None:
    if any(each.heading for each in standing.values()):
        raise InputError("A general reset takes no direction. Write --standing SECTION=AXLES.")
    frame = client.live_frame()
    counted = [name for name, section in client.layout.sections.items() if section.counted]
    for name in counted:
        show_count(client, frame, name)
    erased = [frame.picture.sections[n].axles_unaccounted for n in counted if n not in standing]
    fields = {
        "revision": frame.picture.revision,
        "standing": {name: each.axles for name, each in standing.items()},
        **grounds.fields(any(erased)),
        "manager": asking.required(manager, "--manager", "Which operating manager has consented?"),
    }
    kept = "".join(f" {name} keeps {axles_text(each.axles)}." for name, each in standing.items())
    summary = (
        f"EVERY section will be {'CLEAR' if grounds.direct else 'reset'}, erasing "
        f"{axles_text(sum(erased))}.{kept} {_DIRECT if grounds.direct else _SWEEP}"
    )
    confirm(summary, fields, code)
    _booked(client.act(who, "general-reset", fields))


def declare(
    client: Client, who: str, name: str, standing: Standing, statement: str | None, code: str | None
) -> None:
    frame = client.live_frame()
    show_count(client, frame, name)
    statement = asking.required(statement, "--statement", "How do you know what stands there?")
    fields = declaration(frame, name, standing, statement)
    summary = f"{name} will be {standing_text(client.layout, name, standing)}."
    confirm(summary, fields, code)
    _booked(client.act(who, "declare", fields))


def declaration(frame: Frame, name: str, standing: Standing, statement: str) -> dict[str, Any]:
    return {
        "section": name,
        "revision": frame.picture.sections[name].revision,
        "axles": standing.axles,
        "heading": standing.heading,
        "statement": statement,
    }


def standing_text(layout: Layout, name: str, standing: Standing) -> str:
    if not standing.axles:
        return "CLEAR"
    text = f"occupied by {axles_text(standing.axles)}"
    if standing.heading:
        return f"{text}, toward {names.ahead(layout, layout.sections[name], standing.heading)}"
    return text


def note_order(
    client: Client,
    who: str,
    end_name: str,
    movement: Movement,
    texts: dict[str, str],
    code: str | None,
) -> None:
    end, frame = client.layout.ends[end_name], client.live_frame()
    if movement is Movement.LEAVE:
        way, ahead = f"leave {end.station} toward {end.toward}", [end.throat, end.line_section]
    else:
        tracks = client.layout.stations[end.station].tracks
        way = f"enter {end.station} from {end.toward}"
        ahead = [end.throat, *(track.section for track in tracks)]
    shown = [name for name in ahead if name]
    for name in shown:
        show_count(client, frame, name)
    fields = {"end": end.name, "movement": movement, **texts}
    revisions = [frame.picture.sections[name].revision for name in shown]
    summary = f"One train may {way} past the effective magnets. It will raise NO alarm."
    confirm(summary, [fields, revisions, frame.picture.counter], code)
    # An order quotes no revision, so the supervisor cannot make this check for us.
    now = client.live_frame().picture.sections
    if revisions != [now[name].revision for name in shown]:
        raise TuzError("The track ahead has changed since it was shown. Nothing was done.")
    _booked(client.act(who, "note-order", fields))


def parse_axles(typed: str) -> int:
    if not (typed.strip().isdecimal() and len(typed) < 10 and int(typed) <= MAX_AXLES):
        raise InputError(f"{quote(typed)} is no number of axles. Give 0 to {MAX_AXLES}.")
    return int(typed)


def parse_standing(layout: Layout, options: Iterable[str]) -> dict[str, Standing]:
    """Each is `SECTION=AXLES`, or `SECTION=AXLES:STATION` for a train heading there."""
    found: dict[str, Standing] = {}
    for option in options:
        typed, equals, rest = option.rpartition("=")
        if not equals:
            raise InputError(f"--standing {quote(option)}: write SECTION=AXLES.")
        section = names.section(layout, typed)
        if section.name in found:
            raise InputError(f"{section.name} is named twice. Give all its axles in one.")
        axles, _, toward = rest.partition(":")
        heading = names.heading(layout, section, toward) if toward else None
        found[section.name] = Standing(parse_axles(axles), heading)
    return found
