"""Virtual time tied to the wall clock, with lines served on ptys or loopback TCP ports.

One thread owns the clock and all boards. Other threads reach them only through `call`.
"""

import contextlib
import os
import queue
import selectors
import socket
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any, Self, TypeVar

from tuz_hil.emulator.line import SerialLine
from tuz_hil.emulator.scheduler import Scheduler
from tuz_host.errors import TuzError

T = TypeVar("T")

_CHUNK_BYTES = 4096
_LONGEST_SLEEP_S = 0.1


class RealTime:
    def __init__(self, clock: Scheduler) -> None:
        self._clock = clock
        self._selector = selectors.DefaultSelector()
        self._resources = contextlib.ExitStack()
        self._resources.callback(self._selector.close)
        self._calls: queue.SimpleQueue[tuple[Future[Any], Callable[[], Any]]] = queue.SimpleQueue()
        self._bell, bell_end = map(self._resources.enter_context, socket.socketpair())
        self._selector.register(bell_end, selectors.EVENT_READ, partial(self._answer, bell_end))
        self._thread = threading.Thread(target=self._run, name="emulator", daemon=True)
        self._clients: dict[SerialLine, socket.socket] = {}
        self._stopping = False
        self._failure: BaseException | None = None

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping = True
        self._bell.send(b"!")
        self._thread.join()
        for client in self._clients.values():
            client.close()
        self._resources.close()
        if self._failure is not None:
            raise self._failure

    def call(self, function: Callable[..., T], *args: object) -> T:
        """Runs `function` in the emulator's thread and returns its result."""
        if threading.current_thread() is self._thread:
            return function(*args)
        future: Future[T] = Future()
        self._calls.put((future, partial(function, *args)))
        self._bell.send(b"!")
        while not future.done():
            if not self._thread.is_alive():
                raise RuntimeError("the emulator is not running") from self._failure
            with contextlib.suppress(TimeoutError):
                future.exception(_LONGEST_SLEEP_S)
        return future.result()

    def serve_pty(self, line: SerialLine) -> str:
        """Returns the device's path."""
        return self.call(self._open_pty, line)

    def serve_tcp(self, line: SerialLine, port: int = 0) -> str:
        """Returns the pyserial URL. A new client displaces the one before."""
        return self.call(self._listen, line, port)

    def _run(self) -> None:
        clock = self._clock
        origin_us = time.monotonic_ns() // 1000 - clock.now_us
        try:
            while not self._stopping:
                sleep_s = _LONGEST_SLEEP_S
                if (next_us := clock.next_us) is not None:
                    sleep_s = min(sleep_s, (origin_us + next_us) / 1e6 - time.monotonic())
                ready = self._selector.select(max(0, sleep_s))
                clock.run_until(time.monotonic_ns() // 1000 - origin_us)
                for key, _ in ready:
                    key.data()
        except BaseException as failure:  # raised again in the thread that leaves the block
            self._failure = failure

    def _answer(self, bell_end: socket.socket) -> None:
        bell_end.recv(_CHUNK_BYTES)
        while not self._calls.empty():
            future, function = self._calls.get()
            try:
                future.set_result(function())
            except Exception as error:
                future.set_exception(error)

    def _open_pty(self, line: SerialLine) -> str:
        if os.name != "posix":
            raise TuzError("This system has no ptys. Serve on TCP instead.")
        import tty  # POSIX only

        ours, theirs = os.openpty()
        # Their end stays open here too, so that clients can come and go.
        self._resources.callback(os.close, ours)
        self._resources.callback(os.close, theirs)
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        line.host.on_data = partial(_write_or_lose, partial(os.write, ours))
        self._selector.register(ours, selectors.EVENT_READ, partial(self._read_pty, line, ours))
        return os.ttyname(theirs)

    @staticmethod
    def _read_pty(line: SerialLine, ours: int) -> None:
        with contextlib.suppress(BlockingIOError):
            line.host.write(os.read(ours, _CHUNK_BYTES))

    def _listen(self, line: SerialLine, port: int) -> str:
        try:
            server = self._resources.enter_context(socket.create_server(("127.0.0.1", port)))
        except OSError as error:
            raise TuzError(f"Cannot listen on port {port}: {error}. Choose another.") from None
        self._selector.register(server, selectors.EVENT_READ, partial(self._accept, line, server))
        return f"socket://127.0.0.1:{server.getsockname()[1]}"

    def _accept(self, line: SerialLine, server: socket.socket) -> None:
        self._hang_up(line)
        client = self._clients[line] = server.accept()[0]
        client.setblocking(False)
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        line.host.on_data = partial(_write_or_lose, client.send)
        self._selector.register(client, selectors.EVENT_READ, partial(self._read_tcp, line, client))

    def _read_tcp(self, line: SerialLine, client: socket.socket) -> None:
        try:
            data = client.recv(_CHUNK_BYTES)
        except OSError:
            data = b""
        if data:
            line.host.write(data)
        elif self._clients.get(line) is client:
            self._hang_up(line)

    def _hang_up(self, line: SerialLine) -> None:
        if (client := self._clients.pop(line, None)) is not None:
            self._selector.unregister(client)
            client.close()


def _write_or_lose(write: Callable[[bytes], int], data: bytes) -> None:
    """Like a wire, it does not wait for a reader."""
    with contextlib.suppress(OSError):
        write(data)
