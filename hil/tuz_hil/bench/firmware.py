"""What goes on the bench's boards: the shipped firmware with the probe, or the rig's own."""

import hashlib

from tuz_hil.bench.broken import break_firmware
from tuz_hil.bench.layout import OUTPUTS, Layout
from tuz_host.errors import TuzError
from tuz_host.provision.bundle import MAIN, package_file, program_files
from tuz_host.provision.firmware import board_files

# Public on purpose: CI needs no secret, and no line's host holds this key.
KEY = hashlib.sha256(b"TuZ bench, never in service").digest()

_PACKAGES = ("tuz_rig", "tuz_protocol")


def files_under_test(layout: Layout, defect: str | None = None) -> dict[str, bytes]:
    """Only main.py differs from a field board's: it installs the probe first."""
    shipped = board_files(layout.plan, KEY)
    if defect:
        shipped = break_firmware(shipped, defect)
    outputs = [layout.gpios[name] for name in OUTPUTS]
    probe = f"from tuz_rig import probe\n\nprobe.install({outputs})\n".encode()
    return program_files(probe, _PACKAGES) | shipped | {MAIN: probe + shipped[MAIN]}


def fingerprint(layout: Layout, defect: str | None) -> str:
    """Tells two builds apart that carry the same version number."""
    files = sorted(files_under_test(layout, defect).items())
    return hashlib.sha256(repr(files).encode()).hexdigest()[:12]


def rig_files() -> dict[str, bytes]:
    main = package_file("tuz_rig", MAIN)
    if main is None:
        raise TuzError("The rig's firmware is missing from this installation. Reinstall tuz.")
    return program_files(main, _PACKAGES)
