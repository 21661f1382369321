"""A board with one of everything, and a desk to put it on."""

from dataclasses import replace

from tuz_hil.emulator import Board, Scheduler, SerialLine, board_files
from tuz_hil.emulator.desk import Desk
from tuz_host.line.wiring import BoardPlan, HeadPins, InputPin, OutputPin, ResetSequence, UartPins

KEY = bytes(range(32))
RS485 = UartPins(uart=0, tx=0, rx=1, driver_enable=2, baud=115200)
JUMPER = 28
HEAD = 4
REQUEST, BUTTON, RESET_KEY, KEY_IN, POINTS_1, POINTS_2 = range(12, 18)
RELAY, LAMP, KENNLICHT = range(18, 21)

PLAN = BoardPlan(
    name="1X",
    place="Süd",
    profile="pico",
    port="desk",
    address=7,
    uart=None,
    maintenance_gpio=JUMPER,
    heads=(HeadPins(name="outer", gpio_a=HEAD), HeadPins(name="inner", gpio_a=6)),
    inputs=(
        InputPin(name="request", gpio=REQUEST, counted=True),
        InputPin(name="button", gpio=BUTTON),
        InputPin(name="reset key", gpio=RESET_KEY),
        InputPin(name="key in", gpio=KEY_IN),
        InputPin(name="points 1", gpio=POINTS_1),
        InputPin(name="points 2", gpio=POINTS_2),
    ),
    sequences=(ResetSequence(name="local reset", button="button", key="reset key"),),
    outputs=(
        OutputPin(name="relay", gpio=RELAY),
        OutputPin(name="lamp", gpio=LAMP),
        OutputPin(
            name="kennlicht",
            gpio=KENNLICHT,
            needs_all=("key in",),
            needs_any=("points 1", "points 2"),
        ),
    ),
)
BUS_PLAN = replace(PLAN, uart=RS485)


def make_desk(plan=PLAN, files=None, **options):
    clock = Scheduler()
    board = Board(clock, board_files(plan, KEY) if files is None else files, **options)
    if plan.uart is None:
        line = SerialLine.usb(clock, board)
    else:
        line = SerialLine(clock, plan.uart.baud)
        line.attach(board, plan.uart)
    return Desk(clock, board, line, plan, KEY)


def booted_desk(plan=PLAN, files=None, **options):
    desk = make_desk(plan, files, **options)
    desk.await_boot()
    return desk


def edited(files, path, old, new):
    assert old in files[path]
    return files | {path: files[path].replace(old, new)}


def record(desk, gpio):
    """A list that gets (time_us, level) for each change of the pin."""
    changes = []
    desk.board.watch(gpio, lambda level: changes.append((desk.clock.now_us, level)))
    return changes
