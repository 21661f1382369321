"""The plugin as somebody else's suite meets it, in a pytest of its own."""

import os
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from tuz_hil.rig.file import EXAMPLES, load_rig
from tuz_hil.rig.opening import locked

pytestmark = pytest.mark.xdist_group("bench plugin")

THEIR_SUITE = '''"""Their <chapter>."""
import pytest
from tuz_hil.bench import waves

def test_counts(bench):
    bench.play(waves.train("head1", kmh=60))
    assert bench.counts()["head1"].forward == 4

def test_fails(bench):
    bench.energise("relay")
    bench.expect_time("<b>slow</b>", 7000, at_most_ms=5)

def test_next_one_finds_all_off(bench, request):
    assert not bench.level("relay")
    assert request.node.get_closest_marker("timeout")

@pytest.mark.tuz_needs("files")
def test_files(bench): pass

def test_without_bench(): pass
'''


def run_pytest(folder, source, *options):
    (folder / "test_theirs.py").write_text(source)
    (folder / "pytest.ini").write_text("[pytest]\naddopts = --strict-markers\n")
    plugins = ["-p", "pytest_timeout", "-p", "tuz_hil.bench.plugin"]
    return subprocess.run(
        [sys.executable, "-m", "pytest", *plugins, "-ra", *options],
        cwd=folder,
        env=os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "COLUMNS": "300"},
        capture_output=True,
        text=True,
    )


@pytest.fixture(scope="module")
def their_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("theirs")
    (folder / "out/vcd").mkdir(parents=True)
    (folder / "out/vcd/test_of_last_time.vcd").touch()
    return run_pytest(
        folder, THEIR_SUITE, "--tuz-rig=emulated", "--tuz-reports=out"
    ), folder / "out"


def test_their_tests_run_and_a_missing_capability_is_a_skip_with_its_reason(their_run):
    done, _ = their_run
    assert "1 failed, 3 passed, 1 skipped" in done.stdout
    assert "needs a bench that can replace the board's files" in done.stdout


def test_junit_and_report_hold_the_measurement_beside_its_limit(their_run):
    _, out = their_run
    properties = ElementTree.parse(out / "junit.xml").iter("property")
    assert {p.get("name"): p.get("value") for p in properties} == {
        "<b>slow</b>": "7.00 ms (at most 5.0 ms)"
    }
    page = (out / "acceptance.html").read_text(encoding="utf-8")
    assert "FAILED: 2 passed, 1 failed, 1 skipped" in page
    assert "<td>&lt;b&gt;slow&lt;/b&gt;<td>7.00 ms<td>at most 5.0 ms" in page
    assert "Their &lt;chapter&gt;" in page
    assert "no hardware" in page
    (vcd,) = out.glob("vcd/*")
    assert f'href="vcd/{vcd.name}"' in page


@pytest.mark.skipif(not shutil.which("sigrok-cli"), reason="sigrok-cli is not installed")
def test_sigrok_opens_the_vcd_of_a_failure(their_run):
    (vcd,) = their_run[1].glob("vcd/*")
    command = ["sigrok-cli", "-I", "vcd", "-i", vcd]
    shown = subprocess.check_output([*command, "--show"], text=True)
    assert "Samplerate: 1000000" in shown
    assert all(f"- {name}: logic" in shown for name in load_rig("emulated").rig_gpios)
    edges = subprocess.check_output([*command, "-P", "counter:data=relay"], text=True)
    assert edges.split()[-1] == "1"


def test_plugin_does_nothing_in_a_suite_without_the_fixture(tmp_path):
    source = (
        "import sys, pytest\n"
        "@pytest.fixture\n"
        "def bench(): return 'their own'\n"
        "def test_it(bench, request):\n"
        "    assert bench == 'their own' and not list(request.node.iter_markers())\n"
        "    loaded = {name for name in sys.modules if name.startswith('tuz')}\n"
        "    assert loaded == {'tuz_hil', 'tuz_hil.bench', 'tuz_hil.bench.plugin'}\n"
    )
    done = run_pytest(tmp_path, source)
    assert "1 passed" in done.stdout, done.stdout
    assert "Acceptance" not in done.stdout


def test_rig_that_vanishes_stops_the_run_with_one_message(tmp_path):
    source = (
        "import gc\n"
        "from tuz_hil.rig.emulated import EmulatedPair\n"
        "def test_first(bench): pass\n"
        "def test_cable_is_pulled(bench):\n"
        "    next(o for o in gc.get_objects() if type(o) is EmulatedPair).unplug()\n"
        "    bench.wait(100)\n"
        "def test_never_reached(bench): pass\n"
    )
    done = run_pytest(tmp_path, source, "--tuz-rig=emulated-usb", "--tuz-reports=out")
    assert done.returncode == 1
    assert "has vanished" in done.stdout
    assert "1 failed, 1 passed in" in done.stdout
    assert "driver.py" not in done.stdout + done.stderr
    assert "INCOMPLETE" in (tmp_path / "out/acceptance.html").read_text(encoding="utf-8")


def test_second_job_is_kept_off_the_rig(tmp_path):
    path = tmp_path / "rig.toml"
    path.write_text(EXAMPLES["emulated"].read_text().replace("[rig]", '[rig]\nlock = "rig.lock"'))
    with locked(load_rig(str(path)), 0):
        done = run_pytest(tmp_path, THEIR_SUITE, "--tuz-rig=rig.toml")
    assert done.returncode == 1
    assert "Another job has the rig of rig.toml" in done.stdout
    assert "1 error in" in done.stdout
