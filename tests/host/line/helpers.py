from functools import cache

from tuz_host.line.examples import example_text
from tuz_host.line.load import load_line

example = cache(load_line)


def edited(name, old, new):
    text = example_text(name)
    assert old in text
    return text.replace(old, new, 1)


def assert_sound(plan):
    """What the supervisor, the simulator and the firmware take for granted."""
    boards = plan.boards.values()
    inputs = [pin.name for board in boards for pin in board.inputs]
    outputs = [pin.name for board in boards for pin in board.outputs]
    assert len({*inputs, *outputs}) == len(inputs) + len(outputs)
    for board in boards:
        gpios = [pin.gpio for pin in (*board.inputs, *board.outputs)] + [board.maintenance_gpio]
        gpios += [gpio for head in board.heads for gpio in (head.gpio_a, head.gpio_b)]
        gpios += [board.uart.tx, board.uart.rx, board.uart.driver_enable] if board.uart else []
        assert len(set(gpios)) == len(gpios)
        assert len(board.heads) <= 4
        assert board.name in plan.ports[board.port].boards
        needed = {name for pin in board.outputs for name in pin.needs_all + pin.needs_any}
        needed |= {name for each in board.sequences for name in (each.button, each.key)}
        assert needed <= {pin.name for pin in board.inputs}
    for magnet in plan.magnets.values():
        assert magnet.relay in outputs
        assert magnet.feedback in inputs
    for head in plan.heads.values():
        assert head.name in [pins.name for pins in plan.boards[head.board].heads]
        bounded = {name for name, section in plan.sections.items() if head.name in section.heads}
        assert bounded == {head.below, head.above} - {None}
        if head.place in plan.stations:
            assert not head.below or plan.sections[head.below].start_m < head.position_m
            assert not head.above or plan.sections[head.above].end_m > head.position_m
    for end in plan.ends.values():
        section = plan.sections[end.line_section]
        assert end.name in section.ends
        assert bool(end.entry_magnet) == bool(section.heads)
        assert {end.entry_track, end.usual_exit_track} <= {way.track for way in end.exits}
        for way in end.exits:
            assert plan.magnets[way.magnet or end.limit_magnet].direction is end.outward
