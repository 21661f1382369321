"""Reads a line file. `load_line` returns only plans that are well formed and safe."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from tuz_host.errors import InputError, TuzError
from tuz_host.line.derive import derive
from tuz_host.line.examples import EXAMPLES, example_text
from tuz_host.line.findings import Finding, Severity
from tuz_host.line.plan import Plan
from tuz_host.line.schema import FORMAT, LineFile
from tuz_host.line.track_checks import check_track
from tuz_host.line.wiring_checks import check_wiring
from tuz_host.tomlfile import Document, read_toml
from tuz_host.tomlscan import KeyPath
from tuz_host.words import fold, suggest

MAX_FINDINGS_SHOWN = 20


@dataclass(frozen=True)
class CheckedLine:
    plan: Plan
    findings: tuple[Finding, ...]
    document: Document
    origins: Mapping[str, KeyPath]

    @property
    def unsafe(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.severity is Severity.UNSAFE]

    def describe(self, finding: Finding) -> str:
        message = f"{finding.severity} ({finding.code}): {finding.message}"
        return str(self.document.error(self.origins.get(finding.subject, ()), message))

    def safe_plan(self) -> Plan:
        if self.unsafe:
            lines = map(self.describe, self.unsafe[:MAX_FINDINGS_SHOWN])
            raise TuzError(
                "\n".join(["This plan is unsafe, so TuZ does not work with it.", *lines])
            )
        return self.plan


def load_line(path_or_example: str | Path, relative_to: Path | None = None) -> Plan:
    """A relative path starts at the folder `relative_to`. A file goes before an example."""
    return check_line(path_or_example, relative_to).safe_plan()


def load_line_text(text: str, source: str = "line", folder: Path | None = None) -> Plan:
    return check_line_text(text, source, folder).safe_plan()


def check_line(path_or_example: str | Path, relative_to: Path | None = None) -> CheckedLine:
    name = str(path_or_example)
    path = (relative_to or Path()) / name
    if fold(name) in EXAMPLES and not os.path.isfile(path):
        return check_line_text(example_text(name), fold(name))
    if not os.path.lexists(path):
        hint = suggest(name, EXAMPLES) if path.stem == name else f"Examples: {', '.join(EXAMPLES)}."
        raise InputError(f"{path}: there is no such line file or example. {hint}")
    return _check(read_toml(path), path.parent)


def check_line_text(text: str, source: str = "line", folder: Path | None = None) -> CheckedLine:
    return _check(Document(text, source), folder)


def _check(document: Document, folder: Path | None) -> CheckedLine:
    if not document.data:
        raise InputError(
            f"{document.source}: the file is empty. `tuz init` writes one to start from."
        )
    document.require_format(FORMAT)
    plan, origins = derive(document, document.validate(LineFile), folder)
    return CheckedLine(plan, (*check_track(plan), *check_wiring(plan)), document, origins)
