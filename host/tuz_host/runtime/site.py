"""One installation: a line, the folder that holds its keys and journal, and its ports."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from platformdirs import user_data_path

from tuz_host.errors import InputError
from tuz_host.line.examples import EXAMPLES
from tuz_host.line.load import load_line
from tuz_host.line.plan import Plan
from tuz_host.words import match


@dataclass(frozen=True)
class Site:
    plan: Plan
    folder: Path
    urls: Mapping[str, str]  # by port, with --connect applied

    @property
    def journal_path(self) -> Path:
        return self.folder / "journal.sqlite"

    def url_of(self, board: str) -> str:
        return self.urls[self.plan.boards[board].port]


def state_folder(line: str, state: Path | None) -> Path:
    """`albbahn.toml` keeps its state in `albbahn.tuz` beside it; an example in the user's data."""
    if state is not None:
        return state
    if line in EXAMPLES and not Path(line).is_file():
        return user_data_path("tuz", appauthor=False) / line
    return Path(line).with_suffix(".tuz")


def open_site(line: str, state: Path | None = None, connect: Sequence[str] | None = None) -> Site:
    plan = load_line(line)
    urls = {name: port.url for name, port in plan.ports.items()}
    for given in connect or ():
        port, _, url = given.partition("=")
        if not url:
            raise InputError(
                f"--connect {given}: the address is missing. Write PORT=URL, "
                f"as in --connect {next(iter(urls))}=COM3."
            )
        urls[match(port, urls, "port")] = url
    return Site(plan, state_folder(line, state), urls)
