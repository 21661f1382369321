"""The stand-ins, with small programs in place of the firmware."""

from textwrap import dedent

import pytest

from tuz_hil.emulator import BOOT_US, Board, Scheduler

PRELUDE = "import machine, rp2, time\nfrom machine import Pin\nout = Pin(5, Pin.OUT, value=0)\n"


def run(program, duration_us=0, **options):
    """Returns the board and the changes of GPIO 5, timed from the start of main.py."""
    clock = Scheduler()
    board = Board(clock, {"main.py": (PRELUDE + dedent(program)).encode()}, **options)
    changes = []
    board.watch(5, lambda level: changes.append((clock.now_us - BOOT_US, level)))
    board.power_on()
    clock.run_for(BOOT_US + duration_us)
    return board, changes


def test_the_scheduler_keeps_order_and_skips_what_is_cancelled():
    clock, calls = Scheduler(), []
    for time_us, name in ((20, "c"), (10, "a"), (10, "b"), (31, "late")):
        clock.at(time_us, calls.append, name)
    clock.cancel(clock.at(5, calls.append, "cancelled"))
    assert clock.run_while(lambda: not calls, 100)
    assert not clock.run_while(lambda: True, 20)
    assert (calls, clock.now_us, clock.next_us) == (["a", "b", "c"], 30, 31)


def test_a_fast_clock_sleeps_short():
    _, changes = run("time.sleep_ms(1001); out.on()", 2_000_000, drift_ppm=1000)
    assert changes[0][0] == pytest.approx(1_000_000, abs=1)


def test_ticks_wrap():
    board, _ = run(
        "time.sleep_ms(7); raise Exception(time.ticks_ms())", 9000, ticks_start_ms=2**30 - 2
    )
    assert board.error.args == (5,)


def test_an_output_stays_high_after_an_exception_until_the_watchdog_bites():
    _, changes = run("out.on(); machine.WDT(timeout=300); 1 / 0", 350_000)
    assert changes == [(0, 1), (300_000, 0)]


def test_an_endless_loop_is_survived_when_asked():
    program = "out.on(); machine.WDT(timeout=300)\nwhile True: pass"
    board, changes = run(program, 350_000, catch_spins=True)
    assert (changes, board.watchdog_resets) == ([(0, 1), (300_000, 0)], 1)


def test_a_busy_wait_on_the_clock_takes_its_time():
    _, changes = run("while time.ticks_us() < 1000: pass\nout.on()", 2000)
    assert changes == [(1000, 1)]


def test_timers_run_through_a_hang():
    program = """
        dog = machine.WDT(timeout=300)
        machine.Timer(period=100, callback=lambda _: dog.feed())
        time.sleep(1); out.on()
    """
    board, changes = run(program)
    board.hang()
    board.clock.run_for(5_000_000)
    assert (changes, board.boots) == ([], 1)


def test_a_power_cut_keeps_closed_files_and_runs_no_cleanup():
    program = """
        with open("/kept", "w") as file: file.write("a")
        try:
            with open("lost", "wb") as file:
                file.write(b"b"); time.sleep(1)
        finally:
            out.on()
    """
    board, changes = run(program)
    board.power_off()
    assert (board.files["kept"], "lost" in board.files, changes) == (b"a", False, [])


def test_a_module_that_micropython_lacks_cannot_be_imported():
    assert isinstance(run("import typing")[0].error, ImportError)


def test_a_watcher_fails_the_test_and_not_the_firmware():
    board, _ = run("time.sleep(1); out.on()")
    board.watch(5, lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        board.clock.run_for(2_000_000)
    assert board.error is None


def test_a_waveform_interrupts_on_time_until_it_is_cancelled():
    board, changes = run("Pin(3, Pin.IN).irq(lambda pin: out(pin())); time.sleep(1)")
    playback = board.play((BOOT_US + 7 * n, 3, n % 2) for n in range(1, 9))
    board.clock.run_for(21)
    playback.cancel()
    board.clock.run_for(100)
    assert changes == [(7, 1), (14, 0), (21, 1)]


def test_pio_plays_what_dma_feeds_it():
    program = """
        from array import array
        @rp2.asm_pio(out_init=rp2.PIO.OUT_LOW, autopull=True, out_shiftdir=rp2.PIO.SHIFT_RIGHT)
        def play():
            out(pins, 1)
            out(x, 31)
            label("delay")
            jmp(x_dec, "delay")
        player = rp2.StateMachine(0, play, 1_000_000, out_base=Pin(5))
        steps = array("I", [(us - 3) << 1 | n % 2 for n, us in enumerate([10, 25, 9**7] * 2)])
        dma = rp2.DMA()
        control = dma.pack_ctrl(inc_write=False, treq_sel=0)
        dma.config(read=steps, write=player, count=6, ctrl=control, trigger=True)
        player.active(1)
    """
    board, changes = run(program, 10_000_000)
    assert board.error is None
    assert [time_us - 1 for time_us, _ in changes] == [10, 35, 9**7 + 35, 9**7 + 45, 9**7 + 70]
