"""`tuz run`"""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from tuz_host.cli.options import Connect, Line, StateFolder


def run(
    line: Line,
    state: StateFolder = None,
    connect: Connect = None,
    host: Annotated[str, typer.Option(help="Where the console listens.")] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="Its port; 0 takes a free one.")
    ] = 8470,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A name by which browsers reach this computer."),
    ] = None,
    tls_cert: Annotated[Path | None, typer.Option(help="Serve HTTPS with this chain.")] = None,
    tls_key: Annotated[Path | None, typer.Option(help="The certificate's private key.")] = None,
    no_console: Annotated[
        bool, typer.Option("--no-console", help="No web page. Terminal commands still work.")
    ] = False,
    mqtt: Annotated[
        str | None, typer.Option(metavar="URL", help="Publish section states to this broker.")
    ] = None,
    metrics: Annotated[
        str | None, typer.Option(metavar="[HOST:]PORT", help="Serve Prometheus metrics.")
    ] = None,
) -> None:
    """Supervise a line on real ports. Ctrl-C makes every magnet effective and ends it."""
    from tuz_host.cli.watch import watch
    from tuz_host.console.server import Console, Listen
    from tuz_host.journal.reader import Reader
    from tuz_host.runtime.live import open_live, stop_signals
    from tuz_host.runtime.site import open_site
    from tuz_host.service.systemd import notify_systemd

    site = open_site(line, state, connect)
    listen = None if no_console else Listen(host, port, tls_cert, tls_key, tuple(allow_host or ()))
    with stop_signals() as stop, open_live(site) as live, ExitStack() as stack:
        engine, links = live.engine, live.links
        console = stack.enter_context(
            Console(
                engine, site.folder, listen, journal=Reader(site.journal_path), health=links.health
            )
        )
        if mqtt:
            from tuz_host.service.mqtt import publish_mqtt

            stack.enter_context(publish_mqtt(engine, mqtt))
        if metrics:
            from tuz_host.service.metrics import serve_metrics

            stack.enter_context(serve_metrics(engine, metrics, links.health, site.folder))
        for warning in console.warnings:
            print(f"Warning: {warning}", file=sys.stderr)
        if live.new_keys:
            print(
                f"Warning: {site.folder} had no key for {', '.join(live.new_keys)}. Set these "
                "boards up with tuz image, or name the folder that holds their keys with --state.",
                file=sys.stderr,
            )
        print(f"Supervising {site.plan.name}. Console: {console.url or 'off'}", flush=True)
        stack.enter_context(watch(engine, console.url or ""))
        stack.enter_context(notify_systemd(engine, lambda: not links.failures()))
        live.run_until(stop)
    print("Stopped. Every board in reach was told to drop its outputs; leases end the rest.")


def register(app: typer.Typer) -> None:
    app.command()(run)
