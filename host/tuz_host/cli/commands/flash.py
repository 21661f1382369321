"""`tuz flash`: updates a board that already runs MicroPython, over USB."""

from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from tuz_host.cli.options import Connect, Line, StateFolder
from tuz_host.errors import InputError, TuzError

if TYPE_CHECKING:
    from tuz_host.line.wiring import BoardPlan
    from tuz_host.provision.flash import Outcome
    from tuz_host.runtime.site import Site

_USB_BAUD = 115200  # USB ignores it, except for 1200, which would start the boot ROM


def register(app: typer.Typer) -> None:
    app.command()(flash)


def flash(
    line: Line,
    board: Annotated[str, typer.Argument(metavar="BOARD", help="A board, or its station.")],
    usb: Annotated[
        str | None,
        typer.Option(metavar="URL", help="The board's USB port. Needed for a board on RS-485."),
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Erase other files or another key on the board.")
    ] = False,
    state: StateFolder = None,
    connect: Connect = None,
) -> None:
    """Update a board's firmware, configuration and key over USB."""
    from rich.console import Console
    from rich.progress import Progress

    from tuz_host.line.lookup import find_board
    from tuz_host.link.ports import open_port
    from tuz_host.provision.flash import Flasher
    from tuz_host.provision.keys import KeyStore
    from tuz_host.runtime.site import open_site

    site = open_site(line, state, connect)
    plan = find_board(site.plan, board)
    url = usb or _usb_url(site, plan)
    _refuse_if_supervised(site, plan)
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Compiling", total=None)
        outcome = Flasher(
            board=plan,
            profile=site.plan.profiles[plan.profile],
            keys=KeyStore(site.folder),
            open_port=partial(open_port, url, _USB_BAUD),
            replace=replace,
            announce=lambda step: bar.update(task, description=step),
            progress=lambda done, total: bar.update(task, completed=done, total=total),
        ).run()
    _report(plan, outcome)


def _usb_url(site: "Site", board: "BoardPlan") -> str:
    if board.uart:
        raise InputError(
            f"board {board.name} is on RS-485, and updates go over USB. Plug a cable into the "
            "board and name that port with --usb; `tuz ports` lists them."
        )
    return site.url_of(board.name)


def _refuse_if_supervised(site: "Site", board: "BoardPlan") -> None:
    from tuz_host.link import causes
    from tuz_host.link.ports import PortError, open_port

    try:
        with open_port(site.url_of(board.name), site.plan.ports[board.port].baud):
            return
    except PortError as error:
        # Any other fault is no obstacle: the board may be on a desk, far from its line.
        if error.code == causes.PORT_BUSY:
            raise TuzError(
                f"board {board.name}: its port {board.port} is in use. "
                "Stop `tuz run`, or whichever program holds it, and try again."
            ) from error


def _report(board: "BoardPlan", outcome: "Outcome") -> None:
    written, removed = outcome.changes.written, outcome.changes.removed
    if written or removed:
        typer.echo(f"Board {board.name}: files written and read back: {len(written)}.")
    else:
        typer.echo(f"Board {board.name} was up to date.")
    if removed:
        typer.echo(f"Removed: {', '.join(map(repr, removed))}.")
    if outcome.in_service:
        typer.echo("It has restarted, and answers with the planned configuration and key.")
    else:
        typer.echo(f"Take the jumper off GP{board.maintenance_gpio} and restart the board.")
    typer.echo("After a restart, the sections that a board counts need a reset.")
