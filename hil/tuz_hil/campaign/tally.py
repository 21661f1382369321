"""Counts the faults that really struck, from the equipment itself and not from the steps taken."""

from collections import Counter
from collections.abc import Iterable

from tuz_hil.emulator import BOOT_US
from tuz_hil.sim.scenario import Clock
from tuz_hil.sim.stage import Stage

_FRAMES = {
    "lose": "frames lost",
    "corrupt": "frames corrupted",
    "noise": "bursts of noise",
    "delay": "frames delayed",
    "repeat": "frames repeated",
    "reorder": "frames reordered",
    "inject": "frames forged or replayed",
    "cut": "frames on a cut link",
}
_HEADS = {
    "missed_axle": "axles missed",
    "phantom_axle": "phantom axles",
    "rocking": "wheels rocking",
    "broken_wire": "sensor wires broken",
}
_BOOKED = {
    "magnet.stuck": "welded relays noticed",
    "magnet.dead": "dead relays noticed",
    "points.not_detected": "failed points noticed",
    "key.worked_unseen": "keys turned unseen",
}
_OTHERS = (
    "board restarts",
    "watchdog resets",
    "tick wraps",
    "drifting clocks",
    "host restarts",
    "commits on a full disk",
)
FAULTS = (*_FRAMES.values(), *_HEADS.values(), *_BOOKED.values(), *_OTHERS)


def struck_in(stage: Stage, clocks: Iterable[Clock]) -> Counter[str]:
    world = stage.world
    struck = Counter({words: stage.seen[code] for code, words in _BOOKED.items()})
    for line in world.field.lines.values():
        struck.update({words: line.struck[name] for name, words in _FRAMES.items()})
    for sensor in world.lineside.sensors.values():
        struck.update({words: sensor.struck[name] for name, words in _HEADS.items()})
    for board in world.field.boards.values():
        struck["board restarts"] += board.boots - 1
        struck["watchdog resets"] += board.watchdog_resets
    for clock in clocks:
        struck["drifting clocks"] += bool(clock.drift_ppm)
        # A restart begins the ticks anew, so only boards that never restarted are counted.
        ran_s = (world.clock.now_us - BOOT_US) / 1e6 * (1 + clock.drift_ppm / 1e6)
        if clock.wraps_after_s and world.field.boards[clock.board].boots == 1:
            struck["tick wraps"] += ran_s > clock.wraps_after_s
    struck["host restarts"] = world.host.starts - 1
    struck["commits on a full disk"] = world.host.refused_commits
    return struck
