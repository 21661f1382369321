"""From a rig file to a bench that is locked, connected and known to be wired as the file says."""

import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import filelock

from tuz_hil.bench.bench import Bench
from tuz_hil.bench.checks import BoardFailed
from tuz_hil.bench.harness import BenchStopped
from tuz_hil.rig.driver import RigDriver
from tuz_hil.rig.file import USB_BAUD, RigFile
from tuz_hil.rig.install import install_both
from tuz_hil.rig.physical import PhysicalHarness
from tuz_hil.rig.selftest import wiring_faults
from tuz_host.errors import InputError
from tuz_host.link.ports import PortError, open_port


@contextmanager
def locked(rig: RigFile, wait_s: float) -> Iterator[None]:
    """Ports are locked too, but a job lets go of them whenever a board restarts."""
    name = hashlib.sha256(os.fsencode(rig.rig_url.casefold())).hexdigest()[:16]
    path = rig.lock or Path(tempfile.gettempdir(), f"tuz-rig-{name}.lock")
    lock = filelock.FileLock(path, timeout=max(0.0, wait_s), mode=0o666)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise BenchStopped(
            f"Another job has the rig of {rig.name} (it holds {path}). "
            "Try again, or wait for it with --lock-wait SECONDS."
        ) from None
    except OSError as error:
        raise BenchStopped(
            f"{path}: cannot be locked: {error.strerror}. In [rig], set `lock` to a file that "
            "every user of the rig may write."
        ) from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def connected(rig: RigFile) -> Iterator[PhysicalHarness]:
    with ExitStack() as stack:
        try:
            port = stack.enter_context(open_port(rig.rig_url, USB_BAUD))
        except PortError as error:
            raise BenchStopped(f"The rig cannot be reached: {error}") from None
        harness = PhysicalHarness(rig, RigDriver(port, rig.rig_url))
        stack.callback(harness.close)
        yield harness


@contextmanager
def checked_bench(
    rig: RigFile, wait_s: float = 0, defect: str | None = None, *, flash: bool = False
) -> Iterator[Bench]:
    emulated = rig.emulated
    if defect and not (emulated or flash):
        raise InputError("A defect gets onto a real board only if it is flashed. Add --flash.")
    with ExitStack() as stack:
        if emulated:
            rig = stack.enter_context(_emulate(rig, defect))
        if rig.lock or not emulated:  # each job has an emulated pair of its own
            stack.enter_context(locked(rig, wait_s))
        if flash and not emulated:
            install_both(rig, defect)
        harness = stack.enter_context(connected(rig))
        if emulated:
            harness.facts["Runs on"] = "an emulated rig and board behind ptys; no hardware"
            harness.facts["MicroPython"] = "none: CPython with stand-ins"
            harness.facts["Rig"] = harness.facts["Rig"].partition(", MicroPython")[0]
        bench = Bench(harness)
        try:
            faults = wiring_faults(bench, rig)
        except (BenchStopped, BoardFailed) as stop:
            if harness.port.problem:
                raise BenchStopped(f"The board cannot be reached: {harness.port.problem}") from None
            raise BenchStopped(f"The wires could not be tested. {stop}") from None
        if faults:
            listed = "".join(f"\n  {fault}" for fault in faults)
            raise BenchStopped(f"The wires are not as {rig.name} says:{listed}")
        yield bench


@contextmanager
def _emulate(rig: RigFile, defect: str | None) -> Iterator[RigFile]:
    if os.name != "posix":
        raise InputError(f"{rig.name}: an emulated rig needs ptys. Here, use `tuz rig test` alone.")
    from tuz_hil.rig.emulated import EmulatedPair

    with EmulatedPair(rig, defect) as pair:
        yield pair.rig
