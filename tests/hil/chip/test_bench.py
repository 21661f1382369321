"""The bench itself, with small programs in place of the firmware."""

import random
import subprocess
import sys

import pytest

pytest.importorskip("rp2040py", reason="CHIP TEST NOT RUN: rp2040py is not installed")

from tuz_hil.chip.board import Chip
from tuz_hil.chip.clock import ChipClock
from tuz_hil.chip.line import ChipLine
from tuz_hil.chip.serve import ChipServer
from tuz_host.line.wiring import UartPins

pytestmark = pytest.mark.chip

READY = 15
PINS = UartPins(uart=0, tx=0, rx=1, driver_enable=2, baud=115200)
PRELUDE = f"""
import machine, rp2, sys, time
from machine import Pin
def ready(): Pin({READY}, Pin.OUT, value=1)
"""


def booted(program, clock=None, **options):
    chip = Chip(clock or ChipClock(), {"main.py": (PRELUDE + program).encode()}, **options)
    chip.power_on()
    wait_ready(chip)
    return chip


def wait_ready(chip):
    assert chip.clock.run_while(lambda: not chip.level(READY), 300_000)


def on_usb(chip):
    line = ChipLine.usb(chip.clock, chip)
    assert chip.clock.run_while(lambda: not chip.silicon.usb.enumerated, 300_000)
    chip.clock.run_for(2000)
    return line


def changes(chip, gpio):
    seen = []
    chip.watch(gpio, lambda level: seen.append((chip.clock.now_us, level)))
    return seen


def test_pio_follows_an_input_on_time_while_the_cpu_sleeps():
    chip = booted("""
@rp2.asm_pio(out_init=rp2.PIO.OUT_LOW)
def follow():
    mov(pins, pins)
rp2.StateMachine(0, follow, freq=1_000_000, in_base=Pin(3, Pin.IN), out_base=Pin(4)).active(1)
ready()
time.sleep(100)
""")
    seen, start = changes(chip, 4), chip.clock.now_us + 5000
    edges = [(start + 70_001 * n, 3, 1 - n % 2) for n in range(6)]
    chip.play(edges)
    chip.clock.run_for(1_000_000)
    assert [level for _, level in seen] == [level for _, _, level in edges]
    assert all(0 <= out - edge[0] <= 2 for (out, _), edge in zip(seen, edges, strict=True))
    assert chip.silicon.pio[0].steps < 1000


def test_parking_pio_changes_nothing():
    program = """
@rp2.asm_pio(out_init=rp2.PIO.OUT_LOW)
def slow_follower():
    set(x, 2)
    label("count")
    jmp(x_dec, "count")[2]
    mov(pins, pins)
for n, freq in enumerate((2_000_000, 1_000_000)):
    rp2.StateMachine(n, slow_follower, freq, in_base=Pin(3, Pin.IN), out_base=Pin(4 + n)).active(1)
ready()
time.sleep(100)
"""

    def trace(park_pio):
        chip, dice, seen = booted(program, park_pio=park_pio), random.Random(1), []
        chip.silicon.on_level = lambda *change: seen.append((chip.silicon.clock.nanos, *change))
        for n in range(200):
            chip.clock.run_for(dice.choice([dice.randrange(1, 20), dice.randrange(20, 900)]))
            chip.set_input(3, n % 2)
        return seen, chip.silicon.pio[0].steps

    (parked, few_steps), (stepped, all_steps) = trace(True), trace(False)
    assert len(stepped) > 200
    assert parked == stepped
    assert few_steps < all_steps / 3


def test_resets_release_the_pins_free_dma_and_keep_the_flash():
    chip = booted("""
with open("causes", "a") as log: log.write(str(machine.reset_cause()))
copy, dma = bytearray(4), rp2.DMA()
dma.config(read=b"abcd", write=copy, count=4, ctrl=dma.pack_ctrl(size=0), trigger=True)
time.sleep_ms(1)
dma.config(write=copy, count=9, ctrl=dma.pack_ctrl(size=0, treq_sel=4), trigger=True)
if copy == b"abcd": ready()
if Pin(3, Pin.IN, Pin.PULL_UP).value(): machine.WDT(timeout=50)
time.sleep(100)
""")
    seen, start = changes(chip, READY), chip.clock.now_us
    chip.set_input(3, None)
    assert chip.clock.run_while(lambda: chip.level(READY), 100_000)
    assert seen[0][0] - start == pytest.approx(50_000, abs=1000)
    chip.set_input(3, 0)
    wait_ready(chip)
    chip.clock.run_for(20_000_000)
    assert (chip.boots, chip.watchdog_resets) == (2, 1)
    for reset in (chip.restart, chip.press_reset):
        reset()
        assert seen[-1] == (chip.clock.now_us, 0)
        wait_ready(chip)
    assert chip.files["causes"] == b"1311"  # PWRON_RESET is 1, WDT_RESET 3


def test_an_output_reads_back_and_ticks_can_start_near_their_wrap():
    program = "if Pin(4, Pin.OUT, value=1).value() and time.ticks_ms() >= 2**30 - 500: ready()"
    assert booted(program, ticks_start_ms=2**30 - 500).level(4)


def test_a_stall_stops_the_program_and_a_hang_ends_by_watchdog():
    chip = booted("""
dog, pin = machine.WDT(timeout=100), Pin(4, Pin.OUT, value=0)
ready()
while True: dog.feed(); pin.toggle(); time.sleep_ms(5)
""")
    chip.clock.run_for(1000)
    seen, start = changes(chip, 4), chip.clock.now_us
    chip.stall(60_000)
    chip.clock.run_for(63_000)
    assert 60_000 <= seen[0][0] - start < 61_000
    chip.hang()
    assert chip.clock.run_while(lambda: not chip.watchdog_resets, 100_000)


@pytest.mark.parametrize(("wait", "baud"), [("flush", 115200), ("any", 115200), ("flush", 57600)])
def test_rs485_carries_only_what_is_sent_in_tune_with_the_driver_enabled(wait, baud):
    chip = booted(f"""
uart, enable = machine.UART(0, {baud}, tx=Pin(0), rx=Pin(1)), Pin(2, Pin.OUT, value=0)
ready()
time.sleep_ms(7)
data = uart.read() or b"?"
enable(1); uart.write(data); uart.{wait}(); enable(0)
time.sleep(100)
""")
    line, driver, message = ChipLine(chip.clock), changes(chip, 2), bytes(range(65, 115))
    line.attach(chip, PINS)
    line.host.write(message)
    chip.clock.run_for(18_000)
    if baud != line.baud:
        assert (line.host.in_waiting, line.struck) == (0, {"baud": 51})
    elif wait == "flush":
        assert (line.host.read(50), line.struck) == (message, {})
        assert 0 < driver[1][0] - driver[0][0] - 50 * 10e6 / baud < 300
    else:
        assert line.struck["undriven"] == 50 - line.host.in_waiting > 45


def test_a_driver_left_enabled_collides_with_the_host():
    chip = booted("Pin(2, Pin.OUT, value=1); ready()")
    line = ChipLine(chip.clock)
    line.attach(chip, PINS)
    line.host.write(b"abc")
    chip.clock.run_for(1000)
    assert line.struck == {"collision": 3}


def test_usb_loses_nothing_and_holds_the_chip_back_while_nobody_reads():
    chip = booted("""
ready()
data = sys.stdin.buffer.read(2000)
sys.stdout.buffer.write(data)
Pin(4, Pin.OUT, value=1)
time.sleep(100)
""")
    line, message = on_usb(chip), bytes(65 + n % 53 for n in range(2000))
    line.set_host_reading(False)
    line.host.write(message)
    chip.clock.run_for(60_000)
    assert (chip.level(4), line.host.in_waiting) == (0, 0)
    line.set_host_reading(True)
    assert line.host.read(2000) == message


def test_two_chips_can_be_wired_together():
    clock = ChipClock()
    follower = booted(
        "out = Pin(4, Pin.OUT, value=0); Pin(3, Pin.IN).irq(lambda pin: out(pin())); ready()", clock
    )
    leader = booted("ready(); time.sleep_ms(3); Pin(4, Pin.OUT, value=1)", clock)
    leader.watch(4, lambda level: follower.set_input(3, level))
    led, followed = changes(leader, 4), changes(follower, 4)
    clock.run_for(5000)
    assert 0 < followed[0][0] - led[0][0] < 200


def test_mpremote_reaches_the_chip():
    with ChipServer(on_usb(booted("ready()"))) as server:
        command = [sys.executable, "-m", "mpremote", "connect", server.url, "eval", "6 * 7"]
        done = server.serve_during(lambda: subprocess.run(command, capture_output=True, timeout=90))
    assert done.stdout.strip() == b"42"
