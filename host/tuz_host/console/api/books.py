"""The journal: its books, and the picture at a past moment."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import islice
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Response
from pydantic import AwareDatetime, BaseModel, Field

from tuz_host.console.api.desk import TheDesk, TheJournal, viewer
from tuz_host.console.api.painter import picture_of
from tuz_host.console.api.picture import Frame
from tuz_host.console.api.times import from_wall_ms, to_wall_ms
from tuz_host.console.labels import Text, in_german, words
from tuz_host.console.problems import Denied
from tuz_host.journal.books import Book, Entry, Filter
from tuz_host.journal.export import csv_lines, kind_in
from tuz_host.journal.reader import MAX_SEARCH_CHARS
from tuz_host.line.plan import Plan
from tuz_host.supervisor.events import Note, NoteKind

MAX_PAGE = 1000
MAX_CSV_ENTRIES = 50_000
MAX_CLOCK_MS = 1 << 43
RECENT = 6
RECENT_AMONG = 200
RECENT_KEPT_S = 1.0
# The diagram shows these better than words do.
_ROUTINE = ("magnet.", "section.clear", "section.occupied", "grant.used", "grant.run_on_over")

router = APIRouter(tags=["books"], dependencies=[Depends(viewer)])
_Search = Annotated[str, Query(max_length=MAX_SEARCH_CHARS)]


class BookEntry(BaseModel):
    number: int
    time: datetime
    kind: NoteKind
    kind_label: Text
    code: str
    subject: str
    text: Text
    who: str
    counter: int | None


class Replay(BaseModel):
    frame: Frame
    entries: list[BookEntry] = Field(description="What had just happened.")
    previous: datetime | None = Field(description="When the entry before that moment was made.")
    next: datetime | None


class Moment(BaseModel):
    time: datetime


async def _filter(
    book: Book = Book.ALL,
    since: AwareDatetime | None = None,
    until: AwareDatetime | None = None,
    who: _Search = "",
    text: _Search = "",
) -> Filter:
    return Filter(
        book=book,
        since_wall_ms=to_wall_ms(since) if since else None,
        until_wall_ms=to_wall_ms(until) if until else None,
        who=who.strip(),
        text=text.strip(),
    )


_Wanted = Annotated[Filter, Depends(_filter)]


def _listed(plan: Plan, entries: Iterable[Entry]) -> list[BookEntry]:
    return [
        BookEntry(
            number=entry.number,
            time=entry.time,
            kind=entry.note.kind,
            kind_label=Text(en=kind_in("en", entry.note.kind), de=kind_in("de", entry.note.kind)),
            code=entry.note.code,
            subject=entry.note.subject,
            text=words(plan, entry.note),
            who=entry.note.who,
            counter=entry.note.counter,
        )
        for entry in entries
    ]


def _notable(entries: Sequence[Entry]) -> list[Entry]:
    return [entry for entry in entries if not _routine(entry.note)][-RECENT:]


def _routine(note: Note) -> bool:
    if note.code == "fault.gone":  # of a section, the reset's own entry says more
        return str(note.details.get("fault")).startswith("section.")
    if note.kind is NoteKind.DECISION:
        return note.code.startswith(_ROUTINE)
    return note.kind is NoteKind.INPUT


@router.get("/book")
async def book(
    desk: TheDesk,
    journal: TheJournal,
    wanted: _Wanted,
    before: int | None = None,
    limit: Annotated[int, Query(ge=1, le=MAX_PAGE)] = 100,
) -> list[BookEntry]:
    """The last entries that match, oldest first. Page back with `before`, an entry's number."""
    return await desk.reading.run(
        lambda: _listed(desk.supervisor.plan, journal.entries(wanted, before=before, limit=limit))
    )


@router.get("/book.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
async def book_csv(
    desk: TheDesk, journal: TheJournal, wanted: _Wanted, language: Literal["en", "de"] = "en"
) -> Response:
    """All entries that match, for a spreadsheet."""

    def export() -> bytes:
        entries = list(islice(journal.all_entries(wanted), MAX_CSV_ENTRIES + 1))
        if len(entries) > MAX_CSV_ENTRIES:
            raise Denied("too_many_entries", str(MAX_CSV_ENTRIES))
        if language == "de":
            entries = [replace(e, note=in_german(desk.supervisor.plan, e.note)) for e in entries]
        return "".join(csv_lines(entries, language)).encode()

    headers = {"Content-Disposition": f'attachment; filename="tuz-{wanted.book}.csv"'}
    return Response(await desk.reading.run(export), media_type="text/csv", headers=headers)


@router.get("/recent")
async def recent(desk: TheDesk, journal: TheJournal) -> list[BookEntry]:
    """The last few entries that a dispatcher would want to read, oldest first."""

    def read() -> list[BookEntry]:
        kept = desk.kept
        if time.monotonic() >= kept.recent_until_s:
            kept.recent = _notable(journal.entries(limit=RECENT_AMONG))
            kept.recent_until_s = time.monotonic() + RECENT_KEPT_S
        return _listed(desk.supervisor.plan, kept.recent)

    return await desk.reading.run(read)


@router.get("/replay")
async def replay(desk: TheDesk, journal: TheJournal, at: AwareDatetime) -> Replay:
    """The picture as it was at a past moment."""
    plan, moment = desk.supervisor.plan, min(at, desk.wall_clock())
    wall_ms = to_wall_ms(moment)

    def read() -> Replay:
        past = journal.entries(Filter(until_wall_ms=wall_ms + 1), limit=RECENT_AMONG)
        state = journal.state_at(past[-1].at_ms) if past else None
        if state is None:
            raise Denied("before_journal")
        now_ms = past[-1].at_ms + wall_ms - past[-1].wall_ms
        earlier = [entry for entry in past if entry.wall_ms < wall_ms]
        later = journal.entries(after=past[-1].number, limit=1)
        picture = picture_of(plan, state)
        return Replay(
            frame=Frame(serial=0, live=False, now_ms=now_ms, time=moment, picture=picture),
            entries=_listed(plan, _notable(past)),
            previous=earlier[-1].time if earlier else None,
            next=later[0].time if later else None,
        )

    return await desk.reading.run(read)


@router.get("/clock")
async def clock(desk: TheDesk, at_ms: Annotated[int, Query(ge=0, le=MAX_CLOCK_MS)]) -> Moment:
    """The time of day at a past `_ms`. The supervisor's clock stands while the host is down."""
    journal = desk.journal
    wall_ms = await desk.reading.run(lambda: journal.wall_ms(at_ms)) if journal else None
    if wall_ms is not None:
        return Moment(time=from_wall_ms(wall_ms))
    ago = timedelta(milliseconds=desk.supervisor.now_ms() - at_ms)
    return Moment(time=desk.wall_clock() - ago)
