"""All that differs between benches: time, wires and the link to the board."""

from collections.abc import Callable, Mapping
from typing import Literal, Protocol

from tuz_hil.bench.layout import FEEDBACK, POWER, RESET, Layout
from tuz_hil.bench.trace import Trace
from tuz_hil.bench.waves import Wave
from tuz_host.errors import TuzError

Feedback = Literal["honest", "welded", "dead"]

# No wires: these pulse in the trace when the host writes, and when it has read a report.
COMMAND, REPORT = "host_command", "host_report"


class BenchStopped(TuzError):
    """The bench itself is gone or unfit, so no further result would say anything of the board."""


class Harness(Protocol):
    layout: Layout
    capabilities: frozenset[str]
    facts: dict[str, str]  # for the report
    trace: Trace
    transit_ms: float  # how long the computer's ports may hold a command back

    @property
    def now_us(self) -> int: ...

    def advance(self, until_us: int, awaiting: bool) -> bytes:
        """Lets time pass, perhaps not all of it, and returns what the board has sent."""

    def write(self, data: bytes) -> tuple[int, int]:
        """To the board. Returns two times between which that happened."""

    def play(self, wave: Wave, meanwhile: Callable[[], object]) -> int:
        """Returns the time of the start. Calls `meanwhile` if preparing takes time."""

    def set_feedback(self, mode: Feedback) -> None: ...

    def set_power(self, on: bool) -> None: ...

    def press_reset(self) -> None: ...

    def replace_files(self, changes: Mapping[str, bytes | None]) -> None:
        """While the power is off. The changes are to the shipped files; None removes one."""

    def set_reading(self, reading: bool) -> None: ...

    def close(self) -> None: ...


def new_trace(layout: Layout) -> Trace:
    low = (FEEDBACK, *layout.watched, RESET, COMMAND, REPORT)
    return Trace({POWER: 1} | layout.at_rest | dict.fromkeys(low, 0))


def feedback_level(mode: Feedback, relay_level: int) -> int:
    """The contact is closed, which is low, while the armature has dropped."""
    return {"honest": relay_level, "welded": 1, "dead": 0}[mode]
