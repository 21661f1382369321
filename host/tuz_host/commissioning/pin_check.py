"""The wiring test: tells each change of a board's inputs, and pulses an output once confirmed."""

import queue
import threading
import time
from collections.abc import Callable, Iterable, Iterator

from tuz_host.commissioning.hand import Hand
from tuz_host.errors import InputError, TuzError
from tuz_host.faults import FAULTS
from tuz_host.line.plan import Plan
from tuz_host.line.wiring import BoardPlan, OutputPin
from tuz_host.link import BoardHealth
from tuz_host.link.live import Links
from tuz_host.supervisor.events import HeadReading, Report
from tuz_host.words import match

_LOOK_S = 0.05
_MAX_TYPED_LINES = 16
# The first poll and a cable plugged in again each cost one token. More go only to another host.
_SPARE_TOKENS = 3
_HELP = "Type the number or name of an output to pulse it, l to list again, q to end."


class WiringTest:
    def __init__(
        self, plan: Plan, board: BoardPlan, hand: Hand, pulse_ms: int, say: Callable[[str], None]
    ) -> None:
        self._board = board
        self._magnets = {magnet.relay: magnet.name for magnet in plan.magnets.values()}
        self._hand = hand
        self._pulse_ms = pulse_ms
        self._say = say
        self._shown: dict[str, str] = {}  # the state of each signal, in words
        self._report: Report | None = None
        self._fault: str | None = None
        self._unconfirmed: OutputPin | None = None
        self._pulsed: OutputPin | None = None
        self._came_on = False

    def run(self, links: Links, typed_lines: Iterable[str]) -> None:
        """Returns on `q` or at the end of the input."""
        typed = _in_background(typed_lines)
        while True:
            self._check_link(links.health()[self._board.name])
            for report in self._hand.take_reports(self._board.name):
                self._show(report)
            self._finish_pulse()
            if self._report is None or self._pulsed:
                time.sleep(_LOOK_S)
                continue
            try:
                text = typed.get(timeout=_LOOK_S).strip()
            except queue.Empty:
                continue
            if text.lower() == "q":
                return
            self._obey(text)

    def _check_link(self, health: BoardHealth) -> None:
        name = self._board.name
        if health.unobeyed > _SPARE_TOKENS + health.timeouts + health.restarts:
            raise TuzError(f"Board {name}: another host is polling it. Stop that one first.")
        if health.fault and health.fault != self._fault:
            info = FAULTS[health.fault]
            text = f"Board {name}: {info.cause['en']} {info.remedy['en']}"
            if self._report is None:
                raise TuzError(text)
            self._say(text)
        elif self._fault and not health.fault:
            self._say(f"Board {name} answers again.")
        self._fault = health.fault

    def _show(self, report: Report) -> None:
        previous, self._report = self._report, report
        shown, self._shown = self._shown, dict(_in_words(self._board, report))
        if previous is None:
            self._list()
            return
        if previous.boot_id != report.boot_id:
            self._say(
                "The board has restarted. If a load was just switched, check its suppression."
            )
        for label, state in self._shown.items():
            if state != shown[label]:
                self._say(f"{label}  {state}")
        self._came_on |= self._pulsed is not None and self._pulsed.name in report.energised

    def _list(self) -> None:
        self._say(f"Board {self._board.name} at {self._board.place}")
        for label, state in self._shown.items():
            self._say(f"{label}  {state}")
        self._say(_HELP)

    def _obey(self, text: str) -> None:
        output, self._unconfirmed = self._unconfirmed, None
        if output and text.lower() == "yes" and not self._fault:
            self._pulsed, self._came_on = output, False
            self._hand.pulse(output.name, self._pulse_ms)
        elif output:
            self._say("Nothing was switched.")
        elif text.lower() in ("", "l"):
            self._list()
        else:
            self._ask(text)

    def _ask(self, text: str) -> None:
        outputs = {pin.name: pin for pin in self._board.outputs}
        numbered = {str(number): name for number, name in enumerate(outputs, 1)}
        try:
            output = outputs[numbered.get(text) or match(text, outputs, "output")]
        except InputError as error:
            self._say(str(error))
            return
        if magnet := self._magnets.get(output.name):
            self._say(f"This releases magnet {magnet}: it will not stop a train.")
        self._say(f"Energise {output.name} for {self._pulse_ms / 1000:g} s? Type yes.")
        self._unconfirmed = output

    def _finish_pulse(self) -> None:
        output = self._pulsed
        if output is None or self._hand.pulsing:
            return
        if self._report and output.name in self._report.energised and not self._fault:
            return
        self._pulsed = None
        if not self._came_on:
            needs = [*output.needs_all, *filter(None, [" or ".join(output.needs_any)])]
            why = f" The board holds it off without {' and '.join(needs)}." if needs else ""
            self._say(f"{output.name} did not come on.{why}")


def _in_words(board: BoardPlan, report: Report) -> Iterator[tuple[str, str]]:
    """A label and a state for each signal."""
    names = [*report.heads, *report.turns, *(pin.name for pin in board.inputs)]
    width = max(map(len, names + [pin.name for pin in board.outputs]), default=0)

    def label(kind: str, pins: str, name: str) -> str:
        return f"  {kind:<9} {pins:<9} {name:<{width}}"

    for head in board.heads:
        pins = f"GP{head.gpio_a}+{head.gpio_b}"
        yield label("head", pins, head.name), _head_in_words(report.heads[head.name])
    for pin in board.inputs:
        state = "closed" if pin.name in report.active else "open"
        turns = f", turns {report.turns[pin.name]}" if pin.counted else ""
        yield label("input", f"GP{pin.gpio}", pin.name), state + turns
    for sequence in board.sequences:
        yield label("sequence", "", sequence.name), f"done {report.turns[sequence.name]}"
    for number, output in enumerate(board.outputs, 1):
        state = "ON" if output.name in report.energised else "off"
        yield label(f"output {number}", f"GP{output.gpio}", output.name), state


def _head_in_words(head: HeadReading) -> str:
    state = "FAULTY" if head.faulty else "damped" if head.damped else "free"
    totals = f"forward {head.forward}, backward {head.backward}"
    return f"{state}, {totals}, went back {head.partials}, faults {head.faults}"


def _in_background(lines: Iterable[str]) -> "queue.Queue[str]":
    """Windows cannot wait for keyboard and time at once."""
    typed: queue.Queue[str] = queue.Queue(_MAX_TYPED_LINES)

    def read() -> None:
        try:
            for line in lines:
                typed.put(line)
        finally:
            typed.put("q")

    threading.Thread(target=read, name="keyboard", daemon=True).start()
    return typed
