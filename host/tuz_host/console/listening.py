"""Sockets for the console, and a bound on what its clients can take from the process.

The serial ports need file descriptors too, so connections are limited in number and in patience.
"""

import asyncio
import errno
import ipaddress
import socket
import ssl
from dataclasses import dataclass
from pathlib import Path

from uvicorn.protocols.http.h11_impl import H11Protocol

from tuz_host.errors import InputError, TuzError

DEFAULT_PORT = 8470
MAX_CONNECTIONS = 300
EXCHANGE_S = 60.0  # for one request and its answer


class PortInUse(TuzError):
    pass


@dataclass(frozen=True)
class Listen:
    host: str = "127.0.0.1"
    port: int = DEFAULT_PORT  # 0: any free one
    tls_cert: Path | None = None
    tls_key: Path | None = None  # may be left out if it is in the certificate's file
    names: tuple[str, ...] = ()  # further host names to answer to


@dataclass(frozen=True)
class Address:
    family: socket.AddressFamily
    ip: str
    port: int

    @property
    def loopback(self) -> bool:
        return ipaddress.ip_address(self.ip).is_loopback


def resolve(listen: Listen) -> Address:
    if not 0 <= listen.port <= 65535:
        raise InputError(f"--port {listen.port}: ports go from 1 to 65535; 0 takes any free one.")
    try:
        found = socket.getaddrinfo(listen.host.strip("[]"), listen.port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError) as error:
        raise InputError(
            f"--host {listen.host}: no such address. Use 127.0.0.1 for this computer alone, "
            "or 0.0.0.0 for all its networks."
        ) from error
    family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    return Address(family, str(address[0]), listen.port)


def bind(address: Address) -> socket.socket:
    try:
        listener = socket.create_server((address.ip, address.port), family=address.family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise PortInUse(
                f"Port {address.port} is in use, perhaps by another tuz. "
                "Stop that program, or choose another port with --port."
            ) from error
        raise InputError(
            f"The console cannot listen on {address.ip} port {address.port} ({error.strerror}). "
            "Check --host and --port."
        ) from error
    # Head and body go out in two writes, and the second must not wait for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def check_tls(listen: Listen) -> None:
    if listen.tls_cert is None:
        if listen.tls_key:
            raise InputError("--tls-key needs its certificate. Name it with --tls-cert.")
        return
    try:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(listen.tls_cert, listen.tls_key, password="")
    except OSError as error:
        files = " and ".join(str(path) for path in (listen.tls_cert, listen.tls_key) if path)
        raise InputError(
            f"{files}: cannot be used for TLS ({error.strerror}). --tls-cert and --tls-key take "
            "a certificate and its key as PEM files, without a passphrase."
        ) from error


class BoundedConnection(H11Protocol):
    _patience: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._wait_no_longer_than(EXCHANGE_S)
        if len(self.connections) > MAX_CONNECTIONS:
            transport.abort()

    def on_response_complete(self) -> None:
        self._wait_no_longer_than(EXCHANGE_S)
        super().on_response_complete()

    def connection_lost(self, exc: Exception | None) -> None:
        if self._patience:
            self._patience.cancel()
        super().connection_lost(exc)

    def _wait_no_longer_than(self, seconds: float) -> None:
        if self._patience:
            self._patience.cancel()
        self._patience = self.loop.call_later(seconds, self.transport.abort)
