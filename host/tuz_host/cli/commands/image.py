"""`tuz image`: one file that turns a bare Pico into a board of the line."""

import re
from pathlib import Path
from typing import Annotated

import typer

from tuz_host.cli.options import Line, StateFolder
from tuz_host.errors import InputError


def register(app: typer.Typer) -> None:
    app.command()(image)


def image(
    line: Line,
    board: Annotated[str, typer.Argument(metavar="BOARD", help="A board, or its station.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE.uf2", help="Default: BOARD.uf2, here."),
    ] = None,
    micropython: Annotated[
        Path | None,
        typer.Option(metavar="FILE.uf2", help="Default: the pinned official one for the Pico."),
    ] = None,
    state: StateFolder = None,
) -> None:
    """Write one drag-and-drop UF2 with MicroPython, firmware, configuration and key."""
    from tuz_host.line.lookup import find_board
    from tuz_host.provision.bundle import precompile
    from tuz_host.provision.download import micropython_for
    from tuz_host.provision.firmware import board_files
    from tuz_host.provision.image import build_image, is_replaceable
    from tuz_host.provision.keys import KeyStore
    from tuz_host.provision.private_file import write_private
    from tuz_host.runtime.site import open_site

    site = open_site(line, state)
    plan = find_board(site.plan, board)
    output = output or Path(re.sub(r"[^\w-]+", "-", plan.name) + ".uf2")
    if output.suffix.lower() != ".uf2":
        raise InputError(f"{output}: the name of an image must end in .uf2.")
    if not is_replaceable(output):
        raise InputError(f"{output}: exists, and is not an image from tuz. Choose another name.")
    base = micropython_for(site.plan.profiles[plan.profile], micropython)
    keys = KeyStore(site.folder)
    write_private(output, build_image(base, precompile(board_files(plan, keys.ensure(plan.name)))))
    typer.echo(
        f"Wrote {output} for board {plan.name} at {plan.place}, with {base}.\n"
        "Hold BOOTSEL, plug the board in, and copy the file to the drive that appears.\n"
        "The file holds the board's key: do not pass it on, and delete it afterwards.\n"
        f"The keys are in {keys.path}. Keep a backup."
    )
