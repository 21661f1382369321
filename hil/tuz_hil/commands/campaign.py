"""`tuz campaign`: random days of traffic and faults under the referee."""

import os
from pathlib import Path
from typing import Annotated

import typer

from tuz_host.cli.options import Json

MAX_RUNS = 1_000_000
MAX_SEED = 1 << 62
MAX_JOBS = 256
_PLAIN_PROGRESS_LINES = 10


def register(app: typer.Typer) -> None:
    app.command()(campaign)


def campaign(
    line: Annotated[
        str | None,
        typer.Argument(metavar="[LINE]", help="A line file or example. Default: all examples."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, max=MAX_SEED, help="Of the first day.")] = 1,
    runs: Annotated[int, typer.Option(min=1, max=MAX_RUNS, help="How many days.")] = 20,
    jobs: Annotated[
        int | None, typer.Option(min=1, max=MAX_JOBS, help="Processes. Default: one for each core.")
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", file_okay=False, help="For the scenarios of failures.")
    ] = Path(),
    as_json: Json = False,
) -> None:
    """Run random traffic and faults under the referee."""
    import json

    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from tuz_hil.campaign import report, search
    from tuz_host.line.examples import EXAMPLES
    from tuz_host.line.load import load_line

    lines = list(EXAMPLES)
    if line is not None:
        load_line(line)
        # A scenario written elsewhere must still find the file.
        lines = [os.path.abspath(line) if os.path.isfile(line) else line]
    totals, messages = search.Totals(), Console(stderr=True, highlight=False, soft_wrap=True)
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(
        *columns, console=messages, transient=True, disable=not messages.is_terminal
    ) as bar:
        task = bar.add_task("0 movements", total=runs)
        for done, (day, cpu_s) in enumerate(
            search.days(lines, seed, runs, jobs or os.cpu_count() or 1), 1
        ):
            if day.finding:
                bar.update(task, description=f"Shrinking seed {day.seed}")
            totals.add(day, cpu_s, out)
            movements = f"{totals.overall['movements']:,} movements"
            bar.update(task, advance=1, description=movements)
            if day.finding:
                messages.print(report.describe(totals.failures[-1]), markup=False, emoji=False)
            if not messages.is_terminal and done % max(1, runs // _PLAIN_PROGRESS_LINES) == 0:
                messages.print(f"{done} of {runs} days, {movements}")
    if as_json:
        print(json.dumps(report.as_json(totals), indent=2))
    else:
        report.print_totals(Console(highlight=False), totals)
    raise typer.Exit(1 if totals.failures else 0)
