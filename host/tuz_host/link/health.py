"""How well the link to one board works. For people to read; no decision rests on it."""

from dataclasses import dataclass, field, replace

BAD_FRAME_KINDS = (
    "noise_bytes",  # these four are the reader's
    "truncated",
    "oversized",
    "corrupt",
    "echo",  # a command came back
    "stranger",  # from an address that is not on this port
    "unreadable",
    "forged",
    "stale",  # authentic, but not the answer to the outstanding poll
    "notice",
)


@dataclass(slots=True)
class BoardHealth:
    fault: str | None = None  # a code from the fault table
    firmware: str | None = None
    answers: int = 0
    timeouts: int = 0
    restarts: int = 0
    unobeyed: int = 0  # polls whose token was spent, too old or missing
    round_trip_ms: float | None = None
    worst_round_trip_ms: float = 0.0
    bad_frames: dict[str, int] = field(default_factory=lambda: dict.fromkeys(BAD_FRAME_KINDS, 0))

    def snapshot(self) -> "BoardHealth":
        return replace(self, bad_frames=dict(self.bad_frames))
