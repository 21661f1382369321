"""Arguments and options that mean the same in every command."""

from pathlib import Path
from typing import Annotated

import typer

Line = Annotated[str, typer.Argument(metavar="LINE", help="A line file or the name of an example.")]
StateFolder = Annotated[
    Path | None,
    typer.Option(
        "--state",
        metavar="DIR",
        envvar="TUZ_STATE",
        help="Folder for keys, users and journal. Default: NAME.tuz beside NAME.toml.",
    ),
]
Connect = Annotated[
    list[str] | None,
    typer.Option(
        "--connect",
        metavar="PORT=URL",
        help="Reach a port of the line file at another device or pyserial URL.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
