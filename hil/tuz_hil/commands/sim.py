"""`tuz sim`: plays scenarios on emulated boards and tells what happened."""

from pathlib import Path
from typing import Annotated

import typer

from tuz_host.cli.options import Json

SHOWCASE = "showcase"


def register(app: typer.Typer) -> None:
    app.command()(sim)


def sim(
    scenarios: Annotated[
        list[Path],
        typer.Argument(metavar="SCENARIO...", help=f"Scenario files, or `{SHOWCASE}`."),
    ],
    as_json: Json = False,
    fast: Annotated[
        bool, typer.Option("--fast", help="Skip the stretches in which no pin changes.")
    ] = False,
    details: Annotated[
        bool, typer.Option("--details", help="Also tell of each wheel, contact and magnet.")
    ] = False,
    quiet: Annotated[bool, typer.Option("--quiet", help="Print only the verdicts.")] = False,
) -> None:
    """Run scenarios in virtual time and tell what happened."""
    import json

    from rich.console import Console

    from tuz_hil.sim import telling
    from tuz_hil.sim.play import Result, play
    from tuz_hil.sim.scenario import load_scenario, showcase
    from tuz_hil.sim.stage import Line

    console = Console(highlight=False, quiet=as_json)

    def tell(line: Line) -> None:
        if not (quiet or as_json) and (details or line.kind != "detail"):
            telling.print_line(console, line)

    # All are read first, so that a mistake in the last is not found after an hour.
    loaded = [
        showcase() if str(path) == SHOWCASE and not path.exists() else load_scenario(path)
        for path in scenarios
    ]
    results: list[Result] = []
    for scenario in loaded:
        if not quiet:
            heading = "\n" * bool(results) + f"{scenario.source} ({scenario.plan.name})"
            console.print(heading, style="bold", markup=False, emoji=False, soft_wrap=True)
        results.append(play(scenario, skip_quiet=fast, on_line=tell))
        telling.print_verdict(console, results[-1])
    failed = sum(not result.passed for result in results)
    if as_json:
        print(json.dumps(telling.as_json(results, details=details), indent=2))
    elif len(results) > 1:
        console.print(f"\n{len(results) - failed} passed, {failed} failed.")
    raise typer.Exit(1 if failed else 0)
