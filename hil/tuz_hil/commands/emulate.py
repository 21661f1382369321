"""`tuz emulate`"""

import os
import shlex
import sys
import time
from contextlib import suppress
from functools import partial
from typing import Annotated

import typer

from tuz_host.cli.options import Line, StateFolder
from tuz_host.errors import InputError

_HIGHEST_PORT = 65535


def emulate(
    line: Line,
    tcp: Annotated[bool, typer.Option("--tcp", help="Serve on loopback TCP, not on ptys.")] = False,
    port: Annotated[
        int | None,
        typer.Option(min=1, max=_HIGHEST_PORT - 255, metavar="N", help="The first TCP port."),
    ] = None,
    state: StateFolder = None,
) -> None:
    """Serve a line's boards, emulated, to anything that can talk to real ones."""
    from tuz_hil.emulator import Field, RealTime, Scheduler
    from tuz_hil.emulator.panel import HELP, Panel
    from tuz_hil.sim.railway import Railway
    from tuz_host.provision.keys import KeyStore
    from tuz_host.runtime.site import open_site

    site = open_site(line, state)
    plan, clock = site.plan, Scheduler()
    keys = {name: KeyStore(site.folder).ensure(name) for name in plan.boards}
    field = Field(clock, plan.boards, plan.ports, keys, seed=int.from_bytes(os.urandom(8)))
    Railway(clock, plan, field)  # relays that answer, points in position, keys in their locks
    for output in field.outputs:
        field.watch(output, partial(_show, output))
    panel = Panel(field)
    with RealTime(clock) as live, suppress(KeyboardInterrupt):
        command = ["tuz", "run", line, *(["--state", str(state)] if state else [])]
        for index, (name, serial) in enumerate(field.lines.items()):
            if tcp or port or os.name != "posix":
                url = live.serve_tcp(serial, port + index if port else 0)
            else:
                url = live.serve_pty(serial)
            command += ["--connect", f"{name}={url}"]
        print(
            f"The boards of {plan.name} are up. In another terminal:\n\n    {shlex.join(command)}"
        )
        print(f"\nType here, or stop with Ctrl-C:\n{HELP}", flush=True)
        for typed in sys.stdin:
            try:
                if answer := live.call(panel.obey, typed):
                    print(answer, flush=True)
            except InputError as error:
                print(error, file=sys.stderr)
        while True:  # started in the background, with nothing to read
            time.sleep(1)
            live.call(lambda: None)  # raises if the emulator has stopped


def _show(output: str, level: int) -> None:
    print(f"{output} {'on' if level else 'off'}", flush=True)


def register(app: typer.Typer) -> None:
    app.command()(emulate)
