"""What the desk's commands share. `tuz --help` loads this, so the client is imported late."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from tuz_host.desk.client import Client

Who = Annotated[
    str | None,
    typer.Option("--who", metavar="NAME", envvar="TUZ_WHO", help="Your name, for the books."),
]
Confirm = Annotated[
    str | None,
    typer.Option(
        "--confirm", metavar="CODE", help="Without a terminal: the code that the first step gave."
    ),
]
Statement = Annotated[
    str | None, typer.Option("--statement", metavar="TEXT", help="How the track was inspected.")
]


def client_for(line: str, state: Path | None) -> "Client":
    from tuz_host.desk.client import Client
    from tuz_host.runtime.site import state_folder

    return Client(state_folder(line, state))
