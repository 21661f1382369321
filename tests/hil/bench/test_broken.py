"""Each deliberate defect fails the suite, and fails it for its own reason."""

import subprocess
import sys
from contextlib import closing, contextmanager
from xml.etree import ElementTree

import pytest

from tuz_hil.acceptance import test_boot, test_counting, test_outputs
from tuz_hil.bench import health
from tuz_hil.bench.bench import Bench
from tuz_hil.bench.broken import DEFECTS, break_firmware
from tuz_hil.bench.checks import BoardFailed
from tuz_hil.bench.virtual import EmulatorHarness
from tuz_hil.rig.file import load_rig
from tuz_hil.rig.opening import checked_bench
from tuz_host.errors import TuzError

CAUGHT_BY = {
    "no-lease-expiry": (
        test_outputs.test_time_from_silence_to_drop_out,
        "outputs off after silence: not within",
    ),
    "swapped-direction": (
        test_counting.test_heads_count_apart_from_each_other,
        "head1: backward 3, required: forward 3",
    ),
    "output-on-at-boot": (
        test_boot.test_no_output_glitches_through_power_up,
        "outputs that came on, however briefly: relay, required: none",
    ),
    "watchdog-fed-by-timer": (
        test_outputs.test_time_from_hang_to_drop_out,
        "restarted by the watchdog: no, required: yes|hang to drop-out: 1[34]",
    ),
    "lost-edge": (
        test_counting.test_train_is_counted_through_a_stall,
        "after the stall, head1: forward 19, faults 1, required: forward 20",
    ),
}


@contextmanager
def on_emulator(defect):
    with closing(EmulatorHarness("usb", defect)) as harness:
        yield Bench(harness)


def on_emulated_rig(defect):
    return checked_bench(load_rig("emulated"), defect=defect)


@pytest.mark.parametrize("opened", [on_emulator, on_emulated_rig])
@pytest.mark.parametrize("defect", DEFECTS)
def test_defect_passes_the_health_check_and_fails_its_case(defect, opened):
    case, reason = CAUGHT_BY[defect]
    with opened(defect) as bench:
        health.begin(bench)
        with pytest.raises(BoardFailed, match=reason):
            case(bench)


@pytest.mark.slow
@pytest.mark.timeout(600)
@pytest.mark.parametrize("rig", [[], ["emulated"]], ids=["emulator", "emulated rig"])
@pytest.mark.parametrize("defect", DEFECTS)
def test_defect_fails_the_whole_command(defect, rig, tmp_path):
    tuz = [sys.executable, "-c", "from tuz_host.cli.main import main; main()"]
    command = [*tuz, "rig", "test", *rig, "--defect", defect, "--soak", "1"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 1
    cases = list(ElementTree.parse(tmp_path / "reports/junit.xml").iter("testcase"))
    failed = [case.get("name") for case in cases if case.find("failure") is not None]
    assert any(name.startswith(CAUGHT_BY[defect][0].__name__) for name in failed)
    assert len(failed) < len(cases) / 2
    assert [case.get("name") for case in cases if case.find("error") is not None] == []


def test_defect_that_no_longer_fits_is_an_error_and_not_sound_firmware():
    with pytest.raises(TuzError, match="no longer fits"):
        break_firmware({"tuz_protocol/gate.py": b"pass"}, "no-lease-expiry")
