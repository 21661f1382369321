import json
import subprocess
import sys

import pytest

SCENARIO = """
line = "garden"
trains = [{{ id = "[bold]A", at = "Nord", toward = "Süd" }}]
steps = [
  {{ t = 1, do = "drive", train = "[bold]A", to = "Süd" }},
  {{ t = 12, do = "expect", train = "[bold]A", tripped = {tripped} }},
]
"""


@pytest.fixture
def tuz_sim(tmp_path):
    for name, tripped in {"true": '"Nord"', "false": "false", "bad": '"Nort"'}.items():
        (tmp_path / f"{name}.toml").write_text(SCENARIO.format(tripped=tripped), encoding="utf-8")

    def run(*arguments):
        command = [sys.executable, "-c", "from tuz_host.cli.main import main; main()", "sim"]
        return subprocess.run([*command, *arguments], cwd=tmp_path, capture_output=True, text=True)

    return run


def test_the_story_is_told_in_plain_words(tuz_sim):
    done = tuz_sim("true.toml")
    assert done.returncode == 0
    assert (
        "0:05.5  BRAKE Magnet 1M2X at the stop board of Nord trips [bold]A at 8 km/h" in done.stdout
    )
    assert done.stdout.endswith("true.toml: passed after 12 s on emulated boards.\n")


def test_a_false_expectation_exits_1_and_json_says_where(tuz_sim):
    done = tuz_sim("false.toml", "true.toml", "--json")
    report = json.loads(done.stdout)
    assert (done.returncode, report["passed"]) == (1, False)
    assert [each["passed"] for each in report["scenarios"]] == [False, True]
    assert report["scenarios"][0]["failures"] == [
        {
            "t_s": 12.0,
            "rule": "expectation",
            "place": "false.toml:6",
            "text": "Expected that [bold]A was not tripped, but [bold]A was tripped at Nord.",
        }
    ]


@pytest.mark.parametrize(
    ("file", "words"), [("bad.toml", "bad.toml:6: tripped:"), ("no.toml", "no.toml")]
)
def test_bad_input_exits_2_before_anything_runs(tuz_sim, file, words):
    done = tuz_sim("true.toml", file, "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr and done.stderr.count("\n") == 1
