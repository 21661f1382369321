"""Which benches a test runs on, and the opening of each, once for the whole run."""

import inspect
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pytest

from tuz_hil.bench.bench import BOOT_MS, Bench
from tuz_hil.bench.firmware import fingerprint
from tuz_hil.bench.harness import BenchStopped
from tuz_hil.bench.layout import CAPABILITIES, LINKS, Link, virtual_capabilities
from tuz_hil.bench.virtual import ChipHarness, EmulatorHarness
from tuz_hil.chip.available import obstacle
from tuz_hil.rig.file import RigFile, load_rig
from tuz_hil.rig.opening import checked_bench
from tuz_host.errors import TuzError
from tuz_host.words import suggest

TIMEOUT_S = {"emulator": 120, "chip": 900, "rig": 120}  # of the computer's time, for each test

_load_rig = cache(load_rig)
_chip_obstacle = cache(obstacle)


@dataclass(frozen=True)
class Choice:
    kind: str
    link: Link
    capabilities: frozenset[str]

    @property
    def name(self) -> str:
        return f"{self.kind}-{self.link}"


def parameters(metafunc: pytest.Metafunc) -> list[Any]:
    """A test is left out for a link that cannot run it, and skipped where no link of a kind can."""
    if not metafunc.config.pluginmanager.hasplugin("timeout") and not (
        metafunc.config.pluginmanager.hasplugin("pytest_timeout")
    ):
        pytest.fail("The bench needs pytest-timeout: pip install 'tuz[hil]'", pytrace=False)
    needs = {need for mark in metafunc.definition.iter_markers("tuz_needs") for need in mark.args}
    for need in needs - CAPABILITIES.keys():
        pytest.fail(f"There is no capability {need!r}. {suggest(need, CAPABILITIES)}", False)
    found = []
    try:
        for choices in _choices(metafunc):
            able = [choice for choice in choices if needs <= choice.capabilities]
            once = metafunc.definition.get_closest_marker("tuz_any_link")
            for choice in (able[:1] if once else able) or choices[:1]:
                marks = list(_marks(metafunc, choice, needs))
                found.append(pytest.param(choice, id=choice.name, marks=marks))
    except TuzError as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None
    return found


def _choices(metafunc: pytest.Metafunc) -> Iterator[list[Choice]]:
    """For each kind of bench, its links."""
    config = metafunc.config
    kinds = config.getoption("tuz_bench") or ()
    if rig := _rig_of(config):
        yield [Choice("rig", rig.layout.link, rig.capabilities)]
    elif not kinds:
        marker = metafunc.definition.get_closest_marker("tuz_benches")
        kinds = marker.args if marker else ("emulator",)
    links = [link for link in LINKS if link in (config.getoption("tuz_link") or LINKS)]
    for kind in dict.fromkeys(kinds):
        if kind not in ("emulator", "chip"):
            raise TuzError(f"tuz_benches takes 'emulator' and 'chip', not {kind!r}.")
        yield [Choice(kind, link, virtual_capabilities(link)) for link in links]


def _marks(
    metafunc: pytest.Metafunc, choice: Choice, needs: set[str]
) -> Iterator[pytest.MarkDecorator]:
    if not metafunc.definition.get_closest_marker("timeout"):
        soaks = metafunc.definition.get_closest_marker("tuz_soak") is not None
        scale = 1 + soaks * metafunc.config.getoption("tuz_soak") / 10
        lock_s = metafunc.config.getoption("tuz_lock_wait")
        yield pytest.mark.timeout(TIMEOUT_S[choice.kind] * scale + lock_s)
    if missing := sorted(needs - choice.capabilities):
        yield pytest.mark.skip(reason=f"needs {' and '.join(CAPABILITIES[m] for m in missing)}")
    if choice.kind == "chip":
        yield pytest.mark.chip
        if metafunc.config.pluginmanager.hasplugin("xdist"):
            yield pytest.mark.xdist_group(choice.name)  # one boot for all of them
        if reason := _chip_obstacle():
            yield pytest.mark.skip(reason=f"CHIP TEST NOT RUN: {reason}")


def _rig_of(config: pytest.Config) -> RigFile | None:
    path: Path | None = config.getoption("tuz_rig")
    return _load_rig(str(path), config.invocation_params.dir) if path else None


def title_of(item: pytest.Item) -> dict[str, str]:
    """A test's name in words, and the first lines of its own and its module's docstring."""
    function = getattr(item, "function", None)
    words = getattr(item, "originalname", item.name).removeprefix("test_").replace("_", " ")
    callspec = getattr(item, "callspec", None)
    values = [
        str(v) for k, v in (callspec.params if callspec else {}).items() if k != "_tuz_choice"
    ]
    return {
        "title": words[:1].upper() + words[1:] + (f" ({', '.join(values)})" if values else ""),
        "purpose": _first_line(function),
        "chapter": _first_line(inspect.getmodule(function)).rstrip(".") or item.path.stem,
    }


def _first_line(documented: object) -> str:
    return (documented.__doc__ or "").strip().partition("\n")[0] if documented else ""


class OpenBenches(ExitStack):
    def __init__(self, config: pytest.Config) -> None:
        super().__init__()
        self._config = config
        self._benches: dict[Choice, Bench] = {}

    def get(self, choice: Choice) -> Bench:
        if choice not in self._benches:
            try:
                bench = self._open(choice)
            except TuzError as error:
                raise BenchStopped(str(error)) from None
            self._benches[choice] = bench
            self._note_facts(bench, choice)
        return self._benches[choice]

    def _open(self, choice: Choice) -> Bench:
        defect = self._config.getoption("tuz_defect")
        if choice.kind == "rig" and (rig := _rig_of(self._config)):
            flash = self._config.getoption("tuz_flash")
            wait_s = self._config.getoption("tuz_lock_wait")
            return self.enter_context(checked_bench(rig, wait_s, defect, flash=flash))
        harness = (ChipHarness if choice.kind == "chip" else EmulatorHarness)(choice.link, defect)
        self.callback(harness.close)
        return Bench(harness)

    def _note_facts(self, bench: Bench, choice: Choice) -> None:
        facts, plan, host = bench.harness.facts, bench.plan, bench.host
        host.polling = True
        bench.holds_within(lambda: host.session.health.firmware, BOOT_MS)
        pins = bench.pins()
        facts.setdefault("MicroPython", pins.micropython if pins else "no answer")
        facts["Firmware"] = host.session.health.firmware or "no answer"
        defect, rig = self._config.getoption("tuz_defect"), _rig_of(self._config)
        if (
            choice.kind == "rig"
            and rig
            and not (rig.emulated or self._config.getoption("tuz_flash"))
        ):
            facts["Firmware"] += ", as found on the board"
        else:
            facts["Firmware"] += f", files {fingerprint(bench.harness.layout, defect)}"
        if defect:
            facts["Firmware"] += f", BROKEN ON PURPOSE: {defect}"
        facts["Host"] = f"tuz {version('tuz')}"
        facts["Link"] = f"UART at {plan.uart.baud} baud" if plan.uart else "USB"
        facts["Settings"] = (
            f"{len(plan.heads)} heads, lease {plan.lease_ms} ms, filter {plan.filter_us} µs, "
            f"debounce {plan.debounce_ms} ms"
        )
