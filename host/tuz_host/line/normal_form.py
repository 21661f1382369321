"""The whole line as plain data: the same however its file was spelt, encoded or named."""

from dataclasses import asdict
from typing import Any

from tuz_host.line.load import CheckedLine

FORMAT = 1


def normal_form(line: CheckedLine) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "safe": not line.unsafe,
        "findings": [asdict(finding) for finding in line.findings],
        **asdict(line.plan),
    }
