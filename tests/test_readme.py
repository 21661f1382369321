"""Runs the commands that the README prints, and the other ways to install."""

import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

ROOT = Path(__file__).parents[1]
COMMANDS = [
    shlex.split(line, comments=True)
    for block in re.findall(r"```sh\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
    for line in block.splitlines()
]
pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs make and POSIX signals")


def run(command, folder):
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def serve(command, folder):
    """Starts a command that prints a URL, loads that page, and stops it as Ctrl-C would."""
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        try:
            url = next(filter(None, (re.search(r"http://\S+", line) for line in process.stdout)))
            assert "TuZ" in httpx.get(url[0], trust_env=False, timeout=60).text
        finally:
            os.killpg(process.pid, signal.SIGINT)
        process.communicate()
    return process.returncode


def follow_the_readme(tuz, folder, *sim_options):
    for program, *arguments in COMMANDS:
        if program != "tuz":
            continue
        if arguments[0] in ("demo", "run"):
            # The usual port may belong to a supervisor of whoever runs the tests.
            assert serve([tuz, *arguments, "--port=0"], folder) == 0
        else:
            assert run([tuz, *arguments, *(sim_options if arguments[0] == "sim" else ())], folder)


def test_the_tuz_commands_work(tmp_path):
    follow_the_readme(Path(sys.executable).with_name("tuz"), tmp_path, "--fast")


def test_the_other_commands_are_those_that_ci_and_the_slow_tests_run():
    others = [shlex.join(command) for command in COMMANDS if command[0] != "tuz"]
    assert others == ["make demo", "make test", "pip install ."]
    assert "\nmake test\n" in (ROOT / ".ci" / "run").read_text()


@pytest.fixture
def clone(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("not a git checkout")
    run(["git", "clone", "--quiet", ROOT, "clone"], tmp_path)
    return tmp_path / "clone"


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_make_demo_sets_itself_up(clone):
    serve(["make", "demo", "VENV=.venv"], clone)


@pytest.mark.slow
@pytest.mark.timeout(900)
@pytest.mark.parametrize("source", ["folder", "wheel", "git"])
def test_an_installed_tuz_works_outside_the_checkout(clone, tmp_path, source):
    run([sys.executable, "-m", "venv", "venv"], tmp_path)
    target = {"folder": ".", "git": f"git+{clone.as_uri()}"}.get(source)
    if source == "wheel":
        run([sys.executable, "-m", "build", "--wheel", "--no-isolation"], clone)
        (target,) = clone.glob("dist/*.whl")
    run([tmp_path / "venv/bin/pip", "install", "--quiet", target], clone)
    clone.rename(tmp_path / "gone")
    (elsewhere := tmp_path / "elsewhere").mkdir()
    follow_the_readme(tmp_path / "venv/bin/tuz", elsewhere)
