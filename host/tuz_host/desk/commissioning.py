"""A first start: for each section the operator says that it is clear, or what stands on it."""

import time
from collections.abc import Mapping, Sequence

from tuz_host.console.api.layout import Layout, SectionLayout
from tuz_host.console.api.picture import Frame
from tuz_host.desk import asking, counted, names, status
from tuz_host.desk.client import Client, Refusal
from tuz_host.desk.counted import Standing
from tuz_host.errors import InputError, TuzError

WAIT_FOR_BOARDS_S = 10.0
_LOOK_EVERY_S = 0.2
_CLEAR = Standing(0)


def answers_from(
    layout: Layout, clear: Sequence[str], standing: Sequence[str]
) -> dict[str, Standing]:
    return counted.parse_standing(layout, [*standing, *(f"{name}=0" for name in clear)])


def commission(
    client: Client,
    who: str | None,
    given: Mapping[str, Standing],
    statement: str | None,
    *,
    rest_clear: bool,
    yes: bool,
    code: str | None,
) -> None:
    """With nothing `given` and no `rest_clear`, it asks about each section."""
    open_names = _still_open(client.live_frame(), given)
    if not open_names:
        asking.show("No section is waiting to be commissioned.")
        return
    guided = not given and not rest_clear
    if guided and not asking.interactive():
        raise InputError(
            "There is no terminal to ask in. Say what holds with --standing SECTION=AXLES, "
            "--clear SECTION and --rest-clear."
        )
    who = asking.operator(who)
    frame = _with_boards_in_reach(client)
    if guided:
        answers = _ask_each(client, frame, open_names)
    else:
        answers = {
            name: given.get(name, _CLEAR) for name in open_names if rest_clear or name in given
        }
        for name in answers:
            counted.show_count(client, frame, name)
    if answers:
        statement = asking.required(statement, "--statement", "How was the line inspected?")
        _declare_all(client, who, frame, answers, statement, yes=yes, code=code)
    if left := _still_open(client.frame(), {}):
        raise TuzError(f"Still to be commissioned: {', '.join(left)}. Run tuz commission again.")
    asking.show("The line is commissioned.", "green", bold=True)


def _still_open(frame: Frame, given: Mapping[str, Standing]) -> list[str]:
    sections = frame.picture.sections
    for name in given:
        if not sections[name].uncommissioned:
            raise InputError(
                f"{name} is not waiting to be commissioned. Leave it out; "
                "tuz desk reset and tuz desk declare mend a section in service."
            )
    return [name for name, section in sections.items() if section.uncommissioned]


def _with_boards_in_reach(client: Client) -> Frame:
    """After the wait it goes on: the sections of the boards that answer can still be done."""
    deadline_s = time.monotonic() + WAIT_FOR_BOARDS_S
    frame = client.live_frame()
    if not all(frame.picture.in_reach.values()):
        asking.show("Waiting for the boards ...")
    while not all(frame.picture.in_reach.values()) and time.monotonic() < deadline_s:
        time.sleep(_LOOK_EVERY_S)
        frame = client.live_frame()
    missing = [board for board, in_reach in frame.picture.in_reach.items() if not in_reach]
    if missing:
        faults = [fault for fault in frame.picture.faults if fault.subject in missing]
        status.show_faults(client, frame, faults)
        if len(missing) == len(frame.picture.in_reach):
            raise TuzError("No board answers, so nothing can be commissioned. Try tuz doctor.")
        asking.show(f"Sections with a head on {', '.join(missing)} will be refused.", "yellow")
    return frame


def _ask_each(client: Client, frame: Frame, open_names: Sequence[str]) -> dict[str, Standing]:
    asking.show("TuZ counts axles in and out; it cannot see what already stands on the track.")
    asking.show("Have every section inspected, and let nothing move until you are done.")
    answers = {}
    for number, name in enumerate(open_names, 1):
        asking.show()
        asking.show(f"Section {number} of {len(open_names)}")
        counted.show_count(client, frame, name)
        if standing := _ask_until_understood(client.layout, client.layout.sections[name]):
            answers[name] = standing
    asking.show()
    return answers


def _ask_until_understood(layout: Layout, section: SectionLayout) -> Standing | None:
    for _ in range(asking.MAX_TRIES):
        try:
            return _ask_one(layout, section)
        except InputError as error:
            asking.show(f"  {error}", "yellow")
    raise InputError(f"No answer for {section.name} was understood. Nothing was done.")


def _ask_one(layout: Layout, section: SectionLayout) -> Standing | None:
    answer = asking.ask("  Type clear, the number of axles standing there, or skip:").casefold()
    if not answer:
        raise InputError("Nothing is taken for granted here.")
    if answer == "skip":
        return None
    axles = 0 if answer in ("clear", "frei") else counted.parse_axles(answer)
    if not axles or not section.ends:
        return Standing(axles)
    stations = " or ".join(layout.ends[end].station for end in section.ends)
    toward = asking.ask(f"  Will it run on to {stations}? Type the name, or nothing if unknown:")
    return Standing(axles, names.heading(layout, section, toward) if toward else None)


def _declare_all(
    client: Client,
    who: str,
    frame: Frame,
    answers: Mapping[str, Standing],
    statement: str,
    *,
    yes: bool,
    code: str | None,
) -> None:
    actions = [counted.declaration(frame, name, each, statement) for name, each in answers.items()]
    asking.show()
    for name, each in answers.items():
        asking.show(f"{name} will be {counted.standing_text(client.layout, name, each)}.")
    sections = frame.picture.sections
    # Nobody may erase counted axles without having seen them, so there --yes is not enough.
    erasing = [name for name, each in answers.items() if sections[name].axles > each.axles]
    if erasing:
        counted.confirm(f"This ERASES axles counted into {', '.join(erasing)}.", actions, code)
    elif not yes:
        counted.confirm("Magnets will be released on the strength of this.", actions, code)
    for fields in actions:
        try:
            counter = client.act(who, "declare", fields)
            asking.show(f"{fields['section']}: booked, counter {counter}.")
        except Refusal as refusal:
            asking.show(f"{fields['section']}: {refusal}", "red")
