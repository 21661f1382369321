"""The commands that work on a line file alone: init, check and wiring."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from tuz_host.cli.options import Line
from tuz_host.errors import InputError, TuzError


def init(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The line file to write.")],
    example: Annotated[
        str,
        typer.Option(
            "--from",
            metavar="EXAMPLE",
            help="albbahn, garden, madonnenlandbahn, viechtach or wutachtalbahn.",
        ),
    ] = "garden",
) -> None:
    """Write a commented line file to start from."""
    from tuz_host.line.examples import example_text

    text = example_text(example)
    try:
        with file.open("x", encoding="utf-8") as stream:
            stream.write(text)
    except FileExistsError:
        raise InputError(
            f"{file} exists already and was left alone. Choose another name."
        ) from None
    except OSError as error:
        raise InputError(f"{file}: cannot be written: {error.strerror}.") from None
    _say(f"Wrote {file}. Edit it, then run `tuz check` on it.")


def check(
    line: Line,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the whole line in normal form.")
    ] = False,
) -> None:
    """Validate a line file and look for unsafe plans."""
    from tuz_host.line.load import check_line
    from tuz_host.line.normal_form import normal_form
    from tuz_host.line.summary import count, summary

    checked = check_line(line)
    if as_json:
        print(json.dumps(normal_form(checked), indent=2))
        checked.safe_plan()
        return
    _say(*summary(checked.plan), "", *map(checked.describe, checked.findings))
    if checked.unsafe:
        raise TuzError(f"The plan is unsafe: {count(len(checked.unsafe), 'finding')} to mend.")
    _say(f"Nothing unsafe found; {count(len(checked.findings), 'warning')}.")


def wiring(
    line: Line,
    boards: Annotated[
        list[str] | None, typer.Argument(metavar="[BOARD]...", help="Default: every board.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Default: LINE-wiring.html, here."),
    ] = None,
) -> None:
    """Write a printable pin-out and terminal list per board."""
    from tuz_host.line.load import load_line
    from tuz_host.line.lookup import find_board
    from tuz_host.line.sheet.page import write_sheets
    from tuz_host.line.summary import count

    plan = load_line(line)
    chosen = [find_board(plan, name) for name in boards or plan.boards]
    output = output or Path(f"{Path(line).stem}-wiring.html")
    write_sheets(plan, chosen, output)
    _say(f"Wrote {output} with {count(len(chosen), 'sheet')}. Open it in a browser and print it.")


def _say(*lines: str) -> None:
    # A terminal or pipe in a legacy code page cannot show every station's name.
    encoding = sys.stdout.encoding or "utf-8"
    print("\n".join(lines).encode(encoding, "replace").decode(encoding), flush=True)


def register(app: typer.Typer) -> None:
    for command in (init, check, wiring):
        app.command()(command)
