"""From a ring that hardware fills with samples to a head's part of the report.

The ring is read late and in bulk. If it was lapped, or the hardware had to wait, wheels may be
missing: that is a fault, and counting picks up again at the newest sample.
"""

from tuz_firmware.counter import Counter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from tuz_firmware.hardware import Capture

_WORTH_READING = 100  # samples; the capture calls at every 128


class _Head:
    def __init__(self, capture: "Capture") -> None:
        self.waiting = capture.waiting
        self.counter = Counter()
        self._capture = capture
        self._position = 0  # in the ring, of the next sample to read

    def read(self, stalled: int) -> None:
        capture = self._capture
        fresh = capture.take()
        if not fresh and not stalled:
            return
        counter = self.counter
        memory, base, size = capture.memory, capture.base, capture.size
        start = self._position
        end = start + fresh
        self._position = end % size
        if end <= size:
            counter.feed(memory, base + start, base + end)
        elif fresh <= size:
            counter.feed(memory, base + start, base + size)
            counter.feed(memory, base, base + end - size)
        # Looked at afterwards, because the ring can also be lapped while it is being read.
        if stalled or fresh + capture.waiting() > size:
            counter.lose_track()
            if not stalled:
                newest = base + (end - 1) % size
                counter.feed(memory, newest, newest + 1)


class Heads:
    """`stalled` gives a mask of the captures that have had to wait since it was last called."""

    def __init__(self, captures: "list[Capture]", stalled: "Callable[[], int]") -> None:
        self._heads = [_Head(capture) for capture in captures]
        self._stalled = stalled

    def thin_out(self) -> bool:
        """Reads the fullest ring only, in case a request is on its way. True if one was due."""
        fullest, most = None, _WORTH_READING - 1
        for head in self._heads:
            waiting = head.waiting()
            if waiting > most:
                fullest, most = head, waiting
        if fullest is not None:
            fullest.read(0)
        return fullest is not None

    def report(self) -> bytes:
        """Up to this moment."""
        stalled = self._stalled()
        report = b""
        for head in self._heads:
            head.read(stalled & 1)
            report += head.counter.packed
            stalled >>= 1
        return report
