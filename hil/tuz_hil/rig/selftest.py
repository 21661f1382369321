"""Finds missing and crossed wires before any test runs.

It reads and pulses the board's raw pins through the probe. So a fault in the firmware is not taken
for one in the wiring, and a crossed head cannot hide firmware that counts the wrong way round.
"""

from collections.abc import Iterator

from tuz_hil.bench.bench import BOOT_MS, Bench
from tuz_hil.bench.checks import BoardFailed
from tuz_hil.bench.harness import BenchStopped
from tuz_hil.bench.layout import DRIVER_ENABLE, FEEDBACK, OUTPUTS, POWER, RESET
from tuz_hil.bench.waves import Edge, Wave
from tuz_hil.rig.file import BOARD_PIN_OF, RigFile
from tuz_host.faults import FAULTS
from tuz_rig import wire

_PULSES_MS = 100
_PATIENCE_MS = 1000  # an answer that came after a second question would be taken for its own


def wiring_faults(bench: Bench, rig: RigFile) -> list[str]:
    """Raises BenchStopped if the board cannot be asked."""
    _require_bench_firmware(bench)
    with bench.silence():
        faults = [*_check_inputs(bench, rig), *_check_outputs(bench, rig)]
    return faults or list(_check_restarts(bench, rig))


def _require_bench_firmware(bench: Bench) -> None:
    host = bench.host
    host.polling = True
    if not bench.holds_within(lambda: host.reading, BOOT_MS):
        code = host.fault or "link.no_answer"
        raise BenchStopped(
            f"The board under test is not in service ({code}). {FAULTS[code].cause['en']} "
            "Check its port and power, then run `tuz rig flash`."
        )


def _board_levels(bench: Bench) -> int:
    if (pins := bench.pins(again_ms=_PATIENCE_MS)) is None:
        raise BenchStopped(
            "The board under test does not tell its pins. Run `tuz rig flash`; if that does not "
            "help, a wire may be switching it off."
        )
    return pins.levels


def _name(rig: RigFile, signal: str) -> str:
    far_end = BOARD_PIN_OF.get(signal) or f"GP{rig.layout.gpios[signal]}"
    return f"{signal} (rig GP{rig.rig_gpios[signal]}, board {far_end})"


def _verdict(rig: RigFile, signal: str, reached: list[str]) -> Iterator[str]:
    others = " and ".join(f"{s}'s GP{rig.layout.gpios[s]}" for s in reached if s != signal)
    if not reached:
        yield f"{_name(rig, signal)} is missing"
    elif others:
        how = "is shorted to" if signal in reached else "is crossed: on the board it ends at"
        yield f"{_name(rig, signal)} {how} {others}"


def _drive(bench: Bench, levels: dict[str, int]) -> None:
    bench.set_feedback("welded" if levels[FEEDBACK] else "dead")
    bench.play(Wave(tuple(Edge(0, s, level) for s, level in levels.items() if s != FEEDBACK)))


def _check_inputs(bench: Bench, rig: RigFile) -> Iterator[str]:
    """Each in turn goes low. One with no wire stays at its pull-up."""
    all_high = dict.fromkeys((*rig.layout.at_rest, FEEDBACK), 1)
    _drive(bench, all_high)
    resting = _board_levels(bench)
    for signal in all_high:
        _drive(bench, all_high | {signal: 0})
        fallen = resting & ~_board_levels(bench)
        if not resting >> rig.layout.gpios[signal] & 1:
            yield f"{_name(rig, signal)} is held low on the board"
        else:
            yield from _verdict(
                rig, signal, [s for s in all_high if fallen >> rig.layout.gpios[s] & 1]
            )
    _drive(bench, rig.layout.at_rest | {FEEDBACK: 0})
    bench.set_feedback("honest")


def _check_outputs(bench: Bench, rig: RigFile) -> Iterator[str]:
    since_us = bench.now_us
    bench.provoke(wire.PULSE)
    bench.wait(_PULSES_MS + rig.transit_ms)
    pulses = {s: sum(e.level for e in bench.edges(s, since_us)) for s in rig.layout.watched}
    since_us = bench.now_us
    _board_levels(bench)  # the answer needs the RS-485 driver
    for signal, count in pulses.items():
        reached = [name for bit, name in enumerate(OUTPUTS) if count >> bit & 1]
        if DRIVER_ENABLE in pulses and bench.edges(signal, since_us):
            reached.append(DRIVER_ENABLE)
        yield from _verdict(rig, signal, reached)


def _check_restarts(bench: Bench, rig: RigFile) -> Iterator[str]:
    for way in (RESET, POWER):
        if way in bench.capabilities:
            boot_id = bench.report().boot_id
            bench.restart(way)
            try:
                if bench.report(BOOT_MS).boot_id == boot_id:
                    yield f"{_name(rig, way)} is missing: the board did not restart"
            except BoardFailed:
                yield f"{_name(rig, way)}: the board did not come back"
                return
