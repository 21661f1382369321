"""`tuz exhaust`: searches every state of the real supervisor on small lines."""

from typing import Annotated

import typer

from tuz_host.cli.options import Json


def register(app: typer.Typer) -> None:
    app.command()(exhaust)


def exhaust(
    searches: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SEARCH]...", help="Names, or their first parts: `occupancy/loop`."
        ),
    ] = None,
    long: Annotated[bool, typer.Option("--long", help="Run all searches: minutes.")] = False,
    stories: Annotated[
        bool, typer.Option("--stories", help="Tell a story for each inherent hazard.")
    ] = False,
    planted: Annotated[
        str | None,
        typer.Option("--plant", metavar="FAULT", help="Plant this fault in the supervisor first."),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, max=61, help="Processes. Default: one a core.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Search every state of the supervisor on small lines for a way to collide."""
    import json

    from rich.console import Console

    from tuz_hil.exhaustive import report
    from tuz_hil.exhaustive.cases import choose
    from tuz_hil.exhaustive.runner import run
    from tuz_hil.exhaustive.search import Result
    from tuz_hil.planted import PLANTED
    from tuz_host.words import match

    cases = choose(searches or [], long=long)
    planted = planted if planted is None else match(planted, PLANTED, "planted fault")
    console = Console(highlight=False, markup=False, soft_wrap=True, quiet=as_json)
    console.print(report.HEADING, style="bold")
    results: list[Result] = []
    with console.status("Starting") as status:

        def show(states: int) -> None:
            status.update(f"{len(results)} of {len(cases)} searches done, {states:,} states")

        for result in run(cases, jobs, planted, show):
            results.append(result)
            console.print(report.row(result), style="red" if result.violation else None)
    results.sort(key=lambda result: cases.index(result.case))
    for line in report.summary(results, witnesses=stories):
        console.print(line)
    if as_json:
        print(json.dumps(report.as_json(results), indent=2))
    raise typer.Exit(1 if any(result.violation for result in results) else 0)
