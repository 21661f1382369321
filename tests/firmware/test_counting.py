"""From pin edges through the shipped PIO program and DMA ring to totals, on the emulator."""

from dataclasses import replace

import pytest

from tests.firmware.plans import HEAD, KEY, PLAN, booted_desk, edited, make_desk
from tuz_hil.emulator import board_files, wheel_edges
from tuz_protocol.messages import Head

HARDWARE = "tuz_firmware/hardware.py"


def head_after(desk, edges):
    """Edges are (delay_us from now, gpio, level)."""
    edges = [(desk.clock.now_us + time_us, gpio, level) for time_us, gpio, level in edges]
    desk.board.play(edges)
    desk.clock.run_until(edges[-1][0] + 1000)
    return desk.poll().heads[0]


def pulses(gpio, count, width_us, period_us):
    for start_us in range(0, count * period_us, period_us):
        yield from ((start_us, gpio, 1), (start_us + width_us, gpio, 0))


@pytest.mark.parametrize("edge_us", [25, 400, 2_000_000])
def test_wheels_count_both_ways_on_their_own_head(edge_us):
    desk = booted_desk()
    head_after(desk, wheel_edges(HEAD, 20, 0, edge_us))
    assert head_after(desk, wheel_edges(HEAD, 3, 0, edge_us, False)) == Head(20, 3)
    assert desk.poll().heads[1] == Head()


@pytest.mark.parametrize("filter_us", [5, 20, 200])
def test_spikes_under_the_filter_time_are_ignored_at_any_phase(filter_us):
    desk = booted_desk(replace(PLAN, filter_us=filter_us))
    period_us = 4 * filter_us + 1
    assert head_after(desk, pulses(HEAD, 50, filter_us - 1, period_us)) == Head()
    longer_us = filter_us * 5 // 4
    assert head_after(desk, pulses(HEAD + 1, 50, longer_us, period_us)) == Head(partials=50)


def test_a_channel_that_oscillates_is_a_fault_rather_than_blindness():
    assert head_after(booted_desk(), pulses(HEAD, 40, 10, 20)) == Head(faults=1)


@pytest.mark.parametrize("skew_us", [0, 15])
def test_both_channels_together_are_a_fault(skew_us):
    edges = [(0, HEAD, 1), (skew_us, HEAD + 1, 1)]
    assert head_after(booted_desk(), edges) == Head(faults=1, damped=True, faulty=True)


def test_a_broken_wire_reads_as_a_wheel():
    assert head_after(booted_desk(), [(0, HEAD, None)]) == Head(damped=True)


def test_a_wheel_on_the_head_at_boot_is_not_guessed():
    desk = make_desk()
    desk.board.set_input(HEAD, 1)
    assert desk.await_boot().state.heads[0] == Head(damped=True)
    assert head_after(desk, wheel_edges(HEAD, 2, 0, 1000)) == Head(forward=1, faults=1)


@pytest.mark.parametrize(("wheels", "expected"), [(1024, Head(1024)), (1025, Head(faults=1))])
def test_the_ring_bridges_a_stall_or_says_that_it_could_not(wheels, expected):
    desk = booted_desk()
    desk.board.stall(150_000)
    assert head_after(desk, wheel_edges(HEAD, wheels, 10, 25)) == expected


def test_the_dma_is_rearmed_without_losing_an_edge():
    files = edited(board_files(PLAN, KEY), HARDWARE, b"= 0x0FFFFFFF", b"= 200")
    assert head_after(booted_desk(files=files), wheel_edges(HEAD, 1100, 0, 25)) == Head(1100)


def test_a_dma_that_has_stopped_is_a_standing_fault():
    files = edited(board_files(PLAN, KEY), HARDWARE, b"= 0x0FFFFFFF", b"= 1")
    desk = booted_desk(files=files)
    assert head_after(desk, wheel_edges(HEAD, 3, 0, 1000)).faulty
    assert desk.poll().heads[0].faulty
