"""`tuz demo`"""

from typing import TYPE_CHECKING, Annotated

import typer

from tuz_host.cli.options import Line
from tuz_host.errors import TuzError

if TYPE_CHECKING:
    from tuz_hil.demo.story import Told


def demo(
    line: Line = "albbahn",
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, metavar="N", help="Default: 8471, or else any free one."),
    ] = None,
    speed: Annotated[
        int, typer.Option(min=1, max=1000, metavar="N", help="Times faster than real time.")
    ] = 10,
    story_only: Annotated[
        bool, typer.Option("--story-only", help="End after the opening story.")
    ] = False,
) -> None:
    """Show the console over emulated boards and simulated trains. Needs no hardware."""
    from tuz_host.runtime.live import stop_signals

    with stop_signals() as stop:
        from tuz_hil.demo.launch import open_demo

        with open_demo(line, port, speed, _print) as (show, console):
            print(f"Console: {console.url}")
            print(
                f"{show.plan.name}, simulated at {speed} times real speed. Ctrl-C ends it.\n",
                flush=True,
            )
            show.run(
                until=lambda: (
                    not stop.empty()
                    or console.failure is not None
                    or (story_only and show.opening_told)
                )
            )
            if console.failure:
                raise TuzError(f"The console ended with an internal error ({console.failure!r}).")


def _print(told: "Told") -> None:
    print(told.text.en, flush=True)


def register(app: typer.Typer) -> None:
    app.command()(demo)
