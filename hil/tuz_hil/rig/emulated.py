"""A rig without hardware: both real firmwares on two emulated boards, wired up, behind ptys.

Their time passes only while the rig works on a request, as if the computer took no time at all.
So the pair gives the same results on a machine however busy. With `real_time` it follows the
wall clock instead, for a link that has delays of its own.
"""

import os
import select
import tempfile
import threading
import time
import tty
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Self

from tuz_hil.bench.firmware import files_under_test, rig_files
from tuz_hil.bench.layout import POWER, RESET
from tuz_hil.emulator import BOOT_US, Board, Scheduler, SerialLine, connect
from tuz_hil.rig.file import RigFile
from tuz_host.line.wiring import PortPlan
from tuz_protocol.wire import END
from tuz_rig.wire import TICKS_PERIOD_US

_RIG_REPLY_US = 1300  # as the shortest request takes on the emulated chip
_RIG_TICKS_START_MS = TICKS_PERIOD_US // 1000 - 3000  # so that every run sees them wrap
_REQUEST_US = 100_000  # longer than any request takes
_REAL_STEP_S = 0.002
_IDLE_S = 0.05


class _Pty:
    """A device that can be unplugged, and has the same name when it is back."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.fds: tuple[int, ...] = ()  # master, slave
        self.plug()

    def plug(self) -> None:
        if not self.fds:
            self.fds = master, slave = os.openpty()
            tty.setraw(slave)
            os.set_blocking(master, False)
            self.path.symlink_to(os.ttyname(slave))

    def unplug(self) -> None:
        self.path.unlink(missing_ok=True)
        for fd in self.fds:
            os.close(fd)
        self.fds = ()

    def read(self) -> bytes:
        with suppress(BlockingIOError):
            return os.read(self.fds[0], 4096) if self.fds else b""
        return b""

    def write(self, data: bytes) -> None:
        """What a full buffer does not take is lost."""
        if self.fds:
            with suppress(BlockingIOError):
                os.write(self.fds[0], data)


class EmulatedPair:
    """`rig` is the given file with the ptys in it.

    `miswired` says where a wire of the rig really ends: at another signal's pin, or nowhere.
    """

    def __init__(
        self,
        rig: RigFile,
        defect: str | None = None,
        *,
        miswired: Mapping[str, str | None] | None = None,
        real_time: bool = False,
    ) -> None:
        self._files = files_under_test(rig.layout, defect)
        self._ends = {signal: signal for signal in rig.rig_gpios} | dict(miswired or {})
        self._real_time = real_time
        self._folder = tempfile.TemporaryDirectory(prefix="tuz-rig-")
        self._rig_pty = _Pty(Path(self._folder.name, "rig"))
        self._board_pty = _Pty(Path(self._folder.name, "board"))
        self.rig = replace(
            rig, rig_url=str(self._rig_pty.path), board_url=str(self._board_pty.path)
        )
        self._held: set[str] = set()
        self._answers = 0
        self._watchdog_resets = 0
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="emulated rig", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_error: object) -> None:
        self.unplug()
        self._folder.cleanup()

    def unplug(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _run(self) -> None:
        try:
            self._build()  # boards belong to the thread that runs them
            self._serve()
            for board in (self._rig, self._board):
                board.close()
        finally:
            self._rig_pty.unplug()
            self._board_pty.unplug()

    def _build(self) -> None:
        layout = self.rig.layout
        self._clock = clock = Scheduler()
        self._rig = Board(clock, rig_files(), name="rig", ticks_start_ms=_RIG_TICKS_START_MS)
        self._board = Board(clock, self._files, name="bench", constant_random=True)
        self._rig_line = SerialLine.usb(clock, self._rig)
        self._rig_line.reply_us = _RIG_REPLY_US
        self._rig_line.host.on_data = self._rig_answers
        port = PortPlan(name="bench", url="", baud=layout.baud, boards=("bench",))
        self._board_line = connect(clock, port, [(layout.plan, self._board)])
        self._board_line.host.on_data = self._board_pty.write
        for signal, end in self._ends.items():
            if end is not None:
                self._wire(signal, end)
        self._rig.power_on()
        self._board.power_on()
        clock.run_for(2 * BOOT_US)

    def _wire(self, signal: str, end: str) -> None:
        gpio, layout = self.rig.rig_gpios[signal], self.rig.layout
        if end in (POWER, RESET):
            self._rig.watch(gpio, partial(self._hold, end))
        elif signal in layout.watched:
            self._board.watch(layout.gpios[end], partial(self._rig.set_input, gpio))
        else:
            self._board.set_input(layout.gpios[end], 0)
            self._rig.watch(gpio, partial(self._board.set_input, layout.gpios[end]))

    def _hold(self, pin: str, level: int) -> None:
        self._held = self._held | {pin} if level else self._held - {pin}
        if self._held:
            self._board.power_off()
            self._drop_off_usb()
        else:
            self._board.power_on()

    def _drop_off_usb(self) -> None:
        if self.rig.layout.link == "usb":
            self._board_pty.unplug()

    def _rig_answers(self, data: bytes) -> None:
        self._answers += data.count(END)
        self._rig_pty.write(data)

    def _serve(self) -> None:
        while not self._stopping.is_set():
            since_s = time.monotonic()
            select.select(
                self._rig_pty.fds[:1], [], [], _REAL_STEP_S if self._real_time else _IDLE_S
            )
            # In this order, so that what the driver wrote to the board first arrives first.
            request = self._rig_pty.read()
            self._board_line.host.write(self._board_pty.read())
            self._rig_line.host.write(request)
            if self._real_time:
                self._clock.run_for(round(min(time.monotonic() - since_s, _REAL_STEP_S) * 1e6))
            elif END in request:
                self._answers = 0
                self._clock.run_while(lambda: not self._answers, _REQUEST_US)
            if self._watchdog_resets != self._board.watchdog_resets:
                self._watchdog_resets = self._board.watchdog_resets
                self._drop_off_usb()
            if self._board.running:
                self._board_pty.plug()
