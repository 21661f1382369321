"""Start-up, replay and books with three years of the Albbahn's traffic in the journal.

One return trip is simulated through the real firmware. Three years of it would take hours, so its
rows are then copied in front of themselves. The copies have the right size and number, but their
hashes do not chain; start-up checks only the latest rows, which are genuine. It needs 1 GB of
temporary space.
"""

import resource
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import pairwise
from pathlib import Path

from benchmarks.figure import Figure
from tuz_hil.sim.scenario import perform
from tuz_hil.sim.stage import Stage
from tuz_hil.sim.world import World
from tuz_host.journal import history
from tuz_host.journal.books import Book, Filter
from tuz_host.journal.reader import Reader
from tuz_host.journal.writer import Journal
from tuz_host.line.load import load_line
from tuz_host.line.plan import Plan
from tuz_host.supervisor.events import Note, NoteKind

DAYS = 3 * 365
RETURN_TRIPS_A_DAY = 4
STOPS = ("Engstingen", "Marbach", "Münsingen", "Oberheutal", "Schelklingen")
_MS_PER_TRIP = 86_400_000 // RETURN_TRIPS_A_DAY
_LONGEST_LEG_S = 3600


def _record_return_trip(plan: Plan, path: Path) -> None:
    with World(plan, journal=path, skip_quiet=True) as world:
        train = world.railway.place("A", at=STOPS[0], toward=STOPS[1])
        world.commission()
        stage = Stage(world)
        route = [*STOPS, *STOPS[-2::-1]]
        for here, there in pairwise(route):
            perform(stage, {"do": "request", "station": here, "toward": there, "by": "dispatcher"})
            world.run_for(5)
            perform(stage, {"do": "drive", "train": "A", "to": there})
            until_s = world.now_s + _LONGEST_LEG_S
            while train.moving and world.now_s < until_s:
                world.run_for(30)
            if train.moving or train.tripped:
                raise RuntimeError(f"the train did not reach {there}")


def _fill_to_worst_case(path: Path) -> None:
    """Ends just before the next whole copy of the state, so that start-up reads the most."""
    with Journal(path) as journal, Reader(path).snapshot() as database:
        last = history.last_commit(database)
        at_ms, missing = (last.at_ms, -last.id % history.WHOLE_EVERY) if last else (0, 0)
        for _ in range(missing):
            journal.commit(at_ms, [(at_ms, Note(NoteKind.INPUT, "head.free", ""))], {})


def _copy_into_the_past(path: Path, trip: Path) -> int:
    with closing(sqlite3.connect(path)) as database:
        database.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;")
        database.execute("ATTACH ? AS trip", (str(trip),))
        rest = {
            "commits": "base, changes, last_entry, entry_hash, hash",
            "entries": "kind, code, subject, details, who, counter, hash",
        }
        for table, columns in rest.items():
            (rows,) = database.execute(f"SELECT max(id) FROM trip.{table}").fetchone()
            database.executemany(
                f"INSERT INTO main.{table} SELECT id - ?1, at_ms - ?2, wall_ms - ?2, {columns} "
                f"FROM trip.{table}",
                ((n * rows + 1, n * _MS_PER_TRIP) for n in range(DAYS * RETURN_TRIPS_A_DAY, 0, -1)),
            )
        database.commit()
        return int(database.execute("SELECT count(*) FROM entries").fetchone()[0])


def _start_up_cpu_s(plan: Plan, folder: Path) -> float:
    """Of a whole `tuz run` process, until it says that it is up."""
    ports = [f"--connect={port}=loop://" for port in plan.ports]
    tuz = str(Path(sys.executable).with_name("tuz"))
    command = [tuz, "run", "albbahn", f"--state={folder}", "--port=0", *ports]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        line = process.stdout.readline() if process.stdout else b""
        process.kill()
    if not line.startswith(b"Supervising"):
        raise RuntimeError("tuz run did not start")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def _cpu_ms(work: Callable[[], object]) -> float:
    def once() -> float:
        began_s = time.process_time()
        work()
        return (time.process_time() - began_s) * 1000

    return statistics.median(once() for _ in range(5))


def figures() -> Iterator[Figure]:
    plan = load_line("albbahn")
    with tempfile.TemporaryDirectory() as scratch:
        path, trip = Path(scratch, "old", "journal.sqlite"), Path(scratch, "trip.sqlite")
        _record_return_trip(plan, path)
        trip.write_bytes(path.read_bytes())
        _fill_to_worst_case(path)
        entries = _copy_into_the_past(path, trip)
        size_mb, reader = path.stat().st_size / 1e6, Reader(path)
        traffic = (
            f"{entries:,} entries: one simulated return trip of a four-axle train on the Albbahn, "
            f"copied for {RETURN_TRIPS_A_DAY} a day over three years"
        )
        yield Figure(name="Journal after three years", value=size_mb, unit="MB", method=traffic)
        for name, work in {
            "Opening that journal": lambda: Journal(path).close(),
            "A past state from it": lambda: reader.state_at(1 << 60),
            "A page of its counted actions": lambda: reader.entries(Filter(book=Book.COUNTED)),
        }.items():
            method = "process CPU time, median of 5, file in the system's cache"
            yield Figure(name=name, value=_cpu_ms(work), unit="ms", method=method)
        yield Figure(
            name="Start of tuz run with that journal",
            value=_start_up_cpu_s(plan, path.parent),
            unit="s",
            at_most=2,
            baseline=f"{_start_up_cpu_s(plan, Path(scratch, 'new')):.2f} s with none",
            method="CPU time of the whole process until it supervises, console included",
        )
