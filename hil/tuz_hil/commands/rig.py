"""`tuz rig`: the acceptance suite, and the setting up of a rig to run it on."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tuz_host.errors import InputError

if TYPE_CHECKING:
    from tuz_hil.rig.file import RigFile


class VirtualBench(StrEnum):
    EMULATOR = "emulator"
    CHIP = "chip"


_MAX_S = 10_000_000
_RIG_HELP = "A rig file, or an example: emulated, emulated-usb, lab."
Rig = Annotated[str, typer.Argument(metavar="RIG", help=_RIG_HELP)]
LockWait = Annotated[
    float,
    typer.Option(
        metavar="SECONDS", min=0, max=_MAX_S, help="Wait so long for a rig that is in use."
    ),
]
Defect = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Break the firmware on purpose, to see the suite fail."),
]


def register(app: typer.Typer) -> None:
    group = typer.Typer(
        help="Accept a board's firmware, on a hardware-in-the-loop rig or without one.",
        no_args_is_help=True,
        rich_markup_mode=None,
    )
    for command in (init, wiring, image, flash, check, test):
        group.command()(command)
    app.add_typer(group, name="rig")


def init(file: Annotated[Path, typer.Argument(metavar="FILE")]) -> None:
    """Write a commented rig file."""
    from tuz_hil.rig.file import EXAMPLES

    if file.exists():
        raise InputError(f"{file} exists and was left alone. Choose another name.")
    _write(file, EXAMPLES["lab"].read_bytes())
    print(f"Wrote {file}. Enter the two serial numbers that `tuz ports` lists.")


def wiring(
    rig: Rig,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE")] = Path(
        "rig-wiring.html"
    ),
) -> None:
    """Write the printable wiring sheet."""
    from tuz_hil.rig.file import load_rig
    from tuz_hil.rig.sheet import OPENING, wiring_sheet

    _write(output, wiring_sheet(load_rig(rig)).encode(), replaces=OPENING.encode())
    print(f"Wrote {output}.")


def image(
    rig: Rig,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR")] = Path(),
    micropython: Annotated[
        Path | None,
        typer.Option(metavar="FILE.uf2", help="Default: the pinned official one for the Pico."),
    ] = None,
) -> None:
    """Write rig.uf2 and board-under-test.uf2, to load by drag and drop."""
    from tuz_hil.bench.firmware import files_under_test, rig_files
    from tuz_hil.rig.file import load_rig
    from tuz_host.provision.bundle import precompile
    from tuz_host.provision.download import obtain_image
    from tuz_host.provision.image import build_image
    from tuz_host.provision.micropython import load_micropython

    file = load_rig(rig)
    base = load_micropython(micropython or obtain_image())
    wanted = {
        "rig.uf2": (file.rig_profile, rig_files()),
        "board-under-test.uf2": (file.layout.profile, files_under_test(file.layout)),
    }
    fitting = {name: each for name, each in wanted.items() if each[0].chip.upper() == base.chip}
    for name, (_, files) in fitting.items():
        _write(output / name, build_image(base, precompile(files)), replaces=b"UF2\n")
        print(f"Wrote {output / name}.")
    for name in wanted.keys() - fitting.keys():
        raise InputError(
            f"{name} needs MicroPython for {wanted[name][0].title}, not {base}. "
            "Name its image with --micropython."
        )


def flash(rig: Rig, defect: Defect = None, lock_wait: LockWait = 0) -> None:
    """Update the rig and the board under test over USB."""
    from tuz_hil.rig.file import load_rig, require_hardware
    from tuz_hil.rig.install import install_both
    from tuz_hil.rig.opening import locked

    file = load_rig(rig)
    require_hardware(file)
    with locked(file, lock_wait):
        for who, changes in install_both(file, defect).items():
            print(f"{who}: {len(changes.written)} files written, {len(changes.removed)} removed.")


def check(rig: Rig, lock_wait: LockWait = 0) -> None:
    """Test every wire of a rig."""
    from tuz_hil.rig.file import load_rig
    from tuz_hil.rig.opening import checked_bench

    file = load_rig(rig)
    with checked_bench(file, lock_wait):
        print(f"All {len(file.rig_gpios)} wires are as {file.name} says.")


def test(
    rig: Annotated[
        str | None, typer.Argument(metavar="[RIG]", help=f"{_RIG_HELP} Default: the emulator.")
    ] = None,
    bench: Annotated[
        list[VirtualBench] | None, typer.Option(help="A bench without hardware. Repeatable.")
    ] = None,
    reports: Annotated[Path, typer.Option(metavar="DIR")] = Path("reports"),
    soak: Annotated[
        float, typer.Option(metavar="SECONDS", min=0, max=_MAX_S, help="Length of the soak.")
    ] = 10,
    update: Annotated[
        bool, typer.Option("--flash", help="First update both boards, under the same lock.")
    ] = False,
    only: Annotated[
        str | None, typer.Option("-k", metavar="WORDS", help="Only these tests, as in pytest.")
    ] = None,
    defect: Defect = None,
    lock_wait: LockWait = 0,
) -> None:
    """Run the acceptance suite and write its reports."""
    from tuz_hil.acceptance.run import run_suite
    from tuz_hil.bench.broken import DEFECTS
    from tuz_hil.rig.file import load_rig
    from tuz_host.words import match

    file = load_rig(rig) if rig else None
    if defect:
        defect = match(defect, DEFECTS, "defect")
        _check_defect(file, update)
    options = [f"--tuz-reports={reports}", f"--tuz-soak={soak}", f"--tuz-lock-wait={lock_wait}"]
    options += [f"--tuz-bench={kind}" for kind in bench or ()]
    options += [f"--tuz-rig={rig}"] if rig else []
    options += [f"--tuz-defect={defect}"] if defect else []
    options += ["--tuz-flash"] if update else []
    options += [f"-k={only}"] if only else []
    sys.exit(run_suite(options, needs_chip=VirtualBench.CHIP in (bench or ())))


def _check_defect(file: "RigFile | None", update: bool) -> None:
    if file and not file.emulated and not update:
        raise InputError("On real boards, --defect needs --flash.")


def _write(path: Path, content: bytes, replaces: bytes = b"") -> None:
    """Replaces only a file that begins with `replaces`."""
    try:
        if path.is_file():
            with path.open("rb") as old:
                if old.read(len(replaces)) not in (b"", replaces):
                    raise InputError(f"{path} is another kind of file, and was left alone.")
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None
