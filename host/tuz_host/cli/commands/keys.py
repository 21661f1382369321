"""`tuz keys`: which boards have a key, and rotation. No command shows a key."""

from typing import Annotated

import typer

from tuz_host.cli.options import Line, StateFolder


def register(app: typer.Typer) -> None:
    keys = typer.Typer(no_args_is_help=True, help="List and rotate the boards' keys.")
    keys.command("list")(list_keys)
    keys.command()(rotate)
    app.add_typer(keys, name="keys")


def list_keys(line: Line, state: StateFolder = None) -> None:
    """Say which boards have a key."""
    from tuz_host.provision.keys import KeyStore
    from tuz_host.runtime.site import open_site

    site = open_site(line, state)
    store = KeyStore(site.folder)
    names = dict.fromkeys([*site.plan.boards, *store.boards()])
    typer.echo(f"Keys in {store.path}:")
    for name in names:
        if name not in site.plan.boards:
            status = "has a key, but is not in the line file"
        elif store.find(name) is None:
            status = "no key yet; `tuz image` or `tuz flash` makes one"
        elif store.retired(name):
            status = "rotated; `tuz flash` has not yet seen the new key on the board"
        else:
            status = "has a key"
        typer.echo(f"  {name:<{max(map(len, names))}}  {status}")


def rotate(
    line: Line,
    board: Annotated[str, typer.Argument(metavar="BOARD", help="A board, or its station.")],
    state: StateFolder = None,
) -> None:
    """Give a board a new key. `tuz flash` then puts it on the board."""
    from tuz_host.line.lookup import find_board
    from tuz_host.provision.keys import KeyStore
    from tuz_host.runtime.site import open_site

    site = open_site(line, state)
    name = find_board(site.plan, board).name
    store = KeyStore(site.folder)
    store.require(name)
    store.rotate(name)
    typer.echo(
        f"Board {name} has a new key in {store.path}.\n"
        "Stop `tuz run`, which goes on with the old key, and put the new one on the board with "
        "`tuz flash`."
    )
