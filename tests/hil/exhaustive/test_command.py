import json
import subprocess
import sys

import pytest

from tuz_hil.exhaustive import report
from tuz_hil.exhaustive.cases import LONG, SHORT, choose
from tuz_hil.exhaustive.search import search
from tuz_hil.planted import plant
from tuz_host.errors import InputError

DRIVERS = "reservation/plain/drivers"


def tuz(*words):
    command = [sys.executable, "-c", "from tuz_host.cli.main import main; main()", "exhaust"]
    return subprocess.run([*command, *words], capture_output=True, text=True, encoding="utf-8")


def test_a_violation_is_exit_status_1_and_one_json_document():
    done = tuz(DRIVERS, "--plant", "no-run-on", "--json")
    document = json.loads(done.stdout)
    (found,) = document["searches"]
    assert (done.returncode, document["passed"], found["violation"]) == (1, False, "HEAD_ON")
    assert found["stories"]["HEAD_ON"][-1].startswith("West–East: Two trains that were both")


@pytest.mark.slow
def test_the_short_searches_pass():
    done = tuz("--stories")
    assert (done.returncode, done.stdout.count("  complete")) == (0, len(SHORT))


def test_searches_are_chosen_by_the_first_parts_of_their_names():
    assert choose([], long=False) == list(SHORT)
    assert choose([], long=True) == [*LONG, *SHORT]
    assert [case.name for case in choose([DRIVERS], long=False)] == [DRIVERS]
    assert {case.line for case in choose(["occupancy/loop"], long=False)} == {"loop"}
    with pytest.raises(InputError, match="occupancy"):
        choose(["ocupancy"], long=False)


def test_the_summary_names_hazards_with_witnesses_and_tells_the_counterexample():
    (case,) = choose([DRIVERS], long=False)
    with plant("no-run-on"):
        result = search(case)
    assert report.row(result).endswith("VIOLATED: HEAD_ON")
    text = "\n".join(report.summary([result], witnesses=True))
    assert "LEAVES_UNRELEASED: A train passes an effective" in text
    assert "which is EFFECTIVE." in text
    assert f"Counterexample in {DRIVERS}:\n  Train A stands" in text
    assert "0 complete, 1 violated" in text
