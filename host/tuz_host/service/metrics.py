"""Prometheus metrics, worked out from the state when they are asked for.

One thread serves one request at a time, so no number of scrapers can crowd out the ports' threads.
"""

import socket
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from shutil import disk_usage
from socketserver import TCPServer
from typing import Any
from urllib.parse import urlsplit
from wsgiref.simple_server import WSGIRequestHandler, WSGIServer

from tuz_host.errors import InputError
from tuz_host.faults import FAULTS, FaultClass
from tuz_host.link.health import BoardHealth
from tuz_host.runtime.engine import Engine
from tuz_host.service.pulse import repeating, section_states
from tuz_host.supervisor.state import SectionState
from tuz_host.words import quote

try:
    from prometheus_client import CollectorRegistry, ProcessCollector, make_wsgi_app
    from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
except ImportError:
    raise InputError(
        "--metrics needs the package prometheus-client. Install TuZ with [metrics]."
    ) from None

REQUEST_TIMEOUT_S = 2
_PAUSE_S = 0.05  # at most 20 requests a second

Health = Callable[[], Mapping[str, BoardHealth]]


def _family(
    name: str, meaning: str, labels: tuple[str, ...], values: Mapping[Any, float]
) -> Metric:
    kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
    family = kind(f"tuz_{name}", meaning, labels=labels)
    for key, value in values.items():
        family.add_metric(key if isinstance(key, tuple) else (key,), value)
    return family


def _single(name: str, meaning: str, value: float) -> Metric:
    return _family(name, meaning, (), {(): value})


@dataclass(eq=False)
class _Collector:
    engine: Engine
    health: Health
    folder: Path | None

    def collect(self) -> Iterator[Metric]:
        yield from self._supervisor()
        yield from self._sections()
        yield from self._boards()
        if self.folder and self.folder.is_dir():
            free = disk_usage(self.folder).free
            yield _single("disk_free_bytes", "Room left for the journal.", free)

    def _supervisor(self) -> Iterator[Metric]:
        state = self.engine.state
        age_s = (self.engine.now_ms() - self.engine.passed_ms) / 1000
        yield _single("pass_age_seconds", "Since the supervisor last ran.", age_s)
        yield _single("halted", "1 while nothing may carry current.", state.halt is not None)
        yield _single("alarms", "Top alarms not yet acknowledged.", len(state.alarms))
        yield _single("counted_actions_total", "The counter of resets.", state.mode.counter)
        codes = [fault.code for fault in state.faults.values() if fault.standing]
        standing = Counter(FAULTS[code].fault_class for code in codes if code in FAULTS)
        by_class = {each.value: standing[each] for each in FaultClass}
        yield _family("faults", "Faults that stand.", ("class",), by_class)
        released = {name: record.released for name, record in state.magnets.items()}
        yield _family("magnet_released", "1 while commanded released.", ("magnet",), released)

    def _sections(self) -> Iterator[Metric]:
        states = {
            (name, each.value): each is state
            for name, state in section_states(self.engine).items()
            for each in SectionState
        }
        yield _family("section_state", "1 for the state it is in.", ("section", "state"), states)
        axles = {name: record.axles for name, record in self.engine.state.sections.items()}
        yield _family("section_axles", "Axles counted in.", ("section",), axles)

    def _boards(self) -> Iterator[Metric]:
        board, health = ("board",), self.health()
        yield _family("board_in_reach", "1 while it answers.", board, self.engine.state.in_reach)
        for field, meaning in (
            ("answers", "Polls answered."),
            ("timeouts", "Polls not answered."),
            ("restarts", "Restarts seen."),
        ):
            totals = {name: getattr(each, field) for name, each in health.items()}
            yield _family(f"board_{field}_total", meaning, board, totals)
        bad = {
            (name, kind): count
            for name, each in health.items()
            for kind, count in each.bad_frames.items()
        }
        yield _family("board_bad_frames_total", "Frames thrown away.", ("board", "kind"), bad)
        trips = {
            name: each.round_trip_ms / 1000
            for name, each in health.items()
            if each.round_trip_ms is not None
        }
        yield _family("board_round_trip_seconds", "From poll to answer.", board, trips)


class _Handler(WSGIRequestHandler):
    timeout = REQUEST_TIMEOUT_S

    def log_message(self, *_: Any) -> None:
        """A line for each scrape would wear the SD card."""


class _Server(WSGIServer):
    timeout = 0.5  # how long stopping may take

    def __init__(self, host: str, port: int) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        super().__init__((host, port), _Handler)

    def server_bind(self) -> None:
        """Without the base class's look-up of our name, which stalls where there is no DNS."""
        TCPServer.server_bind(self)
        self.server_name, self.server_port = self.socket.getsockname()[:2]
        self.setup_environ()

    def handle_error(self, *_: Any) -> None:
        """A scraper that hangs up or says nothing is its own affair."""


def _listen(address: str) -> _Server:
    try:
        parts = urlsplit(f"//{address}" if ":" in address else f"//:{address}")
        if parts.port is None:
            raise ValueError(address)
        return _Server(parts.hostname or "127.0.0.1", parts.port)
    except (ValueError, TypeError):
        raise InputError(
            f"--metrics {quote(address)}: write PORT or HOST:PORT, as in 9464 or 0.0.0.0:9464."
        ) from None
    except OSError as error:
        raise InputError(
            f"--metrics {quote(address)}: {error.strerror}. Choose another port or address."
        ) from None


@contextmanager
def serve_metrics(
    engine: Engine, address: str, health: Health = dict, folder: Path | None = None
) -> Iterator[int]:
    """`address` is PORT, on this computer only, or HOST:PORT. Yields the port."""
    registry = CollectorRegistry()
    registry.register(_Collector(engine, health, folder))
    ProcessCollector(registry=registry)
    with _listen(address) as server:
        server.set_app(make_wsgi_app(registry))
        with repeating("metrics", server.handle_request, _PAUSE_S):
            yield server.server_port
