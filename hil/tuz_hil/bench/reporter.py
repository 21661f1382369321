"""Gathers the results of bench tests, and writes the acceptance report when the run ends."""

from collections.abc import Generator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pytest

from tuz_hil.bench.checks import Check
from tuz_hil.bench.report import Result, Run, render

REPORT_FILE = "acceptance.html"


class Reporter:
    def __init__(self, folder: Path) -> None:
        self._path = folder / REPORT_FILE
        self._run = Run(started=datetime.now(UTC))
        self._results: dict[str, Result] = {}
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # Left over, they could pass for this run's.
            for stale in (self._path, *folder.glob("vcd/test_*.vcd")):
                stale.unlink(missing_ok=True)
        except OSError as error:
            raise pytest.UsageError(f"{folder}: cannot hold reports: {error.strerror}.") from None

    def pytest_deselected(self, items: list[pytest.Item]) -> None:
        self._run.left_out += sum("_tuz_choice" in getattr(i, "fixturenames", ()) for i in items)

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        found: dict[str, Any] | None = getattr(report, "tuz", None)
        if found is None:
            return
        result = self._results.setdefault(
            report.nodeid,
            Result(found["bench"], found["chapter"], found["title"], found["purpose"]),
        )
        self._run.facts.setdefault(result.bench, {}).update(found.get("facts", {}))
        result.checks += [Check(**check) for check in found.get("checks", ())]
        if report.failed and result.outcome != "failed":
            result.outcome, result.remark = "failed", found.get("failure", "")
            result.vcd = found.get("vcd")
        elif report.skipped:
            reason = (
                report.longrepr[2] if isinstance(report.longrepr, tuple) else "expected to fail"
            )
            result.outcome, result.remark = "skipped", reason.removeprefix("Skipped: ")
        elif report.passed and report.when == "call":
            result.outcome = "passed"
        if found.get("stopped"):
            result.outcome, result.remark = "not run", ""
            self._run.stopped = found["failure"]

    def pytest_sessionfinish(self, session: pytest.Session, exitstatus: int) -> None:
        run = self._run
        run.results = list(self._results.values())
        cut_short = session.shouldfail or session.shouldstop
        if not run.stopped and (cut_short or exitstatus not in (0, 1)):
            run.stopped = "The run did not reach the end of the suite."
        self._path.write_text(render(run), encoding="utf-8")

    @pytest.hookimpl(wrapper=True)
    def pytest_terminal_summary(
        self, terminalreporter: pytest.TerminalReporter
    ) -> Generator[None, None, None]:
        yield
        terminalreporter.write_line(f"{self._run.verdict}. Acceptance report: {self._path}")
