"""Mutation testing and branch coverage of the safety code. See docs/mutation.md."""

import argparse
import importlib
import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

import coverage
import hypothesis
import pytest

from tests.mutation.mutants import mutants_of
from tests.mutation.trial import Trial
from tests.mutation.verdict import complaints, read_list

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
BUILD = ROOT / "build" / "mutation"
PACKAGES = ("protocol", "firmware", "boards", "host", "hil")
PARTS = {  # the code, and the tests that must kill its mutants
    "counting": (
        [f"firmware/tuz_firmware/{name}.py" for name in ("counter", "native", "heads")],
        "tests/mutation/firmware_cases.py",
    ),
    "protocol": (
        [f"protocol/tuz_protocol/{name}.py" for name in ("gate", "board", "framing", "host")],
        "tests/protocol",
    ),
    "supervisor": (["host/tuz_host/supervisor/**/*.py"], "tests/host/supervisor"),
}


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.mutation", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}")
    parser.add_argument("--again", action="store_true", help="skip what the last run killed")
    parser.add_argument("--listed", action="store_true", help="run the listed survivors too")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="default: all cores")
    options = parser.parse_args()
    if options.jobs < 1 or set(options.parts) - set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}, and --jobs is at least 1")
    BUILD.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=BUILD) as copy:
        for folder in (*PACKAGES, "tests"):
            shutil.copytree(ROOT / folder, Path(copy, folder))
        shutil.copy(ROOT / "pyproject.toml", copy)
        failed = [part for part in options.parts or PARTS if _in_own_process(part, copy, options)]
    print(f"Failed: {', '.join(failed)}" if failed else "Passed.")
    return bool(failed)


def _in_own_process(part, copy, options):
    sys.stdout.flush()
    if pid := os.fork():
        return os.waitpid(pid, 0)[1]
    status = 2
    try:
        os.chdir(copy)
        sys.path[:0] = [copy, *(str(Path(copy, folder)) for folder in PACKAGES)]
        status = _check(part, options)
    except Exception:
        sys.excepthook(*sys.exc_info())
    finally:
        sys.stdout.flush()
        os._exit(status)


def _check(part, options):
    patterns, tests = PARTS[part]
    files = sorted(file for pattern in patterns for file in Path().glob(pattern))
    sources = {
        ".".join(file.with_suffix("").parts[1:]).removesuffix(".__init__"): file.read_text("utf-8")
        for file in files
    }
    measure = coverage.Coverage(None, branch=True, include=patterns, config_file=False)
    # No pragma excuses a line. Imports for the type checker alone never run.
    measure.set_option("report:exclude_lines", ["if TYPE_CHECKING:"])
    measure.set_option("report:partial_branches", [])
    measure.set_option("run:core", "ctrace")
    found = []

    def judge(trial):
        if measure.report(list(map(str, files)), show_missing=True, skip_covered=True) < 100:
            found.append("under 100 % of branches covered")
        found.extend(_mutate(part, sources, trial, options))

    hypothesis.settings.register_profile("unshrunk", phases=["explicit", "generate"])
    hypothesis.settings.load_profile("unshrunk")
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    print(f"== {part}")
    measure.start()
    if part != "counting":  # that one needs its stand-ins first
        for module in sources:
            importlib.import_module(module)
    arguments = ["-qqs", "--noconftest", "--assert=plain", "-Wignore"]
    arguments += ["-p", "no:cacheprovider", "-k", "not real_micropython", tests]
    status = pytest.main(arguments, [Trial(measure, sources, judge)])
    print(*found, sep="\n")
    return int(status) or len(found) > 0


def _mutate(part, sources, trial, options):
    listed = read_list((HERE / "survivors" / f"{part}.toml").read_text("utf-8"))
    record = BUILD / f"{part}.json"
    hints = json.loads(record.read_text()) if record.exists() else {}
    mutants = [mutant for module, text in sources.items() for mutant in mutants_of(module, text)]
    killers = {mutant.key: hints.get(mutant.key) if options.again else None for mutant in mutants}
    due = [m for m in mutants if not killers[m.key] and (options.listed or m.key not in listed)]
    # Each kind of mutant is grafted in its own way, and none of these may fail a test by itself.
    controls = [mutant.harmless() for mutant in {m.kind: m for m in mutants}.values()]
    for control, killer in trial.killers(controls, {}, options.jobs):
        if killer:
            return [f"{killer} fails on an unchanged {control.module}, so no kill would count"]
    for done, (mutant, killer) in enumerate(trial.killers(due, hints, options.jobs), 1):
        killers[mutant.key] = killer
        if not killer:
            print(f"{done}/{len(due)} alive: {mutant.key}", flush=True)
        elif done % 250 == 0:
            print(f"{done}/{len(due)}", flush=True)
    record.write_text(json.dumps({key: test for key, test in killers.items() if test}, indent=0))
    killed = sum(map(bool, killers.values()))
    print(f"{killed} of {len(killers)} mutants killed ({killed / len(killers):.1%})")
    return complaints(killers, listed)


if __name__ == "__main__":
    sys.exit(main())
