"""A crowd of viewers and some stalled clients at a real `tuz run`, watched from its boards."""

import asyncio
import re
import socket
from contextlib import ExitStack
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from tests.host.runtime.running import wait_for

VIEWERS = 50
_COMMAND_HEAD = 5  # bytes that hold version, kind and address


@dataclass
class Outcome:
    watched: int = 0  # outputs that carried current
    dropped: list = field(default_factory=list)
    longest_gap_ms: float = 0  # between two commands to one board


def _request(path):
    return f"GET /api/v1{path} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n".encode()


async def _view(port, frames):
    """Asks for what the page asks for."""
    reader, writer = await asyncio.open_connection("127.0.0.1", port)

    async def get(path):
        writer.write(_request(path))
        head = await reader.readuntil(b"\r\n\r\n")
        assert head.startswith(b"HTTP/1.1 200"), head
        return await reader.readexactly(int(re.search(rb"content-length: (\d+)", head)[1]))

    serial = 0
    for count in range(frames):
        serial = int(re.match(rb'{"serial":(\d+)', await get(f"/picture?after={serial}"))[1])
        if count % 2:
            await get("/recent")
    writer.close()


def _stall(stack, port):
    """One asks for far more than it ever reads, and two never finish asking."""
    unfinished = b"POST /api/v1/session HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: 9\r\n\r\n{"
    for sent in (_request("/picture") * 1000, b"GET / HT", unfinished):
        stalled = stack.enter_context(socket.socket())
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        stalled.connect(("127.0.0.1", port))
        stalled.sendall(sent)


def _watch(site):
    outcome, last_us = Outcome(), {}
    for name in filter(site.field.energised, site.field.outputs):
        outcome.watched += 1
        site.field.watch(name, lambda level, name=name: level or outcome.dropped.append(name))

    def heard(port, data, from_host):
        if from_host and data.startswith(b"#"):
            board, now_us = (port, data[:_COMMAND_HEAD]), site.clock.now_us
            gap_ms = (now_us - last_us.get(board, now_us)) / 1000
            outcome.longest_gap_ms, last_us[board] = max(outcome.longest_gap_ms, gap_ms), now_us

    for port, line in site.field.lines.items():
        line.listen(lambda data, from_host, port=port: heard(port, data, from_host))
    return outcome


def under_a_crowd(site, end, frames):
    """Grants `end`, and holds that grant until every viewer has had so many frames."""
    site.start()
    site.commission()
    wait_for(lambda: site.act("request", end=end).is_success, "the grant")
    wait_for(site.energised, "the release")
    port = urlsplit(re.search(r"Console: (\S+)", site.log.read_text())[1]).port
    outcome = site.live.call(_watch, site)

    async def crowd():
        await asyncio.gather(*(_view(port, frames) for _ in range(VIEWERS)))

    with ExitStack() as stack:
        _stall(stack, port)
        asyncio.run(crowd())
    return site.live.call(
        lambda: Outcome(outcome.watched, [*outcome.dropped], outcome.longest_gap_ms)
    )
