"""The console as one object that runs in a thread of its own beside the supervisor.

It listens twice: for browsers where it is told to, and for terminal commands on a loopback port
of its own, so that those work whatever the browsers' address, certificate or load.
"""

import asyncio
import logging
import socket
import threading
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from datetime import datetime
from pathlib import Path
from typing import Self

import uvicorn
from fastapi import FastAPI
from starlette.types import ASGIApp

from tuz_host.console.access.doors import BrowserDoor, Door, OpenDoor, TerminalDoor
from tuz_host.console.access.users import UserStore
from tuz_host.console.api.desk import Desk, Lane
from tuz_host.console.app import build_app
from tuz_host.console.feed import Feed, Supervisor
from tuz_host.console.listening import BoundedConnection, Listen, bind, check_tls, resolve
from tuz_host.errors import InputError
from tuz_host.journal.reader import Reader
from tuz_host.link.health import BoardHealth
from tuz_host.runtime import locator

__all__ = ["Console", "Listen"]

STOP_S = 5.0
DEMO_DISPATCHER = "trainee"
_TERMINAL = Listen(port=0)
_log = logging.getLogger(__name__)


def _local_time() -> datetime:
    return datetime.now().astimezone()


class Console:
    """A context manager. Entering raises `TuzError` if it cannot listen as asked."""

    def __init__(
        self,
        supervisor: Supervisor,
        folder: Path,
        listen: Listen | None,
        *,
        journal: Reader | None = None,
        health: Callable[[], Mapping[str, BoardHealth]] = dict,
        wall_clock: Callable[[], datetime] = _local_time,
        demo: Callable[[FastAPI], None] | None = None,
    ) -> None:
        """Without `listen` it serves terminal commands only. `demo` adds its routes to the app."""
        self.url: str | None = None  # for browsers
        self.warnings: list[str] = []  # for whoever started it
        self.failure: BaseException | None = None  # what ended its thread
        self._folder, self._listen, self._demo = folder, listen, demo
        lanes = Lane("actions"), Lane("journal"), Lane("passwords")
        feed = Feed(supervisor, wall_clock)
        self._desk = Desk(supervisor, feed, journal, health, wall_clock, *lanes)
        self._servers: list[tuple[uvicorn.Server, socket.socket]] = []
        self._held = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as held:
            for lane in (self._desk.acting, self._desk.reading, self._desk.hashing):
                held.enter_context(closing(lane))
            if self._listen:
                self._listen_for_browsers(held, self._listen)
            self._listen_for_terminals(held)
            thread = threading.Thread(target=self._run, name="console", daemon=True)
            thread.start()
            held.callback(self._stop, thread)
            self._held = held.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    def _listen_for_browsers(self, held: ExitStack, listen: Listen) -> None:
        address, users = resolve(listen), UserStore(self._folder)
        check_tls(listen)
        if self._demo and not address.loopback:
            raise InputError("The demo has no login, so it listens on this computer only.")
        if not users.all() and not address.loopback:
            raise InputError(
                f"--host {listen.host} opens the console to the network, but it has no users. "
                "Add one first: tuz users add LINE NAME --role dispatcher"
            )
        listener = held.enter_context(bind(address))
        port = listener.getsockname()[1]
        door: Door = BrowserDoor(users, port, loopback=address.loopback)
        names, shown = [listen.host, *listen.names], listen.host.strip("[]")
        if self._demo:
            door = OpenDoor(DEMO_DISPATCHER)
        elif not users.all():
            self.warnings.append(
                "The console has no users, so anybody at this computer can act under any name. "
                "Add users with `tuz users add`."
            )
        if not address.loopback:
            machine = socket.gethostname()
            names += [machine, f"{machine}.local"]
            shown = machine if address.ip in ("0.0.0.0", "::") else shown
            if not listen.tls_cert:
                self.warnings.append("Without --tls-cert, passwords cross the network readable.")
        app = build_app(self._desk, door, page=True, names=names, demo=self._demo)
        self._servers.append((_server(app, listen), listener))
        scheme = "https" if listen.tls_cert else "http"
        self.url = f"{scheme}://{f'[{shown}]' if ':' in shown else shown}:{port}/"

    def _listen_for_terminals(self, held: ExitStack) -> None:
        listener, door = held.enter_context(bind(resolve(_TERMINAL))), TerminalDoor()
        self._servers.append(
            (_server(build_app(self._desk, door, page=False), _TERMINAL), listener)
        )
        url = f"http://{_TERMINAL.host}:{listener.getsockname()[1]}"
        locator.publish(self._folder, locator.Locator(url, door.token))
        held.callback(locator.retract, self._folder)

    def _run(self) -> None:
        try:
            asyncio.run(self._serve())
        except BaseException as error:
            self.failure = error
            _log.exception("The console has stopped")

    async def _serve(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            looking = tasks.create_task(self._desk.feed.keep_looking())
            await asyncio.gather(*(server.serve([sock]) for server, sock in self._servers))
            looking.cancel()

    def _stop(self, thread: threading.Thread) -> None:
        for server, _ in self._servers:
            server.should_exit = True
        thread.join(STOP_S)


def _server(app: ASGIApp, listen: Listen) -> uvicorn.Server:
    config = uvicorn.Config(
        app,
        http=BoundedConnection,
        ws="none",
        lifespan="off",
        log_config=None,
        log_level=logging.ERROR,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        backlog=128,
        timeout_graceful_shutdown=2,
        ssl_certfile=listen.tls_cert,
        ssl_keyfile=listen.tls_key,
    )
    return uvicorn.Server(config)
