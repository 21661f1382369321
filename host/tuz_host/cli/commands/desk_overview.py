"""`tuz status`, `tuz faults` and `tuz commission`, against the running supervisor."""

import json
from typing import Annotated

import typer

from tuz_host.cli.options import Json, Line, StateFolder
from tuz_host.desk.options import Confirm, Statement, Who, client_for


def status(line: Line, as_json: Json = False, state: StateFolder = None) -> None:
    """Show the running line: alarms, sections, grants, orders and works."""
    from tuz_host.desk.status import show_status

    client = client_for(line, state)
    frame = client.live_frame()
    if as_json:
        typer.echo(json.dumps({"format": 1, **frame.model_dump(mode="json")}))
    else:
        show_status(client, frame)


def faults(
    line: Line,
    language: Annotated[str, typer.Option(metavar="en|de", envvar="TUZ_LANGUAGE")] = "en",
    as_json: Json = False,
    state: StateFolder = None,
) -> None:
    """List the faults that stand, with class, cause and remedy. Exits 1 if there are any."""
    from tuz_host.desk.asking import show
    from tuz_host.desk.status import show_faults
    from tuz_host.supervisor.messages import LANGUAGES
    from tuz_host.words import match

    language = match(language, LANGUAGES, "language")
    client = client_for(line, state)
    frame = client.live_frame()
    standing = frame.picture.faults
    if as_json:
        listed = [fault.model_dump(mode="json") for fault in standing]
        typer.echo(json.dumps({"format": 1, "faults": listed}))
    else:
        title = "Störungen" if language == "de" else "Faults"
        when = f"{frame.time.astimezone():%Y-%m-%d %H:%M:%S}"
        show(f"{client.layout.name}, {when}. {title}: {len(standing)}", bold=True)
        show_faults(client, frame, standing, language)
    raise typer.Exit(1 if standing else 0)


def commission(
    line: Line,
    standing: Annotated[
        list[str] | None,
        typer.Option(metavar="SECTION=AXLES[:TOWARD]", help="What stands on a section."),
    ] = None,
    clear: Annotated[
        list[str] | None, typer.Option(metavar="SECTION", help="A section found clear.")
    ] = None,
    rest_clear: Annotated[
        bool, typer.Option("--rest-clear", help="Every other new section was found clear.")
    ] = False,
    statement: Statement = None,
    yes: Annotated[
        bool, typer.Option("--yes", help="Do not ask, unless counted axles would be erased.")
    ] = False,
    confirm: Confirm = None,
    who: Who = None,
    state: StateFolder = None,
) -> None:
    """Say of each new section that it is clear, or what stands on it. Asks, unless told."""
    from tuz_host.desk import commissioning

    client = client_for(line, state)
    given = commissioning.answers_from(client.layout, clear or (), standing or ())
    commissioning.commission(
        client, who, given, statement, rest_clear=rest_clear, yes=yes, code=confirm
    )


def register(app: typer.Typer) -> None:
    for command in (status, faults, commission):
        app.command()(command)
