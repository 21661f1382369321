"""Gathers the subcommands and turns our errors into one message and an exit status."""

import importlib
import io
import pkgutil
import sys
from importlib.metadata import entry_points, version
from typing import Annotated

import typer

from tuz_host.cli import commands
from tuz_host.errors import TuzError


def _print_version(asked: bool) -> None:
    if asked:
        print(f"tuz {version('tuz')}")
        raise typer.Exit


def _root(
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """A safety net for single-track heritage and hobby railways. Not certified."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        # Rich tracebacks would print local variables, and those can hold keys.
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for package in [commands, *(point.load() for point in entry_points(group="tuz.commands"))]:
        for module in pkgutil.iter_modules(package.__path__):
            importlib.import_module(f"{package.__name__}.{module.name}").register(app)
    return app


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's code page lacks must not end the command.
        sys.stdout.reconfigure(errors="replace")
    try:
        build_app()(prog_name="tuz")
    except TuzError as error:
        print(f"tuz: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
