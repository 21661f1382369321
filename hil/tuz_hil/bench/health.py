"""Every test begins and ends with a board that answers, is at rest and has all outputs off."""

from tuz_hil.bench.bench import BOOT_MS, Bench
from tuz_hil.bench.checks import BoardFailed
from tuz_hil.bench.harness import BenchStopped
from tuz_hil.bench.layout import FEEDBACK, OUTPUTS, POWER, RESET
from tuz_hil.bench.waves import Edge, Wave
from tuz_host.supervisor.events import Report


def begin(bench: Bench) -> int:
    """Returns the boot id. A board that an earlier test left unwell is restarted, if it can be."""
    bench.harness.trace.begin(bench.now_us)
    try:
        report = _recover(bench)
    except BoardFailed as failure:
        raise BenchStopped(f"The board is unfit for any test: {failure}") from None
    bench.counts()
    bench.checks.clear()
    bench.may_restart = False
    bench.harness.trace.begin(bench.now_us)
    return report.boot_id


def end(bench: Bench, boot_id: int) -> None:
    """Switches the outputs off, whatever became of the test."""
    if _check(bench, "after the test").boot_id != boot_id and not bench.may_restart:
        raise BoardFailed("health check after the test: the board restarted without cause")


def _recover(bench: Bench) -> Report:
    try:
        return _check(bench, "before the test")
    except BoardFailed:
        if not (ways := [way for way in (POWER, RESET) if way in bench.capabilities]):
            raise
    bench.restart(ways[0])
    return _check(bench, "after a restart")


def _check(bench: Bench, when: str) -> Report:
    try:
        _bring_to_rest(bench)
        report = bench.report(BOOT_MS)
    except BoardFailed as failure:
        raise BoardFailed(f"health check {when}: {failure}") from None
    problems = [f"{name} is on" for name in OUTPUTS if bench.level(name)]
    problems += [f"{name} is reported on" for name in sorted(report.energised)]
    problems += [f"{name} is damped or faulty" for name, h in report.heads.items() if h.damped]
    problems += [f"{name} is misread" for name in sorted(report.active ^ {FEEDBACK})]
    if problems:
        raise BoardFailed(f"health check {when}: {', '.join(problems)}")
    return report


def _bring_to_rest(bench: Bench) -> None:
    bench.host.polling = True
    bench.host.want({})
    bench.finish()
    if not bench.level(POWER):
        bench.set_power(True)
    bench.set_feedback("honest")
    at_rest = bench.harness.layout.at_rest
    moved = tuple(
        Edge(0, name, rest) for name, rest in at_rest.items() if bench.level(name) != rest
    )
    if moved:
        bench.play(Wave(moved))
    bench.report(BOOT_MS)
    bench.settle()
