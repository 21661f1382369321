"""A campaign's totals, for people and for programs."""

import shlex
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from tuz_hil.campaign.search import Failure, Totals
from tuz_hil.campaign.tally import FAULTS

JSON_FORMAT = 1
_ROWS = (
    "days",
    "days without trouble",
    "days that recovered",
    "collisions",
    "movements",
    "crossings",
    "through runs",
    "shunting",
    "runs by order",
    "trips",
    "alarms",
    "resets",
)


def describe(failure: Failure) -> str:
    finding = failure.finding
    again = f"tuz campaign {shlex.quote(failure.line)} --seed {failure.seed} --runs 1"
    lines = [f"FAILED seed {failure.seed} at {finding.t_s:.1f} s ({finding.rule}): {finding.text}"]
    lines.append(f"  The same day again: {again}")
    if failure.file:
        lines.append(f"  As a scenario: tuz sim {shlex.quote(str(failure.file))}")
    return "\n".join(lines)


def print_totals(console: Console, totals: Totals) -> None:
    overall = totals.overall
    columns = {Path(line).stem: counts for line, counts in sorted(totals.counts.items())}
    if len(columns) > 1:
        columns["all"] = overall
    traffic = Table(box=None, pad_edge=False, padding=(0, 1, 0, 0))
    traffic.add_column("Traffic", no_wrap=True)
    for name in columns:
        traffic.add_column(Text(name[:9]), justify="right")
    for row in _ROWS:
        traffic.add_row(row, *(f"{counts[row]:,}" for counts in columns.values()))
    faults = Table("Fault", box=None, pad_edge=False)
    faults.add_column("struck", justify="right")
    for name in FAULTS:
        faults.add_row(name, f"{totals.struck[name]:,}")
    console.print(traffic, "", faults, "", sep="\n")
    failed = len(totals.failures)
    verdict = Text(f"{failed} failed", "bold red") if failed else Text("none failed", "bold green")
    console.print(
        f"{overall['railway seconds'] / 3600:,.0f} hours of railway time took {totals.cpu_s:,.0f} "
        f"CPU s. Emulated boards ran for {overall['board seconds']:,} s."
    )
    console.print(Text.assemble(f"Of {overall['days']:,} days, ", verdict, "."))


def as_json(totals: Totals) -> dict[str, Any]:
    return {
        "format": JSON_FORMAT,
        "passed": not totals.failures,
        "movements": totals.overall["movements"],
        "cpu_s": round(totals.cpu_s, 1),
        "lines": {line: dict(counts) for line, counts in totals.counts.items()},
        "struck": {name: totals.struck[name] for name in FAULTS},
        "failures": [
            {
                "line": failure.line,
                "seed": failure.seed,
                "rule": failure.finding.rule,
                "t_s": failure.finding.t_s,
                "text": failure.finding.text,
                "file": failure.file and str(failure.file),
            }
            for failure in totals.failures
        ],
    }
