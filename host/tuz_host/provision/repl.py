"""A board at MicroPython's REPL, worked through mpremote on a port that is already open."""

import ast
import base64
import time
from collections.abc import Callable
from typing import Any

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from tuz_host.errors import TuzError
from tuz_host.link.client import SerialLike
from tuz_host.provision.update import Listing

Clock = Callable[[], float]

SILENCE_S = 20.0  # hashing a full file system is the longest job
_PROMPT_S = 0.5
_MAX_REPLY_BYTES = 1 << 17
_CHUNK_BYTES = 1536
_INTERRUPT_AND_LEAVE_RAW_MODE = b"\r\x03\x03\x02"

_HELPERS = """\
import binascii, hashlib, machine, os, sys
def listing(directory):
    found = {}
    for entry in os.ilistdir("/" + directory):
        path = (directory + "/" + entry[0]).lstrip("/")
        if entry[1] == 0x4000:
            found[path] = None
            found.update(listing(path))
        else:
            digest = hashlib.sha256()
            with open("/" + path, "rb") as file:
                while chunk := file.read(1024):
                    digest.update(chunk)
            found[path] = digest.digest().hex()
    return found
"""


class ReplLost(TuzError):
    """A command at the REPL failed or got no proper answer."""


def finds_prompt(port: SerialLike, clock: Clock = time.monotonic) -> bool:
    """Interrupts a program that allows it. The firmware in service does not."""
    port.write(_INTERRUPT_AND_LEAVE_RAW_MODE)
    heard, deadline_s = b"", clock() + _PROMPT_S
    while clock() < deadline_s and b"\n>>> " not in heard:
        heard = heard[-8:] + port.read(max(1, port.in_waiting))
    return b"\n>>> " in heard


class _BoundedPort:
    """What mpremote needs of a port. Left to itself it waits for ever, and prints what it read."""

    def __init__(self, port: SerialLike, clock: Clock) -> None:
        self.allowance_bytes = _MAX_REPLY_BYTES
        self.write = port.write
        self._port = port
        self._clock = clock

    def inWaiting(self) -> int:
        return self._port.in_waiting

    def read(self, size: int) -> bytes:
        data, deadline_s = b"", self._clock() + SILENCE_S
        self.allowance_bytes -= size
        if self.allowance_bytes < 0:
            raise ReplLost("the board does not stop talking")
        while len(data) < size:
            if self._clock() >= deadline_s:
                raise ReplLost("the board stopped answering")
            data += self._port.read(size - len(data))
        return data


class _Transport(SerialTransport):  # type: ignore[misc]
    def __init__(self, port: _BoundedPort) -> None:
        self.serial = port
        self.in_raw_repl = self.mounted = False
        self.use_raw_paste = True
        self.is_pty = True  # makes it wait in read(), not poll every 10 ms


class ReplFiles:
    """`port` leads to a board at the REPL. What runs on it is ended by a soft reset."""

    def __init__(self, port: SerialLike, clock: Clock = time.monotonic) -> None:
        self._port = _BoundedPort(port, clock)
        self._transport = _Transport(self._port)
        self._call(self._transport.enter_raw_repl)
        self.run(_HELPERS)

    def run(self, code: str) -> bytes:
        return bytes(self._call(self._transport.exec, code))

    def evaluate(self, expression: str) -> Any:
        printed = self.run(f"print(repr({expression}))")
        try:
            return ast.literal_eval(printed.decode().strip())
        except (ValueError, SyntaxError):
            raise ReplLost("the board's answer is garbled") from None

    def restart(self) -> None:
        # The pause lets the board's acknowledgement leave before USB goes down.
        code = "import time; time.sleep_ms(100); machine.reset()"
        self._call(self._transport.exec_raw_no_follow, code)

    def listing(self, directory: str = "") -> Listing:
        return dict(self.evaluate(f"listing({directory!r})"))

    def write(self, path: str, content: bytes, on_written: Callable[[int], object]) -> None:
        self.run(f"file = open({'/' + path!r}, 'wb')")
        for at in range(0, len(content), _CHUNK_BYTES):
            chunk = content[at : at + _CHUNK_BYTES]
            self.run(f"file.write(binascii.a2b_base64({base64.b64encode(chunk)!r}))")
            on_written(len(chunk))
        self.run("file.close()")

    def make_directory(self, path: str) -> None:
        self.run(f"os.mkdir({'/' + path!r})")

    def remove(self, path: str) -> None:
        self.run(f"os.remove({'/' + path!r})")  # on littlefs, empty directories too

    def move(self, source: str, target: str) -> None:
        self.run(f"os.rename({'/' + source!r}, {'/' + target!r})")

    def _call(self, method: Callable[..., Any], *arguments: str) -> Any:
        self._port.allowance_bytes = _MAX_REPLY_BYTES
        try:
            return method(*arguments)
        except TransportExecError as error:
            complaint = error.error_output.strip().rpartition("\n")[2]
            if complaint in ("OSError: 28", "OSError: [Errno 28] ENOSPC"):
                raise ReplLost("the board's file system is full") from None
            raise ReplLost(f"the board reports {complaint!r}") from None
        except TransportError:
            # Its text is left out: after a restart the REPL echoes what we sent, perhaps the key.
            raise ReplLost("the board left the REPL") from None
