"""Puts a played scenario before people and programs."""

from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from tuz_hil.sim.play import Result
from tuz_hil.sim.stage import Line

JSON_FORMAT = 1
# A label as well as a colour, so that a log file says as much as a terminal.
_LOOKS = {
    "step": ("", "bold"),
    "supervisor": ("TuZ", "cyan"),
    "detail": ("TuZ", "dim"),
    "alarm": ("ALARM", "bold red"),
    "tripped": ("BRAKE", "bold yellow"),
    "collision": ("CRASH", "bold red"),
    "holds": ("ok", "green"),
    "failure": ("FAIL", "bold red"),
    "violation": ("UNSAFE", "bold red"),
}


def clock_time(t_s: float) -> str:
    minutes, tenths = divmod(round(max(t_s, 0) * 10), 600)
    hours = f"{minutes // 60}:{minutes % 60:02}" if minutes >= 60 else str(minutes)
    return f"{hours}:{tenths / 10:04.1f}"


def print_line(console: Console, line: Line) -> None:
    label, style = _LOOKS.get(line.kind, ("", ""))
    start = Text.assemble((f"{clock_time(line.t_s):>9} ", "dim"), (f"{label:>6} ", style))
    if not console.is_terminal:
        console.print(start + Text(line.text), soft_wrap=True)
        return
    row = Table.grid()
    row.add_column(width=len(start), no_wrap=True)
    row.add_row(start, Text(line.text, style))
    console.print(row)


def print_verdict(console: Console, result: Result) -> None:
    for failure in result.failures:
        place = failure.place or result.source
        console.print(Text(f"{place}: at {failure.t_s:.1f} s: {failure.text}"), soft_wrap=True)
    verdict = Text("passed", "bold green") if result.passed else Text("FAILED", "bold red")
    crash = ", with a collision" if result.collisions else ""
    after = f" after {result.duration_s:.0f} s on emulated boards{crash}."
    console.print(Text.assemble(f"{result.source}: ", verdict, after), soft_wrap=True)


def as_json(results: list[Result], *, details: bool) -> dict[str, Any]:
    return {
        "format": JSON_FORMAT,
        "passed": all(result.passed for result in results),
        "scenarios": [
            {
                "file": result.source,
                "line": result.line,
                "passed": result.passed,
                "duration_s": result.duration_s,
                "collisions": result.collisions,
                "failures": [failure._asdict() for failure in result.failures],
                "story": [
                    line._asdict() for line in result.story if details or line.kind != "detail"
                ],
            }
            for result in results
        ],
    }
