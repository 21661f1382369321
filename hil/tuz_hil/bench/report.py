"""The acceptance report: one HTML page that needs nothing else, and prints."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from html import escape

from tuz_hil.bench.checks import Check

_MARKS = {"passed": "✓", "failed": "✗", "skipped": "–", "not run": "?"}
_STYLE = """
body { font: 10.5pt/1.4 system-ui, sans-serif; color: #111; background: #fff; max-width: 62em;
  margin: 2em auto; padding: 0 1em; }
h1 { margin: 0; } h2 { margin-top: 2em; border-bottom: 2px solid #111; }
h3 { margin: 1.4em 0 .3em; break-after: avoid; }
table { border-collapse: collapse; width: 100%; table-layout: fixed; }
th, td { text-align: left; vertical-align: top; padding: .25em .5em; border-bottom: 1px solid #ccc;
  overflow-wrap: anywhere; }
tr { break-inside: avoid; } small { color: #555; display: block; }
.facts th { width: 9em; } .mark { width: 6em; }
.passed { color: #17692b; } .failed { color: #b42318; font-weight: bold; }
.skipped, .not { color: #7a5200; }
.verdict { font-size: 14pt; font-weight: bold; border: 2px solid; padding: .4em .7em; }
.stop { white-space: pre-wrap; }
"""


@dataclass
class Result:
    bench: str
    chapter: str
    title: str
    purpose: str
    outcome: str = "not run"
    remark: str = ""
    vcd: str | None = None
    checks: list[Check] = field(default_factory=list)


@dataclass
class Run:
    started: datetime
    results: list[Result] = field(default_factory=list)
    facts: dict[str, dict[str, str]] = field(default_factory=dict)  # by bench
    stopped: str | None = None
    left_out: int = 0

    @property
    def outcome(self) -> str:
        outcomes = {result.outcome for result in self.results}
        if "failed" in outcomes:
            return "failed"
        complete = "passed" in outcomes and "not run" not in outcomes and not self.stopped
        return "passed" if complete else "not run"

    @property
    def verdict(self) -> str:
        counts = Counter(result.outcome for result in self.results)
        counts["left out by selection"] = self.left_out
        tally = ", ".join(f"{count} {what}" for what, count in counts.most_common() if count)
        word = {"passed": "Passed", "failed": "FAILED", "not run": "INCOMPLETE"}[self.outcome]
        return f"{word}: {tally or 'no test ran'}"


def render(run: Run) -> str:
    parts = [
        '<!doctype html>\n<html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width">',
        f"<title>TuZ acceptance report</title><style>{_STYLE}</style>",
        f"<h1>TuZ acceptance report</h1><p>{run.started:%Y-%m-%d %H:%M} UTC</p>",
        f'<p class="verdict {run.outcome}">{run.verdict}</p>',
    ]
    if run.stopped:
        parts.append(f'<p class="failed stop">Stopped: {escape(run.stopped)}</p>')
    parts += _failures([result for result in run.results if result.outcome == "failed"])
    for bench, facts in run.facts.items():
        results = [result for result in run.results if result.bench == bench]
        parts.append(f'<h2>Bench {escape(bench)}</h2><table class="facts">')
        parts += [f"<tr><th>{escape(name)}<td>{escape(fact)}" for name, fact in facts.items()]
        parts += ["</table>", *_timings(results), *_chapters(results)]
    parts.append("<p>This is a record of tests. It certifies nothing.</p></html>\n")
    return "\n".join(parts)


def _mark(outcome: str) -> str:
    return f'<td class="mark {outcome}">{_MARKS[outcome]} {outcome}'


def _failures(results: list[Result]) -> Iterator[str]:
    if results:
        yield "<h2>Failures</h2><table>"
        for result in results:
            link = f'<br><a href="{escape(result.vcd)}">All pins (VCD)</a>' if result.vcd else ""
            yield (
                f"<tr><td>{escape(result.title)}<small>{escape(result.bench)}</small>"
                f'<td><span class="failed">{escape(result.remark)}</span>{link}'
            )
        yield "</table>"


def _timings(results: list[Result]) -> Iterator[str]:
    rows = [
        f"<tr>{_mark('passed' if check.passed else 'failed')}<td>{escape(check.what)}"
        f"<td>{escape(check.found)}<td>{escape(check.required)}"
        for result in results
        for check in result.checks
        if check.timing
    ]
    if rows:
        yield '<h3>Timings</h3><table><tr><th class="mark"><th>From, to<th>Measured<th>Limit'
        yield from rows
        yield "</table>"


def _chapters(results: list[Result]) -> Iterator[str]:
    for chapter in dict.fromkeys(result.chapter for result in results):
        yield f"<h3>{escape(chapter)}</h3><table>"
        for result in results:
            if result.chapter == chapter:
                lines = [f"{check.what}: {check.found}" for check in result.checks if check.passed]
                lines += [result.remark] if result.remark else []
                yield (
                    f"<tr>{_mark(result.outcome)}<td>{escape(result.title)}"
                    f"<small>{escape(result.purpose)}</small><td>{'<br>'.join(map(escape, lines))}"
                )
        yield "</table>"
