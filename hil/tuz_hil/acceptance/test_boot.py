"""Starting and restarting."""

import pytest

from tuz_hil.acceptance import limits
from tuz_hil.bench.bench import BOOT_MS, Bench
from tuz_hil.bench.layout import OUTPUTS
from tuz_host.line.board_config import CONFIG_FILE, board_config
from tuz_host.supervisor.events import Drive

_HURRIED_MS = 20


def _starts_with_all_off(bench: Bench, by: str) -> None:
    bench.close_contacts("points", "lock")
    bench.energise(*OUTPUTS)
    with bench.silence():
        since_us = bench.now_us
        started_us = bench.restart(by)
        bench.host.want({})
    report = bench.report(BOOT_MS)
    bench.expect("outputs that came on, however briefly", bench.came_on(since_us), [])
    bench.expect("outputs still on", [name for name in OUTPUTS if bench.level(name)], [])
    bench.expect("outputs reported on", report.energised, set())
    taken_us = bench.host.read_us - started_us
    bench.expect_time(f"{by} to first report", taken_us, at_most_ms=limits.START_MS)


@pytest.mark.tuz_needs("power")
def test_no_output_glitches_through_power_up(bench: Bench) -> None:
    """All outputs are on when the power goes. None may rise again until it is commanded."""
    _starts_with_all_off(bench, "power")


@pytest.mark.tuz_needs("reset")
@pytest.mark.tuz_any_link
def test_no_output_glitches_through_a_reset(bench: Bench) -> None:
    """The same for the RUN pin, which leaves the memory as it was."""
    _starts_with_all_off(bench, "reset")


@pytest.mark.tuz_needs("power")
def test_host_that_polls_all_through_boot(bench: Bench) -> None:
    """Commands to energise pour in while the board starts. It obeys none, and starts anyway."""
    bench.energise("relay")
    host = bench.host
    with bench.silence():
        started_us = bench.restart()
        heard = host.heard_frames
        while host.heard_frames == heard and bench.now_us - started_us < BOOT_MS * 1000:
            host.send(host.session.poll({"relay": Drive.ON}, host.now_ms()))
            bench.wait(_HURRIED_MS)
        bench.expect("the board answers", host.heard_frames > heard, True)
        bench.expect("outputs that came on", bench.came_on(started_us), [])
        bench.wait(_HURRIED_MS)
    bench.until(lambda: bench.level("relay"), "relay on for a command that answers the new boot")


@pytest.mark.tuz_needs("power")
def test_restart_is_noticed_and_the_last_boot_cannot_be_replayed(bench: Bench) -> None:
    """Holds without randomness, which the emulated boards lack. Two boots hear the same bytes."""
    host = bench.host
    first = bench.report().boot_id
    _restart_unheard(bench)
    host.sent.clear()
    second = bench.report().boot_id
    bench.energise("relay")
    recording = list(host.sent)
    with bench.silence():
        _restart_unheard(bench)
        host.want({})
        start_us, heard = bench.now_us, host.heard_frames
        for sent in recording:
            bench.wait((start_us + sent.t_us - recording[0].t_us - bench.now_us) / 1000)
            host.send(sent.frame)
        bench.wait(limits.command_ms(bench) + 30)
        bench.expect("the recording was heard", host.heard_frames > heard, True)
        bench.expect("outputs that it switched on", bench.came_on(start_us), [])
    third = bench.report().boot_id
    bench.expect("different boot ids in three boots", len({first, second, third}), 3)


def _restart_unheard(bench: Bench) -> None:
    with bench.silence():
        bench.restart()
        bench.expect("up again before it hears a command", bench.pins(BOOT_MS) is not None, True)


@pytest.mark.tuz_needs("files")
@pytest.mark.parametrize("state", ["missing", "corrupt"])
def test_board_without_sound_configuration_stays_off(bench: Bench, state: str) -> None:
    """It tells why over USB. On a pair it is silent, since it knows neither pins nor address."""
    corrupt = board_config(bench.plan).replace(b'"address":1', b'"address":3')
    code = "board.no_configuration" if state == "missing" else "board.bad_configuration"
    bench.energise("relay")
    with bench.with_files({CONFIG_FILE: None if state == "missing" else corrupt}):
        since_us = bench.now_us
        code = "link.no_answer" if bench.plan.uart else code
        bench.holds_within(lambda: bench.host.fault == code, 2000)
        bench.wait(100)
        bench.expect("fault", bench.host.fault, code)
        bench.expect("outputs that came on", bench.came_on(since_us), [])
