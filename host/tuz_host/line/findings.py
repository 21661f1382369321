"""What is wrong with a plan that is well formed: unsafe findings refuse it, warnings do not."""

from dataclasses import dataclass
from enum import StrEnum


class Severity(StrEnum):
    UNSAFE = "unsafe"
    WARNING = "warning"


@dataclass(frozen=True)
class Finding:
    severity: Severity
    code: str
    subject: str  # a name in the plan, "port NAME" or "pin SIGNAL"
    message: str  # cause and remedy


def unsafe(code: str, subject: str, message: str) -> Finding:
    return Finding(Severity.UNSAFE, code, subject, message)


def warning(code: str, subject: str, message: str) -> Finding:
    return Finding(Severity.WARNING, code, subject, message)
