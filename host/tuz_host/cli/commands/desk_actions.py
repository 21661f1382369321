"""`tuz desk`: every action of the dispatcher, against the running supervisor."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tuz_host.cli.options import Line, StateFolder
from tuz_host.desk.options import Confirm, Statement, Who, client_for

if TYPE_CHECKING:
    from tuz_host.desk.dispatching import Dispatcher

desk = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Act as the dispatcher: request, block, reset and the rest.",
)

Station = Annotated[str, typer.Argument(metavar="STATION")]
Toward = Annotated[str, typer.Argument(metavar="TOWARD", help="Any station on that side.")]
Section = Annotated[
    list[str], typer.Argument(metavar="SECTION", help="As in tuz status, or its two stations.")
]
Reason = Annotated[str | None, typer.Option("--reason", metavar="TEXT", help="For the books.")]
Direct = Annotated[bool, typer.Option("--direct", help="Clear at once, without a sweep.")]
Witness = Annotated[
    str | None, typer.Option("--witness", metavar="NAME", help="Who else found the track clear.")
]


def _at(line: str, state: Path | None, who: str | None) -> "Dispatcher":
    from tuz_host.desk.asking import operator
    from tuz_host.desk.dispatching import Dispatcher

    return Dispatcher(client_for(line, state), operator(who))


@desk.command()
def request(
    line: Line,
    station: Station,
    toward: Toward,
    track: Annotated[str | None, typer.Option(help="Default: the one that is occupied.")] = None,
    who: Who = None,
    state: StateFolder = None,
) -> None:
    """Reserve the next line section for a train."""
    _at(line, state, who).request(station, toward, track)


@desk.command()
def withdraw(
    line: Line, station: Station, toward: Toward, who: Who = None, state: StateFolder = None
) -> None:
    """Take back a grant or a waiting request."""
    _at(line, state, who).withdraw(station, toward)


@desk.command()
def block(
    line: Line, section: Section, reason: Reason = None, who: Who = None, state: StateFolder = None
) -> None:
    """Block a section."""
    _at(line, state, who).block(" ".join(section), reason or "")


@desk.command()
def unblock(line: Line, section: Section, who: Who = None, state: StateFolder = None) -> None:
    """Lift a block."""
    _at(line, state, who).unblock(" ".join(section))


@desk.command()
def order(
    line: Line,
    station: Station,
    toward: Toward,
    enter: Annotated[
        bool, typer.Option("--enter", help="The train comes from TOWARD. Otherwise it leaves.")
    ] = False,
    train: Annotated[str, typer.Option(metavar="NUMBER")] = "",
    reason: Reason = None,
    confirm: Confirm = None,
    who: Who = None,
    state: StateFolder = None,
) -> None:
    """Note an order to pass effective magnets (counted)."""
    from tuz_host.desk import asking, counted, names
    from tuz_host.supervisor.actions import Movement

    at = _at(line, state, who)
    end = names.end(at.client.layout, station, toward).name
    texts = {"train": train, "reason": asking.required(reason, "--reason", "Why the order?")}
    movement = Movement.ENTER if enter else Movement.LEAVE
    counted.note_order(at.client, at.who, end, movement, texts, confirm)


@desk.command()
def cancel_order(
    line: Line, station: Station, toward: Toward, who: Who = None, state: StateFolder = None
) -> None:
    """Take back a noted order."""
    _at(line, state, who).cancel_order(station, toward)


@desk.command()
def reset(
    line: Line,
    section: Section,
    reason: Reason = None,
    direct: Direct = False,
    statement: Statement = None,
    witness: Witness = None,
    local: Annotated[
        bool, typer.Option("--local", help="Only order it; a station's AzGrT carries it out.")
    ] = False,
    confirm: Confirm = None,
    who: Who = None,
    state: StateFolder = None,
) -> None:
    """Reset a section's count (counted)."""
    from tuz_host.desk import counted

    at, grounds = _at(line, state, who), counted.Grounds(direct, reason, statement, witness)
    counted.reset(at.client, at.who, " ".join(section), grounds, local, confirm)


@desk.command()
def general_reset(
    line: Line,
    manager: Annotated[
        str | None, typer.Option(metavar="NAME", help="The operating manager who consented.")
    ] = None,
    standing: Annotated[
        list[str] | None, typer.Option(metavar="SECTION=AXLES", help="Axles that stay counted in.")
    ] = None,
    reason: Reason = None,
    direct: Direct = False,
    statement: Statement = None,
    witness: Witness = None,
    confirm: Confirm = None,
    who: Who = None,
    state: StateFolder = None,
) -> None:
    """Reset every section of the line (counted)."""
    from tuz_host.desk import counted

    at, grounds = _at(line, state, who), counted.Grounds(direct, reason, statement, witness)
    staying = counted.parse_standing(at.client.layout, standing or ())
    counted.general_reset(at.client, at.who, manager, grounds, staying, confirm)


@desk.command()
def declare(
    line: Line,
    section: Section,
    axles: Annotated[str, typer.Option(metavar="N", help="All that stand there.")],
    toward: Annotated[str, typer.Option(metavar="STATION", help="Where they will run.")] = "",
    statement: Statement = None,
    confirm: Confirm = None,
    who: Who = None,
    state: StateFolder = None,
) -> None:
    """Say what stands on a disturbed section (counted)."""
    from tuz_host.desk import counted, names

    at = _at(line, state, who)
    found = names.section(at.client.layout, " ".join(section))
    heading = names.heading(at.client.layout, found, toward) if toward else None
    standing = counted.Standing(counted.parse_axles(axles), heading)
    counted.declare(at.client, at.who, found.name, standing, statement, confirm)


@desk.command()
def consent(line: Line, station: Station, who: Who = None, state: StateFolder = None) -> None:
    """Consent to shunting at a station or siding."""
    _at(line, state, who).consent(station)


@desk.command()
def switch_out(line: Line, station: Station, who: Who = None, state: StateFolder = None) -> None:
    """Let a station's two line sections work as one."""
    _at(line, state, who).switch(station, out=True)


@desk.command()
def switch_in(line: Line, station: Station, who: Who = None, state: StateFolder = None) -> None:
    """Put a switched-out station back to work."""
    _at(line, state, who).switch(station, out=False)


@desk.command()
def single_train(
    line: Line,
    split: Annotated[
        list[str] | None, typer.Option(metavar="STATION", help="One train on each side of it.")
    ] = None,
    secured: Annotated[
        bool, typer.Option("--routes-secured", help="Routes are reported set and secured.")
    ] = False,
    locked: Annotated[
        bool, typer.Option("--stop-blocks-locked", help="Stop blocks are reported locked on.")
    ] = False,
    who: Who = None,
    state: StateFolder = None,
) -> None:
    """Begin single-train working."""
    _at(line, state, who).start_single_train(split or (), secured, locked)


@desk.command()
def end_single_train(line: Line, who: Who = None, state: StateFolder = None) -> None:
    """End single-train working."""
    _at(line, state, who).end_single_train()


@desk.command()
def pzb_fault(
    line: Line,
    station: Station,
    over: Annotated[bool, typer.Option("--over", help="It no longer does.")] = False,
    who: Who = None,
    state: StateFolder = None,
) -> None:
    """Note that a train with faulty PZB approaches."""
    _at(line, state, who).pzb_fault(station, faulty=not over)


@desk.command()
def acknowledge(
    line: Line,
    subject: Annotated[
        list[str] | None, typer.Argument(help="Its section or station, if several stand.")
    ] = None,
    who: Who = None,
    state: StateFolder = None,
) -> None:
    """Acknowledge an alarm once its trains are stopped."""
    _at(line, state, who).acknowledge(" ".join(subject or ()))


@desk.command()
def handover(
    line: Line,
    to: Annotated[str, typer.Argument(metavar="NAME", help="Who takes over.")],
    district: Annotated[str, typer.Option(metavar="NAME", help="Default: the whole line.")] = "",
    who: Who = None,
    state: StateFolder = None,
) -> None:
    """Book a change of shift."""
    _at(line, state, who).hand_over(to, district)


@desk.command()
def start_work(
    line: Line,
    task: Annotated[str, typer.Argument(metavar="TASK")],
    minutes: Annotated[int, typer.Option(metavar="N", help="The planned length.")],
    precautions: Annotated[str | None, typer.Option(metavar="TEXT")] = None,
    consent: Annotated[str | None, typer.Option(metavar="NAME", help="The dispatcher.")] = None,
    who: Who = None,
    state: StateFolder = None,
) -> None:
    """Book the start of maintenance work."""
    _at(line, state, who).start_work(task, minutes, precautions, consent)


@desk.command()
def end_work(
    line: Line,
    number: Annotated[str, typer.Argument(metavar="NUMBER", help="As in tuz status.")],
    who: Who = None,
    state: StateFolder = None,
) -> None:
    """Book the end of maintenance work."""
    _at(line, state, who).end_work(number)


def register(app: typer.Typer) -> None:
    app.add_typer(desk, name="desk")
