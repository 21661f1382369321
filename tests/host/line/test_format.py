from pathlib import Path

from tests.host.line.helpers import assert_sound
from tuz_host.line.load import load_line
from tuz_host.line.sheet.terminals import terminals

SAMPLES = Path(__file__).parent / "samples"


def pin_lines(plan):
    return [
        f"{board.name} address {board.address} GP{terminal.gpio} {terminal.signal}"
        for board in plan.boards.values()
        for terminal in terminals(plan, board)
    ]


def test_a_format_1_file_keeps_its_wiring():
    plan = load_line(SAMPLES / "format1.toml")
    assert_sound(plan)
    assert pin_lines(plan) == (SAMPLES / "format1.pins").read_text().splitlines()
    assert (plan.timing.grant_ms, plan.boards["2S"].debounce_ms) == (300_000, 30)


def test_a_counted_station_beside_a_section_key_counts_its_own_track():
    plan = load_line(SAMPLES / "format1.toml")
    end = plan.ends["C toward D"]
    head = plan.heads[end.outer_head]
    assert (head.below, head.above, end.entry_magnet) == ("C track 1", None, None)
    assert plan.sections["C–D"].heads == ()
    assert plan.stations["D"].tracks["1"].section is None
