"""From a ring that hardware fills with samples to a head's part of the report.

The ring is read late and in bulk. If it was lapped, or the hardware had to wait, wheels may be
missing: that is a fault, and counting picks up again at the newest sample.
"""

from tuz_firmware.counter import Counter
from tuz_protocol.board import pack_head

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from tuz_firmware.hardware import Capture


class Head:
    def __init__(self, capture: "Capture") -> None:
        self._capture = capture
        self._counter = Counter()
        self._position = 0  # in the ring, of the next sample to read
        self.report = pack_head(*self._counter.reading())

    def read(self, stalled: int) -> None:
        capture = self._capture
        fresh = capture.take()
        ring, base, size = capture.memory, capture.base, capture.size
        start = self._position
        self._position = (start + fresh) % size
        if fresh <= size:
            self._counter.feed(ring, base + start, base + min(start + fresh, size))
            if start + fresh > size:
                self._counter.feed(ring, base, base + self._position)
        # Looked at afterwards, because the ring can also be lapped while it is being read.
        if stalled or fresh + capture.waiting() > size:
            self._counter.lose_track()
            newest = base + (self._position - 1) % size
            if not stalled:
                self._counter.feed(ring, newest, newest + 1)
        self.report = pack_head(*self._counter.reading())


class Heads:
    """`stalled` gives a mask of the captures that have had to wait since it was last called."""

    def __init__(self, captures: "list[Capture]", stalled: "Callable[[], int]") -> None:
        self._heads = [(capture.waiting, Head(capture)) for capture in captures]
        self._stalled = stalled
        self.report = self._joined()

    def drain(self) -> None:
        stalled = self._stalled()
        changed = False
        for waiting, head in self._heads:
            if waiting() or stalled & 1:
                head.read(stalled & 1)
                changed = True
            stalled >>= 1
        if changed:
            self.report = self._joined()

    def _joined(self) -> bytes:
        return b"".join([head.report for _, head in self._heads])
