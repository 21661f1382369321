"""Single questions to a board, asked and awaited in turn, for tools that have its port alone."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from tuz_host.errors import TuzError
from tuz_host.line.wiring import BoardPlan
from tuz_host.link import causes
from tuz_host.link.poller import MAX_HEARD_BYTES
from tuz_host.link.session import Channel
from tuz_protocol import host, messages, wire
from tuz_protocol.framing import Reader

ANSWER_S = 0.5
ATTEMPTS = 6


class SerialLike(Protocol):
    """`read` must give up after a timeout."""

    @property
    def in_waiting(self) -> int: ...

    def read(self, size: int, /) -> bytes: ...

    def write(self, data: bytes, /) -> object: ...


class BoardRefused(TuzError):
    def __init__(self, board: str, code: str) -> None:
        super().__init__(f"board {board} did not enter maintenance ({code})")
        self.code = code


@dataclass(frozen=True)
class Client:
    port: SerialLike
    channel: Channel
    clock: Callable[[], float] = time.monotonic

    def ask(self, kind: int) -> messages.Report | str:
        """The answer to a command that energises nothing, or the fault code for why none came."""
        sent, heard, hint = self.channel.command(kind), b"", None
        reader = Reader()
        self.port.write(sent)
        deadline_s = self.clock() + ANSWER_S
        while self.clock() < deadline_s:
            data = self.port.read(max(1, self.port.in_waiting))
            heard += data[: MAX_HEARD_BYTES - len(heard)]
            for packet in reader.feed(data):
                message = host.decode(packet)
                if isinstance(message, messages.Notice):
                    hint = causes.of_fault(message.fault)
                elif (
                    isinstance(message, messages.Report)
                    and self.channel.authentic(packet)
                    and self.channel.answers_last_command(message)
                ):
                    self.channel.latest = message
                    return message
        return hint or causes.of_silence(sent, heard)


def enter_maintenance(
    port: SerialLike, board: BoardPlan, key: bytes, clock: Callable[[], float] = time.monotonic
) -> None:
    """Takes the board on this USB port out of service, whatever configuration it has.

    Raises BoardRefused. Its code is `link.not_running` if the board is at the REPL already.
    """
    client = Client(port, Channel(wire.ANY_ADDRESS, key, os.urandom), clock)
    code = causes.NO_ANSWER
    for _ in range(ATTEMPTS):
        answer = client.ask(wire.MAINTAIN)  # the first only fetches a token
        if isinstance(answer, messages.Report):
            if answer.obeyed:
                return
        elif answer in (causes.NO_ANSWER, causes.GARBLED):
            code = answer
        else:
            raise BoardRefused(board.name, answer)
    raise BoardRefused(board.name, code)
