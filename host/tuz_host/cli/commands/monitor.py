"""`tuz monitor`"""

import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tuz_host.cli.options import Connect, Line, StateFolder
from tuz_host.errors import InputError

if TYPE_CHECKING:
    from tuz_host.commissioning.monitor import Decoder

_CHUNK_BYTES = 4096
_NOISE_EVERY_S = 1.0


def monitor(
    line: Line,
    port: Annotated[str, typer.Argument(metavar="PORT", help="A port of the line file.")],
    poll: Annotated[
        bool, typer.Option("--poll", help="Ask the boards, with all outputs off. Default: listen.")
    ] = False,
    file: Annotated[
        Path | None, typer.Option("--file", metavar="FILE", help="Decode recorded bytes instead.")
    ] = None,
    changes: Annotated[bool, typer.Option("--changes", help="Leave out repeats.")] = False,
    seconds: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Default: until Ctrl-C.")
    ] = None,
    state: StateFolder = None,
    connect: Connect = None,
) -> None:
    """Decode the traffic on a port."""
    from tuz_host.commissioning.claim import claim_boards
    from tuz_host.commissioning.monitor import Decoder, overheard, provoked
    from tuz_host.link.ports import open_port
    from tuz_host.provision.keys import KeyStore
    from tuz_host.runtime.site import open_site
    from tuz_host.words import match

    if poll and file:
        raise InputError("--poll and --file exclude each other. Give one of them.")
    site = open_site(line, state, connect)
    planned = site.plan.ports[match(port, site.plan.ports, "port")]
    boards = [site.plan.boards[name] for name in planned.boards]
    keys = {name: KeyStore(site.folder).find(name) for name in planned.boards}
    decoder = Decoder(boards, keys, changes)
    if file:
        _decode_file(file, decoder)
        return
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        if poll:
            stack.enter_context(claim_boards(site))
        opened = stack.enter_context(open_port(site.urls[planned.name], planned.baud))
        if not poll:
            typer.echo("Listening. Boards speak only when asked; --poll asks them.", err=True)
        _decode_live(
            provoked(opened, boards, keys) if poll else overheard(opened), decoder, seconds
        )


def _decode_file(file: Path, decoder: "Decoder") -> None:
    from tuz_host.textfile import open_binary

    empty = True
    with open_binary(file) as recording:
        while chunk := recording.read(_CHUNK_BYTES):
            empty = False
            for text in decoder.feed(chunk):
                print(text)
    if empty:
        raise InputError(f"{file}: the file is empty. Record while a host is polling.")
    for text in decoder.finish():
        print(text)


def _decode_live(traffic: Iterator[bytes], decoder: "Decoder", seconds: int | None) -> None:
    start_s, noise_told_s = time.monotonic(), 0.0
    for data in traffic:
        elapsed_s = time.monotonic() - start_s
        texts = list(decoder.feed(data))
        if elapsed_s - noise_told_s >= _NOISE_EVERY_S:  # noise may never end a line
            texts += decoder.dropped()
            noise_told_s = elapsed_s
        for text in texts:
            print(f"{elapsed_s:8.3f} {text}", flush=True)
        if seconds and elapsed_s >= seconds:
            return


def register(app: typer.Typer) -> None:
    app.command()(monitor)
