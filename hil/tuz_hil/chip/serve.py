"""Offers a chip's line on a loopback TCP port, for programs such as mpremote and `tuz flash`.

The chip runs in the caller's thread, as fast as it can but never faster than the wall clock.
"""

import contextlib
import select
import socket
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Self, TypeVar

from tuz_hil.chip.line import ChipLine

_SLICE_US = 500
_SEND_TIMEOUT_S = 5
_Result = TypeVar("_Result")


class ChipServer:
    """Serves one client at a time; a new one takes the place of the last."""

    def __init__(self, line: ChipLine, port: int = 0) -> None:
        self._line = line
        self._listener = socket.create_server(("127.0.0.1", port))
        self._client: socket.socket | None = None
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        line.host.on_data = self._send

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self._line.host.on_data = None
        self.hang_up()
        self._listener.close()

    def serve_while(self, predicate: Callable[[], object]) -> None:
        while predicate():
            slice_ends_s = time.monotonic() + _SLICE_US / 1e6
            self._line.clock.run_for(_SLICE_US)
            sockets = [self._client or self._listener, self._listener]
            ready = select.select(sockets, [], [], max(0, slice_ends_s - time.monotonic()))[0]
            if self._client in ready:
                self._receive()
            elif ready:
                self.hang_up()
                self._client = self._listener.accept()[0]
                self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._client.settimeout(_SEND_TIMEOUT_S)

    def serve_during(self, client: Callable[[], _Result]) -> _Result:
        """Runs `client` in a thread of its own, and serves until it returns or raises."""
        with ThreadPoolExecutor(1) as pool:
            outcome = pool.submit(client)
            try:
                self.serve_while(lambda: not outcome.done())
            except BaseException:
                self.__exit__()  # or the client would wait for ever
                raise
            return outcome.result()

    def hang_up(self) -> None:
        if self._client:
            self._client.close()
            self._client = None

    def _receive(self) -> None:
        with contextlib.suppress(OSError):
            if self._client and (data := self._client.recv(4096)):
                self._line.host.write(data)
                return
        self.hang_up()

    def _send(self, data: bytes) -> None:
        try:
            if self._client:
                self._client.sendall(data)
        except OSError:
            self.hang_up()
