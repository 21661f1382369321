"""What a test found, beside what was required. The acceptance report is made of these."""

from dataclasses import dataclass


class BoardFailed(AssertionError):
    """The board under test did not do what is required of it."""


@dataclass(frozen=True)
class Check:
    what: str
    found: str
    required: str
    passed: bool
    timing: bool = False

    def __str__(self) -> str:
        return f"{self.what}: {self.found}, required: {self.required}"


def equal(what: str, found: object, required: object) -> Check:
    return Check(what, _shown(found), _shown(required), found == required)


def timing(what: str, found_us: float, at_most_ms: float, at_least_ms: float) -> Check:
    limits = (
        f"{at_least_ms:.1f} to {at_most_ms:.1f}" if at_least_ms else f"at most {at_most_ms:.1f}"
    )
    passed = at_least_ms <= found_us / 1000 <= at_most_ms
    return Check(what, f"{found_us / 1000:.2f} ms", f"{limits} ms", passed, timing=True)


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | set | frozenset):
        return ", ".join(sorted(map(str, value))) or "none"
    return "none" if value is None else str(value)
