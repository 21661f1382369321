"""`tuz service`: the systemd unit for a line."""

from pathlib import Path
from typing import Annotated

import typer

from tuz_host.cli.options import Line, StateFolder


def service(
    line: Line,
    more: Annotated[
        list[str] | None, typer.Argument(metavar="[-- OPTION...]", help="Passed on to tuz run.")
    ] = None,
    user: Annotated[
        str | None, typer.Option(metavar="NAME", help="Who runs it. Default: you.")
    ] = None,
    state: StateFolder = None,
) -> None:
    """Print a systemd unit that keeps tuz run going, with a watchdog."""
    import getpass
    import sys

    from tuz_host.runtime.site import open_site
    from tuz_host.service.unit import unit_text

    folder = open_site(line, state).folder.absolute()
    source = str(Path(line).absolute()) if Path(line).is_file() else line
    command = [str(Path(sys.argv[0]).absolute()), "run", source, "--state", str(folder)]
    typer.echo(
        unit_text([*command, *(more or ())], user or getpass.getuser(), Path.cwd()), nl=False
    )


def register(app: typer.Typer) -> None:
    app.command()(service)
