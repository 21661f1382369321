"""Runs the named benchmarks, or all of them. Exits 1 if a figure misses its limit."""

import importlib
import pkgutil
import sys

import benchmarks
from benchmarks.figure import CannotMeasure, Figure


def describe(figure: Figure) -> str:
    limits = (("at most", figure.at_most), ("at least", figure.at_least))
    beside = [f"{word} {limit:g}" for word, limit in limits if limit is not None]
    beside += [figure.baseline] if figure.baseline else []
    verdict = "ok    " if figure.holds else "MISSED"
    brackets = f" ({'; '.join(beside)})" if beside else ""
    measured = f"{round(figure.value, 3):g} {figure.unit}"
    return f"{verdict} {figure.name}: {measured}{brackets}\n         {figure.method}"


def main(topics: list[str]) -> int:
    found = [module.name for module in pkgutil.iter_modules(benchmarks.__path__)]
    known = [name for name in found if name != "figure" and not name.startswith("_")]
    if unknown := [topic for topic in topics if topic not in known]:
        print(f"No benchmark {unknown[0]!r}. Choose from: {', '.join(known)}", file=sys.stderr)
        return 2
    missed = False
    for topic in topics or known:
        try:
            for figure in importlib.import_module(f"benchmarks.{topic}").figures():
                print(describe(figure), flush=True)
                missed |= not figure.holds
        except CannotMeasure as reason:
            print(f"SKIPPED {topic}: {reason}", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
