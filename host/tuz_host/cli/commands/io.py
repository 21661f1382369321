"""`tuz io`"""

import os
from collections.abc import Iterator
from typing import Annotated

import typer

from tuz_host.cli.options import Connect, Line, StateFolder

_MAX_TYPED_BYTES = 200


def io(
    line: Line,
    board: Annotated[str, typer.Argument(metavar="BOARD", help="The board to test.")],
    pulse_ms: Annotated[
        int, typer.Option(min=500, max=10_000, metavar="MS", help="How long a pulse lasts.")
    ] = 2000,
    state: StateFolder = None,
    connect: Connect = None,
) -> None:
    """Test a board's wiring: watch its inputs, and pulse its outputs one at a time."""
    from tuz_host.commissioning.claim import claim_boards
    from tuz_host.commissioning.hand import Hand, polled
    from tuz_host.commissioning.pin_check import WiringTest
    from tuz_host.line.lookup import find_board
    from tuz_host.provision.keys import KeyStore
    from tuz_host.runtime.site import open_site

    site = open_site(line, state, connect)
    planned, hand = find_board(site.plan, board), Hand()
    keys = {planned.name: KeyStore(site.folder).require(planned.name)}
    with claim_boards(site), polled(site, keys, hand) as links:
        WiringTest(site.plan, planned, hand, pulse_ms, typer.echo).run(links, _typed_lines())


def _typed_lines() -> Iterator[str]:
    # Unbuffered: Python aborts at exit if a thread is still waiting inside a buffered reader.
    with open(os.dup(0), "rb", buffering=0) as keyboard:
        while typed := keyboard.readline(_MAX_TYPED_BYTES):
            yield typed.decode(errors="replace")


def register(app: typer.Typer) -> None:
    app.command()(io)
