"""The pytest plugin. It gives the `bench` fixture, and does nothing in a suite that asks for none.

pytest imports it for every suite on the machine, so all that is heavy is imported where it is used.
"""

import re
from collections.abc import Generator, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from tuz_hil.bench.bench import Bench
    from tuz_hil.bench.choice import Choice, OpenBenches

_BENCH = pytest.StashKey["Bench"]()
_FAILED = pytest.StashKey[bool]()
_STOPPED = pytest.StashKey[bool]()
_MARKERS = (
    "tuz_needs(*capabilities): runs only on benches that have them, and is skipped if none has",
    "tuz_benches(*kinds): the benches to run on where --tuz-bench and --tuz-rig name none",
    "tuz_any_link: the link makes no difference to it, so each kind of bench runs it once",
    "tuz_soak: its timeout grows with --tuz-soak",
    "chip: boots MicroPython on the emulated RP2040",
)


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("tuz", "TuZ benches").addoption
    add("--tuz-bench", action="append", choices=("emulator", "chip"), help="default: emulator")
    add("--tuz-link", action="append", choices=("usb", "uart"), help="default: both")
    add("--tuz-rig", type=Path, metavar="FILE", help="run on the rig that this file describes")
    add("--tuz-reports", type=Path, metavar="DIR", help="write JUnit XML, report and VCDs here")
    add("--tuz-soak", type=float, default=1.0, metavar="SECONDS", help="length of the soak")
    add("--tuz-lock-wait", type=float, default=0.0, metavar="SECONDS", help="for a rig in use")
    add("--tuz-flash", action="store_true", help="first update the rig and the board")
    add("--tuz-defect", metavar="NAME", help="break the firmware on purpose")


@pytest.hookimpl(tryfirst=True)  # before the JUnit plugin reads its option
def pytest_configure(config: pytest.Config) -> None:
    for marker in _MARKERS:
        config.addinivalue_line("markers", marker)
    if config.getoption("tuz_rig") and config.getoption("numprocesses", None):
        raise pytest.UsageError("A rig runs one test at a time. Leave out -n.")
    if (folder := _reports(config)) and not hasattr(config, "workerinput"):
        from tuz_hil.bench.reporter import Reporter

        config.option.xmlpath = config.getoption("xmlpath", None) or str(folder / "junit.xml")
        config.pluginmanager.register(Reporter(folder))


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    if "_tuz_choice" in metafunc.fixturenames:
        from tuz_hil.bench.choice import parameters

        metafunc.parametrize("_tuz_choice", parameters(metafunc), indirect=True)


@pytest.fixture
def _tuz_choice(request: pytest.FixtureRequest) -> "Choice":
    choice: Choice = request.param
    return choice


@pytest.fixture(scope="session")
def _tuz_open_benches(pytestconfig: pytest.Config) -> Iterator["OpenBenches"]:
    from tuz_hil.bench.choice import OpenBenches

    with OpenBenches(pytestconfig) as benches:
        yield benches


@pytest.fixture
def bench(
    request: pytest.FixtureRequest, _tuz_choice: "Choice", _tuz_open_benches: "OpenBenches"
) -> Iterator["Bench"]:
    """A TuZ board in service, at rest and polled. Tests share its boot."""
    from tuz_hil.bench import health
    from tuz_hil.bench.checks import BoardFailed

    opened = request.node.stash[_BENCH] = _tuz_open_benches.get(_tuz_choice)
    boot_id = health.begin(opened)
    yield opened
    if request.node.stash.get(_STOPPED, False):
        return
    try:
        health.end(opened, boot_id)
    except BoardFailed:
        if not request.node.stash.get(_FAILED, False):  # or one fault would be told twice
            raise


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(
    item: pytest.Item, call: pytest.CallInfo[None]
) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    choice = getattr(getattr(item, "callspec", None), "params", {}).get("_tuz_choice")
    if choice is not None:
        report.tuz = _describe(item, choice, call, report)  # type: ignore[attr-defined]
    return report


def _describe(
    item: pytest.Item, choice: "Choice", call: pytest.CallInfo[None], report: pytest.TestReport
) -> dict[str, object]:
    """In plain values, which reach the reporter from other processes too."""
    from tuz_hil.bench.choice import title_of
    from tuz_hil.bench.harness import BenchStopped

    found: dict[str, object] = {"bench": choice.name, **title_of(item)}
    if call.excinfo and report.failed:
        item.stash[_FAILED] = True
        found["failure"] = str(call.excinfo.value) or call.excinfo.typename
        if isinstance(call.excinfo.value, BenchStopped):
            found["stopped"] = item.stash[_STOPPED] = True
            item.session.shouldfail = report.longrepr = f"Stopped: {call.excinfo.value}"
    if (opened := item.stash.get(_BENCH, None)) is None:
        return found
    found["facts"] = opened.harness.facts
    if call.when == "call":
        found["checks"] = [asdict(check) for check in opened.checks]
        item.user_properties += [(c.what, f"{c.found} ({c.required})") for c in opened.checks]
    if report.failed and (folder := _reports(item.config)):
        stem = re.sub(r"[^\w.-]+", "-", item.nodeid.rpartition("/")[2].replace(".py::", "-"))
        found["vcd"] = name = f"vcd/{stem.strip('-')[:150]}-{call.when}.vcd"
        opened.harness.trace.write_vcd(folder / name, opened.now_us)
        report.sections.append(("All pins, for PulseView", str(folder / name)))
    return found


def _reports(config: pytest.Config) -> Path | None:
    folder: Path | None = config.getoption("tuz_reports")
    return folder and config.invocation_params.dir / folder
