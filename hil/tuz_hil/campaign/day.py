"""One seeded day: careful traffic throughout, and on most days trouble in its first part.

Safety is the referee's. Availability is judged here: a day without trouble has no trip, alarm,
order or reset, and after trouble has ended, trains soon run on releases again.
"""

import traceback
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

from tuz_hil.campaign.mischief import Mischief
from tuz_hil.campaign.script import Recorded, Step, at_end
from tuz_hil.campaign.tally import struck_in
from tuz_hil.campaign.traffic import Crew, Traffic
from tuz_hil.sim import vehicles
from tuz_hil.sim.driver import Happening
from tuz_hil.sim.play import staged
from tuz_hil.sim.scenario import FORMAT, load_scenario_text
from tuz_hil.sim.stage import Line, Stage
from tuz_hil.sim.writer import scenario_text
from tuz_host.line.plan import Plan, StationEnd

MOVEMENTS = 24  # to a day, and more until the line has recovered
TROUBLED_MOVEMENTS = 14
TROUBLE_AT_MOST_S = 4 * 3600
STALL_S = 3 * 3600  # without any movement
MAX_SETBACKS = (
    5  # on one section after the trouble: sweeps, and a reset for each section on the way
)
MAX_MOVEMENTS = 80
MAX_TRAINS = 4
_CLEAN_DAYS = 0.25
_HOST_FAULT_DAYS = 0.4
_LOOK_EVERY_S = 60
_CONSISTS = (*[["VT 98"]] * 4, ["RS1"], ["RS1"], ["V 100", "wagon"], ["BR 86", "wagon"])


class Finding(NamedTuple):
    rule: str  # the referee's, "availability" or "crash"
    t_s: float
    text: str
    train: str = ""  # whose steps it needs
    expectation: Step | None = None  # what fails when the day is played again


@dataclass
class Day:
    seed: int
    clean: bool
    header: dict[str, Any]  # of its scenario
    recorded: list[Recorded] = field(default_factory=list)
    finding: Finding | None = None
    counts: Counter[str] = field(default_factory=Counter)
    struck: Counter[str] = field(default_factory=Counter)


def run_day(plan: Plan, line: str, seed: int) -> Day:
    random = Random(f"day {seed}")
    header = {
        "format": FORMAT,
        "line": line,
        "seed": seed,
        "skip_quiet": True,
        "clocks": _clocks(plan, random),
        "trains": _trains(plan, random),
    }
    day = Day(seed, random.random() < _CLEAN_DAYS, header)
    host_faults = not day.clean and random.random() < _HOST_FAULT_DAYS
    scenario = load_scenario_text(scenario_text({**header, "steps": []}), plan=plan)
    with staged(replace(scenario, uses_journal=host_faults)) as stage:
        watch = _Watch(stage, random, clean=day.clean, host_faults=host_faults)
        day.finding = watch.run()
        day.recorded = watch.traffic.script.recorded
        day.counts, day.struck = watch.counts(), struck_in(stage, scenario.clocks)
    return day


def _clocks(plan: Plan, random: Random) -> list[Step]:
    return [
        {
            "board": name,
            "drift_ppm": random.choice([-1, 1]) * random.choice([50, 500, 10_000]),
            "wraps_after_s": round(random.uniform(1, 40), 3),
        }
        for name in plan.boards
        if random.random() < 0.5
    ]


def _trains(plan: Plan, random: Random) -> list[Step]:
    """Fewer than there are stations, so that one of them can always move."""
    count = random.randint(min(2, len(plan.stations) - 1), min(MAX_TRAINS, len(plan.stations) - 1))
    shortest_m = min(t.end_m - t.start_m for s in plan.stations.values() for t in s.tracks.values())
    fitting = [each for each in _CONSISTS if vehicles.coupled(each).length_m < shortest_m / 2]
    trains = []
    for name, station in zip(
        "ABCD", random.sample(list(plan.stations.values()), count), strict=False
    ):
        toward = plan.ends[random.choice(station.ends)].toward
        model = {"axles": 2, "length_m": max(1, round(shortest_m / 4, 1))}
        consist = {"vehicles": random.choice(fitting)} if fitting else model
        trains.append({"id": name, "at": station.name, "toward": toward, **consist})
    return trains


class _Watch:
    def __init__(self, stage: Stage, random: Random, *, clean: bool, host_faults: bool) -> None:
        self.traffic = Traffic(stage, random)
        self._stage = stage
        self._world = stage.world
        self._clean = clean
        self._mischief = Mischief(self.traffic.script, random, host_faults=host_faults)
        self._finding: Finding | None = None
        self._calm = False
        self._moved_s = 0.0
        self._calm_movements = 0
        self._setbacks: Counter[str] = Counter()  # by line section, since the trouble ended
        self._unrecovered: set[str] = set()
        self.traffic.on_journey = self._journey
        self.traffic.on_order = self._order
        self.traffic.housekeeping.on_miscount = self._miscount
        self._world.railway.on_happening(self._happened)
        stage.on_line(self._heard)

    def counts(self) -> Counter[str]:
        seen = self._stage.seen
        return self.traffic.counts + Counter(
            {
                "days": 1,
                "days without trouble": self._clean,
                "days that recovered": not self._clean and self._recovered(),
                "trips": seen["tripped"],
                "alarms": sum(n for code, n in seen.items() if code.startswith("alarm."))
                - seen["alarm.acknowledged"],
                "resets": sum(n for code, n in seen.items() if code.startswith("reset.")),
                "shunting": seen["shunting.key_out"],
                "collisions": seen["collision"],
                "railway seconds": round(self._world.now_s),
                "board seconds": self._world.clock.now_ms // 1000,
            }
        )

    def run(self) -> Finding | None:
        self.traffic.start()
        if not self._clean:
            self._mischief.start()
        while not (self._finding or self._stage.seen["collision"] or self._is_over()):
            try:
                self._world.run_for(_LOOK_EVERY_S)
            except Exception as error:  # whatever the code under test raises is a finding
                where = traceback.extract_tb(error.__traceback__)[-1]
                place = f"{where.name}, {Path(where.filename).name}:{where.lineno}"
                self._find("crash", f"{type(error).__name__}: {error} (in {place})")
            self._look()
        return self._finding

    def _recovered(self) -> bool:
        return self._calm_movements >= MOVEMENTS - TROUBLED_MOVEMENTS and not self._unrecovered

    def _is_over(self) -> bool:
        movements = self.traffic.counts["movements"]
        if self._clean:
            return movements >= MOVEMENTS
        return self._recovered() or self._calm_movements >= MAX_MOVEMENTS

    def _look(self) -> None:
        now_s = self._world.now_s
        if self.traffic.counts["movements"] >= TROUBLED_MOVEMENTS or now_s > TROUBLE_AT_MOST_S:
            self._mischief.stop()
            if not self._calm and now_s > self._mischief.over_by_s:
                self._calm, self._moved_s = True, now_s
        if (self._calm or self._clean) and now_s > self._moved_s + STALL_S:
            self._find("availability", f"No train has arrived for {STALL_S // 3600} hours.")
        for name, board in self._world.field.boards.items():
            if board.error:
                self._find("crash", f"The firmware of board {name} raised {board.error!r}.")

    def _find(self, rule: str, text: str, train: str = "", expectation: Step | None = None) -> None:
        self._finding = self._finding or Finding(rule, self._world.now_s, text, train, expectation)

    def _heard(self, line: Line) -> None:
        if line.kind == "violation":
            self._find(self._stage.failures[-1].rule, line.text)
        elif line.kind == "alarm" and self._clean:
            self._find("availability", f"A false alarm: {line.text}", "", {"alarm": False})

    def _happened(self, happening: Happening) -> None:
        name = happening.subject
        if happening.kind == "collision" and self._clean:
            self._find("availability", happening.text, name, {"collision": False})
        elif happening.kind == "tripped":
            expectation = {"train": name, "tripped": False}
            self._setback(self._section_near(name), happening.text, name, expectation)

    def _section_near(self, train: str) -> str:
        front_m = self._world.railway.trains[train].front_m
        ends = self._world.plan.ends.values()
        return min(ends, key=lambda end: abs(end.boundary_m - front_m)).line_section

    def _order(self, crew: Crew, end: StationEnd) -> None:
        text = f"{crew.train.name} needs an order to run from {end.name} over a free line."
        self._setback(end.line_section, text, crew.train.name, at_end(end) | {"released": True})

    def _setback(self, section: str, text: str, train: str, expectation: Step) -> None:
        if self._calm:
            self._setbacks[section] += 1
            self._unrecovered.add(section)
        if self._clean or self._setbacks[section] > MAX_SETBACKS:
            self._find("availability", text, train, expectation)

    def _miscount(self, section: str) -> None:
        if self._clean:
            axles = self._world.railway.axles_in(section)
            state = "occupied" if axles else "clear"
            expectation = {"section": section, "axles": axles, "state": state}
            self._find("availability", f"{section} needs a reset.", "", expectation)

    def _journey(self, crew: Crew, sections: list[str]) -> None:
        self._moved_s = self._world.now_s
        if self._calm:
            self._calm_movements += len(sections)
            if not crew.by_order:
                self._unrecovered.difference_update(sections)
