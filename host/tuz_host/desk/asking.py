"""Questions at the terminal. None has a default: Enter alone never agrees to anything."""

import sys

import typer

from tuz_host.errors import InputError, TuzError
from tuz_host.journal.text import printable

MAX_TRIES = 5


def interactive() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


def show(line: str = "", colour: str | None = None, *, bold: bool = False) -> None:
    typer.secho(printable(line), fg=colour, bold=bold or None)


def ask(question: str) -> str:
    try:
        return input(f"{printable(question)} ").strip()
    except (EOFError, KeyboardInterrupt):
        show()
        raise TuzError("Stopped. Nothing was done.") from None
    except UnicodeDecodeError:
        raise InputError("That is not text in this terminal's encoding. Type it again.") from None


def required(given: str | None, option: str, question: str) -> str:
    """The option's text, or else the answer to the question."""
    text = (given or "").strip()
    for _ in range(MAX_TRIES if interactive() else 0):
        text = text or ask(question)
    if not text:
        raise InputError(f"{option} is missing. {question}")
    return text


def operator(given: str | None) -> str:
    """Never the login name: a signal box's computer has one account for everybody."""
    return required(given, "--who", "What is your name, for the books?")


def agreed(question: str) -> bool:
    return ask(f"{question} Type yes:").casefold() in ("yes", "ja")


def require_confirmation(given: bool, option: str, question: str) -> None:
    if not given and not interactive():
        raise InputError(f"{option} is missing. {question} If so, add it.")
    if not given and not agreed(question):
        raise TuzError("Not confirmed. Nothing was done.")
