"""Waveforms, the trace, the health check, and what the bench says to a test that misuses it."""

from contextlib import closing

import pytest
from vcd.reader import TokenKind, tokenize

from tuz_hil.bench import health, trace, waves
from tuz_hil.bench.bench import Bench
from tuz_hil.bench.checks import BoardFailed
from tuz_hil.bench.harness import BenchStopped
from tuz_hil.bench.virtual import EmulatorHarness


@pytest.fixture
def board():
    with closing(EmulatorHarness("usb")) as harness:
        yield Bench(harness)


def test_train_has_its_edges_where_speed_and_spacing_put_them():
    assert waves.train("h", 36, [2.0], forward=False).edges == (
        *((0, "h_b", 1), (5000, "h_a", 1), (10_000, "h_b", 0), (15_000, "h_a", 0)),
        *((200_000, "h_b", 1), (205_000, "h_a", 1), (210_000, "h_b", 0), (215_000, "h_a", 0)),
    )
    with pytest.raises(ValueError, match="apart"):
        waves.train("h", 36, [0.1])


def test_trace_keeps_its_end_and_shows_a_glitch_of_no_width(monkeypatch, tmp_path):
    monkeypatch.setattr(trace, "MAX_EDGES", 3)
    kept = trace.Trace({"relay": 0})
    for t_us, level in ((10, 1), (20, 0), (30, 1), (30, 0)):
        kept.note(t_us, "relay", level)
    kept.write_vcd(tmp_path / "t.vcd", 50)
    with (tmp_path / "t.vcd").open("rb") as file:
        seen = [
            token.data if token.kind is TokenKind.CHANGE_TIME else token.data.value
            for token in tokenize(file)
            if token.kind in (TokenKind.CHANGE_TIME, TokenKind.CHANGE_SCALAR)
        ]
    assert seen == [0, "1", 10, "0", 20, "1", 21, "0", 1040]


def test_teardown_switches_off_and_clears_what_a_test_left(board):
    boot_id = health.begin(board)
    board.energise("relay", "lamp")
    board.set_feedback("welded")
    board.play(waves.damp("head2", ["a"], 100).after(50_000), wait=False)
    board.host.polling = False
    health.end(board, boot_id)
    assert [board.level(name) for name in ("relay", "lamp", "head2_a", "feedback")] == [0] * 4


def test_restart_without_cause_fails_the_health_check(board):
    boot_id = health.begin(board)
    board.harness.board.restart()
    with pytest.raises(BoardFailed, match="restarted without cause"):
        health.end(board, boot_id)


def test_dead_board_is_restarted_once_and_then_stops_the_run(board):
    health.begin(board)
    board.harness.board.power_off()
    health.begin(board)
    board.harness.line.cut = True
    with pytest.raises(BenchStopped, match=r"unfit.*link\.no_answer"):
        health.begin(board)


def test_timing_outside_either_limit_fails(board):
    board.expect_time("x", 2000, at_least_ms=2, at_most_ms=2)
    for found_us in (1999, 3001):
        with pytest.raises(BoardFailed, match=r"required: 2\.0 to 3\.0 ms"):
            board.expect_time("x", found_us, at_least_ms=2, at_most_ms=3)


def test_misuse_is_named(board):
    health.begin(board)
    with pytest.raises(ValueError, match="none of the outputs"):
        board.energise("rely")
    with pytest.raises(ValueError, match="no wire to play 'head5_a'"):
        board.play(waves.train("head5", 100))
    board.play(waves.train("head1", 100), wait=False)
    with pytest.raises(ValueError, match="still playing"):
        board.close_contacts("key")
