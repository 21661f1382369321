"""`tuz replay`"""

import json
import os
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from tuz_host.cli.options import Json
from tuz_host.errors import InputError


def replay(
    capture: Annotated[
        Path, typer.Argument(metavar="CAPTURE", help="A VCD file, or CSV from PulseView or Saleae.")
    ],
    a: Annotated[
        str,
        typer.Option("--a", metavar="NAME", help="The channel that a forward wheel meets first."),
    ],
    b: Annotated[str, typer.Option("--b", metavar="NAME", help="The head's other channel.")],
    invert: Annotated[bool, typer.Option("--invert", help="Low is damped, not high.")] = False,
    as_json: Json = False,
) -> None:
    """Run a logic-analyser capture through the firmware's counter."""
    from rich.console import Console
    from rich.progress import wrap_file

    from tuz_hil.replay.count import MAX_CAPTURE_BYTES, count, read_capture
    from tuz_host.textfile import open_binary

    errors = Console(stderr=True)
    with open_binary(capture) as file:
        size = os.fstat(file.fileno()).st_size
        if size > MAX_CAPTURE_BYTES:
            raise InputError(
                f"{capture}: larger than the limit of {MAX_CAPTURE_BYTES >> 30} GiB. "
                "Export it as VCD, which holds only the changes."
            )
        hidden = not errors.is_terminal
        with wrap_file(
            file, size, description="Replaying", console=errors, transient=True, disable=hidden
        ) as stream:
            totals = count(read_capture(stream, (a, b), str(capture)), invert)
    if as_json:
        print(json.dumps(asdict(totals)))
        return
    print(f"forward  {totals.forward:7}  wheels, {a} before {b}")
    print(f"backward {totals.backward:7}  wheels, {b} before {a}")
    print(f"partials {totals.partials:7}  wheels that went back without passing")
    print(f"faults   {totals.faults:7}  both channels changing together, or a gap in the capture")


def register(app: typer.Typer) -> None:
    app.command()(replay)
