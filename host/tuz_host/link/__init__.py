"""Talking to boards. What is named here does no I/O; `live` and `ports` put it on real ports."""

from tuz_host.link.engine import Engine
from tuz_host.link.health import BoardHealth
from tuz_host.link.poller import Poller
from tuz_host.link.session import BoardSession

__all__ = ["BoardHealth", "BoardSession", "Engine", "Poller"]
