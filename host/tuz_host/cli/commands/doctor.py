"""`tuz doctor`"""

import textwrap
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tuz_host.cli.options import Connect, Json, Line, StateFolder

if TYPE_CHECKING:
    from tuz_host.commissioning.doctor import Checkup

_TEXT_COLUMNS = 72


def doctor(
    line: Line,
    boards: Annotated[
        list[str] | None, typer.Argument(metavar="[BOARD]...", help="Default: every board.")
    ] = None,
    state: StateFolder = None,
    connect: Connect = None,
    as_json: Json = False,
) -> None:
    """Check each board and say how to mend what is wrong. Energises nothing."""
    import json

    from tuz_host.commissioning.claim import claim_boards
    from tuz_host.commissioning.doctor import examine
    from tuz_host.line.lookup import find_board
    from tuz_host.runtime.site import open_site

    site = open_site(line, state, connect)
    names = [find_board(site.plan, name).name for name in boards or site.plan.boards]
    with claim_boards(site):
        results = [
            _result(checkup, site.url_of(checkup.board.name)) for checkup in examine(site, names)
        ]
    sound = sum(not result["findings"] for result in results)
    if as_json:
        print(json.dumps({"sound": sound == len(results), "boards": results}, indent=2))
    else:
        for result in results:
            _print(result)
        print(f"Sound: {sound} of {len(results)}.")
    raise typer.Exit(0 if sound == len(results) else 1)


def _result(checkup: "Checkup", url: str) -> dict[str, Any]:
    from dataclasses import asdict

    from tuz_host.faults import FAULTS

    return {
        "board": checkup.board.name,
        "place": checkup.board.place,
        "url": url,
        "health": asdict(checkup.health),
        "findings": [
            asdict(finding)
            | {
                "cause": FAULTS[finding.code].cause["en"],
                "remedy": FAULTS[finding.code].remedy["en"],
            }
            for finding in checkup.findings
        ],
    }


def _print(result: dict[str, Any]) -> None:
    health, findings = result["health"], result["findings"]
    verdict = typer.style("FAULT", fg="red") if findings else typer.style("ok   ", fg="green")
    facts = f"{result['board']} at {result['place']} on {result['url']}"
    if health["answers"]:
        facts += f": firmware {health['firmware']}, {health['round_trip_ms']:.0f} ms"
        facts += f", {health['timeouts']} polls missed" * bool(health["timeouts"])
    typer.echo(f"{verdict} {facts}")
    for finding in findings:
        detail = f" ({finding['detail']})" if finding["detail"] else ""
        typer.echo(f"      {finding['code']}{detail}")
        for text in (finding["cause"], finding["remedy"]):
            typer.echo(textwrap.indent(textwrap.fill(text, _TEXT_COLUMNS), " " * 8))


def register(app: typer.Typer) -> None:
    app.command()(doctor)
