"""`tuz book`: read, check, copy and restore the journal. Only `restore` needs the host stopped."""

import json
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperGroup

from tuz_host.cli.options import Json, Line, StateFolder

if TYPE_CHECKING:
    from tuz_host.journal.verify import Verdict

DEFAULT_LAST = 50
_SQLITE_HEADER = b"SQLite format 3"

Source = Annotated[
    str, typer.Argument(metavar="LINE", help="A line file, an example, or a backup of a journal.")
]


class _ListByDefault(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if args and args[0] not in (*self.commands, "--help"):
            args = ["list", *args]
        return super().parse_args(ctx, args)


def _journal_of(line: str, state: Path | None) -> Path:
    """The line file is not read: the books must open even when it is broken."""
    from tuz_host.runtime.site import state_folder

    path = Path(line)
    if path.suffix.lower() == ".sqlite" or _is_database(path):
        return path
    return state_folder(line, state) / "journal.sqlite"


def _is_database(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return file.read(len(_SQLITE_HEADER)) == _SQLITE_HEADER
    return False


def list_entries(
    line: Source,
    book: Annotated[
        str, typer.Option(metavar="NAME", help="all, work, counted, maintenance or handovers.")
    ] = "all",
    kind: Annotated[
        list[str] | None, typer.Option("--kind", metavar="KIND", help="Such as alarm or refusal.")
    ] = None,
    since: Annotated[str | None, typer.Option(metavar="DATE", help="From this time on.")] = None,
    until: Annotated[str | None, typer.Option(metavar="DATE", help="Up to this time.")] = None,
    subject: Annotated[str, typer.Option(metavar="TEXT", help="Part of the subject.")] = "",
    who: Annotated[str, typer.Option(metavar="NAME", help="Part of the person's name.")] = "",
    search: Annotated[str, typer.Option(metavar="TEXT", help="Part of any field.")] = "",
    last: Annotated[
        int | None, typer.Option(min=1, max=5000, metavar="N", help="Only the latest N.")
    ] = None,
    everything: Annotated[bool, typer.Option("--all", help="Not just the latest 50.")] = False,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Export for German Excel; - prints it.")
    ] = None,
    language: Annotated[str, typer.Option(metavar="en|de", envvar="TUZ_LANGUAGE")] = "en",
    as_json: Json = False,
    state: StateFolder = None,
) -> None:
    """List or export entries. `list` may be left out."""
    from tuz_host.errors import InputError
    from tuz_host.journal import export, listing
    from tuz_host.journal.books import Book, Filter
    from tuz_host.journal.reader import Reader
    from tuz_host.supervisor.events import NoteKind
    from tuz_host.supervisor.messages import LANGUAGES
    from tuz_host.words import match

    if csv and as_json:
        raise InputError("--csv and --json exclude each other. Give one of them.")
    language = match(language, LANGUAGES, "language")
    wanted = Filter(
        book=Book(match(book, [each.value for each in Book], "book")),
        kinds=[NoteKind(match(word, map(str, NoteKind), "kind")) for word in kind or ()],
        since_wall_ms=listing.wall_ms_of(since, "--since"),
        until_wall_ms=listing.wall_ms_of(until, "--until", whole_day=True),
        subject=subject,
        who=who,
        text=search,
    )
    reader = Reader(_journal_of(line, state))
    latest = reader.entries(wanted, limit=last or DEFAULT_LAST)
    cut = last or not (everything or csv or as_json or since or until)
    entries = latest if cut else reader.all_entries(wanted)
    if csv:
        listing.write_export(export.csv_lines(entries, language), csv)
    elif as_json:
        sys.stdout.writelines(listing.json_lines(entries, language))
    else:
        for entry in entries:
            typer.echo(export.as_line(entry, language))
        if not latest:
            typer.echo("No entry matches.", err=True)
        elif cut and not last and len(latest) == DEFAULT_LAST:
            typer.echo(f"These are the latest {DEFAULT_LAST}; --all lists every one.", err=True)


def verify(
    line: Source,
    seal: Annotated[
        str | None, typer.Option("--seal", metavar="SEAL", help="Check a seal noted earlier too.")
    ] = None,
    as_json: Json = False,
    state: StateFolder = None,
) -> None:
    """Find altered or removed entries, and print the journal's seal."""
    from dataclasses import asdict

    from tuz_host.journal import verify

    verdict = verify.verify(_journal_of(line, state), seal)
    if as_json:
        typer.echo(json.dumps({"format": 1, "sound": not verdict.findings, **asdict(verdict)}))
        raise typer.Exit(1 if verdict.findings else 0)
    _report(verdict)


def backup(
    line: Line,
    target: Annotated[Path, typer.Argument(help="A new file, or a folder for a dated one.")],
    state: StateFolder = None,
) -> None:
    """Copy the journal and check the copy. The supervisor may be running."""
    from tuz_host.journal.backup import back_up

    written, verdict = back_up(_journal_of(line, state), target)
    typer.echo(f"Wrote {written}")
    _report(verdict)


def restore(
    line: Line,
    source: Annotated[Path, typer.Argument(metavar="BACKUP", help="A file from tuz book backup.")],
    counter: Annotated[
        int | None,
        typer.Option(min=0, max=10**9, metavar="N", help="The counter's last reading, if known."),
    ] = None,
    state: StateFolder = None,
) -> None:
    """Go on from a backup. Every section must then be commissioned again."""
    from tuz_host.journal import backup
    from tuz_host.runtime.site import open_site

    aside = backup.restore(source, open_site(line, state).journal_path, counter)
    if aside:
        typer.echo(f"The journal that was there is now in {aside}")
    typer.echo(
        "The books are restored, but not the counts: trains have moved since. Start tuz run, "
        "enter the blocks, orders and working mode that hold now, then run tuz commission."
    )


def _report(verdict: "Verdict") -> None:
    from tuz_host.errors import TuzError
    from tuz_host.journal.text import printable

    for finding in verdict.findings:
        typer.echo(printable(finding))
    if verdict.findings:
        raise TuzError("The journal is not as it was written. Keep it, and compare a backup.")
    typer.echo(f"All {verdict.entries} entries are as written. Seal: {verdict.seal}")


def register(app: typer.Typer) -> None:
    book = typer.Typer(
        cls=_ListByDefault,
        no_args_is_help=True,
        rich_markup_mode=None,
        help="The journal and its books: list, export, verify, back up.",
    )
    book.command("list")(list_entries)
    for command in (verify, backup, restore):
        book.command()(command)
    app.add_typer(book, name="book")
