"""Counting on the emulated RP2040. Times are the chip's, whatever this computer's load."""

import pytest

from tuz_hil.chip.counting_bench import EDGE_AT_450_KMH_US, REST_US, CountingBench, miscounts
from tuz_protocol import wire

pytestmark = pytest.mark.chip


@pytest.fixture(scope="module", params=[False, True], ids=["usb", "rs485"])
def booted(request):
    return CountingBench(rs485=request.param)


@pytest.fixture
def bench(booted):
    booted.replies_us.clear()
    yield booted
    assert (booted.chip.boots, booted.line.struck) == (1, {})


def play(bench, edges):
    start_us = bench.clock.now_us
    bench.chip.play([(start_us + time_us, gpio, level) for time_us, gpio, level in edges])
    bench.clock.run_until(start_us + edges[-1][0] + 100)


def test_four_heads_count_a_burst_while_polled(bench):
    before = bench.poll()
    assert miscounts(before, bench.poll_until(bench.roll(250, 25)), 250) == 0


def test_450_kmh_is_counted_through_a_stall(bench):
    before = bench.poll()
    end_us = bench.roll(270, EDGE_AT_450_KMH_US)
    bench.poll()
    bench.chip.stall(400_000)
    bench.clock.run_for(400_000)
    assert miscounts(before, bench.poll_until(end_us), 270) == 0


def test_replies_take_under_5_ms_at_450_kmh(bench):
    bench.poll_until(bench.roll(80, EDGE_AT_450_KMH_US))
    assert 1000 < max(bench.replies_us) <= 5000


def test_spikes_are_ignored_on_a_clear_head_and_under_a_wheel(bench):
    a, b = bench.plan.heads[0].gpio_a, bench.plan.heads[0].gpio_b
    before = bench.poll().heads[0]
    for gpio, level in ((a, 1), (b, 1), (a, 0), (b, 0)):
        for width_us in (1, 10, 19):
            spikes = [(start, start + width_us) for start in range(0, 1000, 101)]
            play(
                bench,
                [
                    edge
                    for on, off in spikes
                    for edge in ((on, gpio, level), (off, gpio, 1 - level))
                ],
            )
        play(bench, [(0, gpio, level)])
    after = bench.poll().heads[0]
    assert (after.forward, after.partials, after.faults) == (
        before.forward + 1,
        before.partials,
        before.faults,
    )


def test_both_channels_together_and_oscillation_are_faults(bench):
    a, b = bench.plan.heads[2].gpio_a, bench.plan.heads[2].gpio_b
    before = bench.poll().heads[2]
    play(bench, [(0, a, 1), (0, b, 1)])
    assert bench.poll().heads[2].faulty
    play(bench, [(0, a, 0), (500, b, 0)])
    play(bench, [(10 * edge, a, 1 - edge % 2) for edge in range(80)])
    after = bench.poll().heads[2]
    assert (after.forward, after.faults, after.faulty) == (before.forward, before.faults + 2, False)


def test_half_a_frame_blocks_nothing(bench):
    bench.poll()
    bench.line.host.write(b"\3#AQEH")
    bench.clock.run_for(1_100_000)
    assert bench.poll().energised


def test_the_heap_is_flat_and_half_free(bench):
    def heap_after(polls):
        for _ in range(polls):
            bench.roll(2, 100)
            bench.poll()
        return bench.heap()

    used_before, _ = heap_after(3)
    used, free = heap_after(40)
    assert used - used_before < 16 * 20  # less than one block for every second poll
    assert free >= used


def test_the_dma_is_rearmed_without_losing_an_edge():
    bench = CountingBench(rs485=False, edit=(b"_DMA_COUNT // 2", b"_DMA_COUNT - 40"))
    before = bench.poll()
    assert miscounts(before, bench.poll_until(bench.roll(250, 100)), 250) == 0


def test_a_host_that_stops_reading_holds_up_nothing():
    bench = CountingBench(rs485=False)
    relay = bench.plan.outputs[0].gpio
    bench.poll()
    bench.line.set_host_reading(False)
    bench.desk.timeout_us = 20_000
    for _ in range(5):
        bench.desk.ask(1)
    assert bench.chip.level(relay) == 1
    bench.desk.ask(0)
    assert bench.chip.level(relay) == 0
    bench.clock.run_for(1_600_000)
    bench.line.set_host_reading(True)
    bench.clock.run_for(REST_US)
    bench.poll()
    assert (bench.poll().energised, bench.chip.boots) == (0b1111, 1)


def test_ctrl_c_cannot_come_between_maintenance_and_its_reset():
    bench = CountingBench(rs485=False)
    assert bench.desk.ask(kind=wire.MAINTAIN).obeyed
    bench.clock.run_for(30_000)
    bench.line.host.write(b"\3")
    bench.clock.run_for(300_000)
    assert bench.chip.boots == 2
