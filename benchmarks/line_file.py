"""How quickly `tuz --help` and `tuz check` answer."""

import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks._big_line import big_line
from benchmarks.figure import Figure

RUNS = 7
METHOD = f"CPU time of the whole process on this host, bytecode cached, median of {RUNS} runs"


def _cpu_s(folder: str, *arguments: str) -> float:
    def used_s() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    # An installed package has its bytecode. The extra first run writes it.
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}
    times_s = []
    for _ in range(1 + RUNS):
        before_s = used_s()
        command = [sys.executable, "-c", "from tuz_host.cli.main import main; main()", *arguments]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, env=environment)
        times_s.append(used_s() - before_s)
    return median(times_s[1:])


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        seconds = _cpu_s(folder, "--help")
        yield Figure(name="tuz --help", value=seconds, unit="s", method=METHOD, at_most=0.3)
        yield Figure(
            name="tuz check albbahn",
            value=_cpu_s(folder, "check", "albbahn"),
            unit="s",
            method=METHOD,
            at_most=0.6,
            baseline=f"tuz --version {_cpu_s(folder, '--version'):.2f} s",
        )
        path = Path(folder) / "big.toml"
        path.write_text(big_line(), encoding="utf-8")
        seconds = _cpu_s(folder, "check", str(path))
        yield Figure(name="tuz check, 50 stations", value=seconds, unit="s", method=METHOD)
