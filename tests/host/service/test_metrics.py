import socket

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.host.journal.box import LINE, NORD
from tuz_host.errors import InputError
from tuz_host.link.health import BoardHealth
from tuz_host.service import metrics
from tuz_host.service.metrics import serve_metrics


def scrape(port):
    text = httpx.get(f"http://127.0.0.1:{port}/metrics", trust_env=False, timeout=60).text
    families = text_string_to_metric_families(text)
    return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


def test_metrics_follow_the_line_without_taking_its_lock(box):
    health = {"1X": BoardHealth(answers=7, round_trip_ms=12.0), "2Y": BoardHealth()}
    with serve_metrics(box.engine, "0", lambda: health, box.folder) as port:
        assert scrape(port)["tuz_section_state", LINE, "clear"] == 1
        box.leave(NORD)
        with box.engine._lock:
            found = scrape(port)
    assert found["tuz_section_state", LINE, "clear"] == 0
    assert found["tuz_section_state", LINE, "occupied"] == 1
    assert found["tuz_section_axles", LINE] == 4
    assert (found["tuz_alarms",], found["tuz_counted_actions_total",]) == (1, 3)
    assert found["tuz_board_answers_total", "1X"] == 7
    assert found["tuz_board_round_trip_seconds", "1X"] == 0.012
    assert found["tuz_disk_free_bytes",] > 0


def test_a_stalled_supervisor_reads_as_unknown(box):
    box.now_ms += 5000
    with serve_metrics(box.engine, "127.0.0.1:0") as port:
        found = scrape(port)
    assert (found["tuz_pass_age_seconds",], found["tuz_section_state", LINE, "unknown"]) == (5, 1)


def test_a_silent_client_is_dropped(box):
    with serve_metrics(box.engine, "0") as port, socket.create_connection(("127.0.0.1", port)) as s:
        s.settimeout(30 * metrics.REQUEST_TIMEOUT_S)
        assert s.recv(1) == b""
        assert scrape(port)["tuz_halted",] == 0


def test_bad_and_busy_addresses(box):
    for address in ("", "x", "70000", "127.0.0.1:"):
        with (
            pytest.raises(InputError, match="write PORT or HOST:PORT"),
            serve_metrics(box.engine, address),
        ):
            pass
    with (
        serve_metrics(box.engine, "0") as port,
        pytest.raises(InputError, match="Choose another port"),
        serve_metrics(box.engine, str(port)),
    ):
        pass
