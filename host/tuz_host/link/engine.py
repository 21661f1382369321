"""What a link needs from whoever decides: the supervisor in service, a person in a wiring test."""

from collections.abc import Mapping
from typing import Protocol

from tuz_host.supervisor.events import Drive, LinkFault, Reading


class Engine(Protocol):
    """On live ports, each port calls from its own thread."""

    @property
    def revision(self) -> int:
        """Steps whenever any drive has changed."""

    def now_ms(self) -> int:
        """The clock that readings are stamped with."""

    def drives(self, board: str, /) -> Mapping[str, Drive]:
        """Decides afresh. Only this may renew a lease."""

    def wanted(self, board: str, /) -> Mapping[str, Drive]:
        """The latest decision, without deciding again."""

    def submit(self, event: Reading | LinkFault, /) -> object: ...
