"""What the chip bench costs, and how long an update keeps a board out of service."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path

from benchmarks.figure import CannotMeasure, Figure
from tuz_hil.chip.available import obstacle


def figures() -> Iterator[Figure]:
    if reason := obstacle():
        raise CannotMeasure(reason)
    yield _bench_speed()
    yield _first_install()


def _bench_speed() -> Figure:
    from tuz_hil.chip.board import Chip
    from tuz_hil.chip.clock import ChipClock

    clock = ChipClock()
    Chip(clock, {"main.py": b"n = 0\nwhile True: n = (n + 1) & 255"}).power_on()
    clock.run_for(50_000)
    started_s = time.process_time()
    clock.run_for(100_000)
    return Figure(
        name="Chip bench, CPU time per second of a busy chip",
        value=(time.process_time() - started_s) / 0.1,
        unit="s",
        method="process CPU time for 100 ms of a counting loop on the emulated RP2040",
    )


def _first_install() -> Figure:
    from tuz_hil.chip.board import Chip
    from tuz_hil.chip.clock import ChipClock
    from tuz_hil.chip.line import ChipLine
    from tuz_host.line.load import load_line
    from tuz_host.provision.flash import Flasher
    from tuz_host.provision.keys import KeyStore

    plan, clock = load_line("garden"), ChipClock()
    board, chip = plan.boards["1X"], Chip(clock, {})
    port = ChipLine.usb(clock, chip).host
    port.timeout = 0.01
    chip.power_on()
    clock.run_for(100_000)
    with tempfile.TemporaryDirectory() as state:
        Flasher(
            board=board,
            profile=plan.profiles[board.profile],
            keys=KeyStore(Path(state)),
            open_port=lambda: nullcontext(port),
            clock=lambda: clock.now_us / 1e6,
            sleep=lambda seconds: clock.run_for(round(seconds * 1e6)),
        ).run()
    return Figure(
        name="tuz flash, from plain MicroPython to a board that answers",
        value=(clock.now_us - 100_000) / 1e6,
        unit="s",
        method="on the emulated RP2040's clock, where flash writes and USB take almost no time",
    )
