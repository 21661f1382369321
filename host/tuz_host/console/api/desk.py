"""What the routes work with, and the checks of who is asking."""

import asyncio
from collections import Counter
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import datetime
from typing import Annotated, TypeVar

from fastapi import Depends, Request

from tuz_host.console.access.doors import CSRF_HEADER, Door, Visit, same_secret
from tuz_host.console.access.rights import Person
from tuz_host.console.feed import Feed, Supervisor
from tuz_host.console.problems import Denied
from tuz_host.journal.books import Entry
from tuz_host.journal.reader import Reader
from tuz_host.link.health import BoardHealth

_Result = TypeVar("_Result")


class Lane:
    """One thread for one kind of slow work, so that no kind waits for another.

    Its queue is bounded by the number of connections.
    """

    def __init__(self, name: str) -> None:
        self._thread = ThreadPoolExecutor(1, f"console {name}")

    async def run(self, work: Callable[[], _Result]) -> _Result:
        return await asyncio.get_running_loop().run_in_executor(self._thread, work)

    def close(self) -> None:
        self._thread.shutdown(wait=False, cancel_futures=True)


@dataclass
class Kept:
    """What has been read from the journal for all viewers. Only the reading lane touches it."""

    recent: list[Entry] = field(default_factory=list)
    recent_until_s: float = 0.0
    releases: Counter[str] = field(default_factory=Counter)  # by magnet
    releases_up_to: int = 0  # an entry's number


@dataclass(frozen=True)
class Desk:
    supervisor: Supervisor
    feed: Feed
    journal: Reader | None
    health: Callable[[], Mapping[str, BoardHealth]]
    wall_clock: Callable[[], datetime]
    acting: Lane
    reading: Lane
    hashing: Lane
    kept: Kept = field(default_factory=Kept)


def visit_of(request: Request) -> Visit:
    door: Door = request.app.state.door
    return door.visit(request)


# These are coroutines so that FastAPI does not hand them to a thread.


async def _desk(request: Request) -> Desk:
    desk: Desk = request.app.state.desk
    return desk


async def _journal(request: Request) -> Reader:
    if journal := (await _desk(request)).journal:
        return journal
    raise Denied("no_journal")


async def viewer(request: Request) -> None:
    if not visit_of(request).may_view:
        raise Denied("sign_in")


async def actor(request: Request) -> Person:
    visit = visit_of(request)
    if visit.person is None:
        raise Denied("sign_in")
    if visit.csrf_token and not same_secret(request.headers.get(CSRF_HEADER, ""), visit.csrf_token):
        raise Denied("csrf")
    return visit.person


TheDesk = Annotated[Desk, Depends(_desk)]
TheJournal = Annotated[Reader, Depends(_journal)]
Actor = Annotated[Person, Depends(actor)]
