"""The real firmware's files, and every state that a cut update leaves, on the Python emulator."""

from tests.host.provision.fakes import cut_everywhere
from tuz_hil import emulator
from tuz_host.line.load import load_line
from tuz_host.provision.bundle import precompile
from tuz_host.provision.firmware import BOOT_COUNT_FILE, board_files
from tuz_host.provision.update import STAGE

PLAN = load_line("garden").boards["1X"]
OLD_KEY, NEW_KEY = b"o" * 32, b"n" * 32


def boot(files):
    """Returns whether the firmware runs, the outputs that went high, and the files afterwards."""
    board, raised = emulator.Board(clock := emulator.Scheduler(), files), []
    for pin in PLAN.outputs:
        board.watch(pin.gpio, raised.append)
    board.power_on()
    clock.run_for(3_000_000)
    result = board.running, raised, set(board.files) - set(files), board.boots
    board.close()
    return result


def test_the_emulator_runs_the_files_that_boards_get():
    assert emulator.board_files(PLAN, OLD_KEY) == board_files(PLAN, OLD_KEY)


def test_only_the_start_and_machine_code_are_compiled_on_the_board():
    sources = [path for path in precompile(board_files(PLAN, OLD_KEY)) if path.endswith(".py")]
    assert sources == ["main.py", "tuz_firmware/native.py"]


def test_after_any_cut_the_board_serves_whole_or_waits_without_a_watchdog():
    new = board_files(PLAN, NEW_KEY)
    old = {path: content + b"\n" for path, content in new.items() if path.endswith(".py")}
    old = board_files(PLAN, OLD_KEY) | old
    states = {
        frozenset(item for item in board.files.items() if not item[0].startswith(STAGE))
        for board in cut_everywhere(old, new)
    }
    assert len(states) > len(new)
    for files in map(dict, states):
        whole = files in (old, new)
        assert boot(files) == (whole, [], {BOOT_COUNT_FILE} if whole else set(), 1)
