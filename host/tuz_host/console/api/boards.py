"""Board health: what wears out or goes bad slowly, shown before it stops a train."""

from collections.abc import Mapping

from fastapi import APIRouter, Depends
from pydantic import BaseModel, Field

from tuz_host.console.api.desk import Kept, TheDesk, viewer
from tuz_host.console.api.painter import explain
from tuz_host.console.labels import Text
from tuz_host.journal.reader import Reader
from tuz_host.line.plan import Plan
from tuz_host.line.wiring import BoardPlan
from tuz_host.link.health import BoardHealth
from tuz_host.supervisor.state import State

router = APIRouter(tags=["live"], dependencies=[Depends(viewer)])


class BoardReport(BaseModel):
    """Link figures count from the supervisor's start."""

    name: str
    place: str
    port: str
    in_reach: bool
    fault: Text | None
    firmware: str | None
    round_trip_ms: float | None
    worst_round_trip_ms: float
    answers: int
    timeouts: int
    restarts: int
    bad_frames: dict[str, int] = Field(description="By kind; `noise_bytes` counts bytes.")
    partial_passes: dict[str, int] = Field(description="By head, since the board started.")
    relay_cycles: dict[str, int] = Field(description="By magnet, since the journal began.")


@router.get("/boards")
async def boards(desk: TheDesk) -> list[BoardReport]:
    """How each board and its link are doing."""

    def read() -> list[BoardReport]:
        plan, state, health = desk.supervisor.plan, desk.supervisor.state, desk.health()
        cycles = _count_releases(desk.journal, desk.kept) if desk.journal else {}
        return [
            _report(plan, state, board, health.get(name, BoardHealth()), cycles)
            for name, board in plan.boards.items()
        ]

    return await desk.reading.run(read)


def _count_releases(journal: Reader, kept: Kept) -> Mapping[str, int]:
    """SQLite counts, and only what is new: years of entries must not pass through Python."""
    with journal.snapshot() as database:
        (last,) = database.execute("SELECT coalesce(max(id), 0) FROM entries").fetchone()
        rows = database.execute(
            "SELECT subject, count(*) FROM entries "
            "WHERE id > ? AND code = 'magnet.released' GROUP BY subject",
            (kept.releases_up_to,),
        ).fetchall()
    kept.releases.update(dict(rows))
    kept.releases_up_to = last
    return kept.releases


def _report(
    plan: Plan, state: State, board: BoardPlan, health: BoardHealth, cycles: Mapping[str, int]
) -> BoardReport:
    heads = state.reports[board.name].heads if board.name in state.reports else {}
    outputs = {pin.name for pin in board.outputs}
    return BoardReport(
        name=board.name,
        place=board.place,
        port=board.port,
        in_reach=state.in_reach.get(board.name, False),
        fault=explain(health.fault)[1] if health.fault else None,
        firmware=health.firmware,
        round_trip_ms=health.round_trip_ms,
        worst_round_trip_ms=health.worst_round_trip_ms,
        answers=health.answers,
        timeouts=health.timeouts,
        restarts=health.restarts,
        bad_frames=health.bad_frames,
        partial_passes={name: reading.partials for name, reading in heads.items()},
        relay_cycles={
            name: cycles.get(name, 0) for name, m in plan.magnets.items() if m.relay in outputs
        },
    )
