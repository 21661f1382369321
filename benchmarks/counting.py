"""Counting and replying on the emulated RP2040, beside plain pin interrupts on the same chip."""

from collections.abc import Iterator

from benchmarks.figure import CannotMeasure, Figure
from tuz_hil.chip.available import obstacle
from tuz_hil.emulator import wheel_edges

WHERE = "official MicroPython on the emulated RP2040, in its time"
WHEELS = 250
PHASES = 8
PACED_WHEELS = 32  # after so many the firmware reads its rings unasked

# One head by pin interrupts and nothing else to do. GPIO 6 asks for the total and clears it.
PIN_INTERRUPTS = """
from machine import Pin, mem32
import time
STEP = (0, 1, -1, 0, -1, 0, 0, 1, 1, 0, 0, -1, 0, -1, 1, 0)
a, b, ask = Pin(4, Pin.IN), Pin(5, Pin.IN), Pin(6, Pin.IN)
last = steps = 0
def edge(_pin):
    global last, steps
    now = a() | b() << 1
    steps += STEP[last << 2 | now]
    last = now
def tell(_pin):
    global steps
    print("steps", steps, ".")
    steps = 0
a.irq(edge, hard={hard})
b.irq(edge, hard={hard})
ask.irq(tell, Pin.IRQ_RISING)
time.sleep(100)
"""


def figures() -> Iterator[Figure]:
    if reason := obstacle():
        raise CannotMeasure(reason)
    yield from _counting()
    for rs485 in (False, True):
        yield from _replying(rs485)


def _counting() -> Iterator[Figure]:
    from tuz_hil.chip.counting_bench import EDGE_AT_450_KMH_US, CountingBench, miscounts

    bench, closest_us = CountingBench(rs485=True), float("inf")
    before = bench.poll()
    used_before, _ = bench.heap()
    end_us = bench.roll(WHEELS + 10, EDGE_AT_450_KMH_US)
    bench.chip.stall(400_000)
    bench.clock.run_for(400_000)
    yield Figure(
        name="Miscounts at 450 km/h through a 400 ms stall",
        value=miscounts(before, bench.poll_until(end_us), WHEELS + 10),
        unit="wheels",
        method=f"4 heads, an edge every 0.4 ms without a gap, processor stopped; {WHERE}",
        at_most=0,
    )
    for edge_us in (25, 24, 23, 22):
        before = bench.poll()
        if miscounts(before, bench.poll_until(bench.roll(WHEELS, edge_us)), WHEELS):
            break
        closest_us = edge_us
    soft_us, hard_us = (_closest_by_interrupts(hard) for hard in (False, True))
    yield Figure(
        name="Closest edges counted right",
        value=closest_us,
        unit="µs",
        method=f"1,000 edges on each of 4 heads at once, while polled; {WHERE}",
        at_most=25,
        baseline=f"one idle head by pin interrupts: soft {soft_us} µs, hard {hard_us} µs",
    )
    for _ in range(100):
        bench.poll()
    used, free = bench.heap()
    method = f"after the counting runs and 100 more polls; {WHERE}"
    yield Figure(name="Heap growth", value=used - used_before, unit="B", method=method, at_most=512)
    share = 100 * free / (used + free)
    yield Figure(name="Heap free", value=share, unit="%", method=method, at_least=50)


def _replying(rs485: bool) -> Iterator[Figure]:
    from tuz_hil.chip.counting_bench import EDGE_AT_450_KMH_US, CountingBench

    bench = CountingBench(rs485)
    loads = {
        "no wheels": (0, 0),
        "450 km/h on 4 heads": (PACED_WHEELS, EDGE_AT_450_KMH_US),
        "edges 25 µs apart on 4 heads": (3 * PACED_WHEELS, 25),
    }
    for load, (wheels, edge_us) in loads.items():
        bench.replies_us.clear()
        for phase in range(PHASES):
            # The worst moment to ask is when the board has just begun to read its rings.
            asked_us = 4 * PACED_WHEELS * edge_us + 300 * (phase - 2) - round(bench.request_us)
            end_us = bench.roll(wheels, edge_us, delay_us=5000)
            bench.clock.run_for(5000 + asked_us if wheels else 100 * phase)
            bench.poll()
            bench.clock.run_until(end_us + 3000)
        yield Figure(
            name=f"Request to reply, {'RS-485' if rs485 else 'USB'}, {load}",
            value=max(bench.replies_us) / 1000,
            unit="ms",
            method=f"worst of {PHASES} phases around the worst moment; {WHERE}",
            at_most=5,
        )


def _closest_by_interrupts(hard: bool) -> float:
    from tuz_hil.chip.board import Chip
    from tuz_hil.chip.clock import ChipClock
    from tuz_hil.chip.line import ChipLine

    clock, heard, closest_us = ChipClock(), bytearray(), float("inf")
    chip = Chip(clock, {"main.py": PIN_INTERRUPTS.format(hard=hard).encode()})
    ChipLine.usb(clock, chip).host.on_data = heard.extend
    for gpio in (4, 5, 6):
        chip.set_input(gpio, 0)
    chip.power_on()
    clock.run_for(200_000)
    for edge_us in (70, 50, 40, 35, 30, 25):
        heard.clear()
        chip.play(wheel_edges(4, WHEELS, clock.now_us, edge_us))
        end_us = clock.now_us + 4 * WHEELS * edge_us + 5000
        chip.play([(end_us, 6, 1), (end_us + 1000, 6, 0)])
        clock.run_until(end_us + 10_000)
        if b"steps %d ." % (4 * WHEELS) not in heard:
            break
        closest_us = edge_us
    return closest_us
