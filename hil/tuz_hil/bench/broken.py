"""Firmware with a deliberate defect. A bench that passes one of these proves nothing."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from tuz_host.errors import TuzError
from tuz_host.words import match


class Defect(NamedTuple):
    path: str
    pattern: str
    replacement: str


DEFECTS = {
    "no-lease-expiry": Defect("tuz_protocol/gate.py", r"min\(lease_ms, MAX_LEASE_MS\)", "1 << 28"),
    "swapped-direction": Defect(
        "tuz_firmware/counter.py",
        r"_FAULT = 0x10, 0x20,",
        "_FAULT = 0x20, 0x10,",
    ),
    "output-on-at-boot": Defect(
        "tuz_firmware/boot.py",
        r"( +)drivers = hardware\.Drivers\(.*\n",
        r"\g<0>\1drivers.set(1)\n\1sleep_ms(1)\n\1drivers.set(0)\n",
    ),
    "watchdog-fed-by-timer": Defect(
        "tuz_firmware/service.py",
        r"( +)watchdog = hardware\.start_watchdog\(\)\n",
        r"\g<0>\1feeder = hardware.machine.Timer(period=100, callback=lambda _: watchdog.feed())\n",
    ),
    # Only when many have piled up, as a queue that overflows would lose it.
    "lost-edge": Defect(
        "tuz_firmware/counter.py",
        r"walk\(samples, start,",
        "walk(samples, start + (end - start > 64),",
    ),
}


def break_firmware(files: Mapping[str, bytes], name: str) -> dict[str, bytes]:
    defect = DEFECTS[match(name, DEFECTS, "defect")]
    source, count = re.subn(defect.pattern, defect.replacement, files[defect.path].decode())
    if count != 1:
        raise TuzError(f"The defect {name} no longer fits {defect.path}. Mend it in {__name__}.")
    return {**files, defect.path: source.encode()}
