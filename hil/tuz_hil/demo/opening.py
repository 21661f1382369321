"""The trains that the demo starts with, and the story that it opens with on the Albbahn.

A story is a generator. It yields what to wait for, a time in seconds or a condition, and tells a
thing only once that has really happened in the simulation.
"""

from collections.abc import Callable, Iterator

from tuz_hil.demo.crews import Crews
from tuz_hil.demo.story import Story
from tuz_hil.sim import vehicles
from tuz_hil.sim.railway import Railway
from tuz_hil.sim.stage import Stage
from tuz_host.line.lookup import end_toward

MAX_TRAINS = 3
_CONSISTS = (["RS1"], ["VT 98", "VT 98"], ["V 100", "wagon", "wagon"])
_ALBBAHN = (("Oberheutal", "Münsingen"), ("Münsingen", "Oberheutal"), ("Marbach", "Münsingen"))

Steps = Iterator[float | Callable[[], object]]


def place_on_albbahn(railway: Railway) -> None:
    for number, ((at, toward), kinds) in enumerate(zip(_ALBBAHN, _CONSISTS, strict=True), 1):
        railway.place(str(number), at, toward, consist=vehicles.coupled(kinds))


def place_anywhere(railway: Railway) -> None:
    """Fewer trains than stations, so that one can always move. A model line gets model trains."""
    stations = list(railway.plan.stations.values())
    shortest_m = min(t.end_m - t.start_m for s in stations for t in s.tracks.values())
    count = min(MAX_TRAINS, len(stations) - 1)
    for index in range(count):
        station = stations[index * (len(stations) - 1) // max(1, count - 1)]
        consist = vehicles.coupled(_CONSISTS[index])
        if consist.length_m > shortest_m / 3:
            consist = vehicles.on_bogies(2, max(1.0, shortest_m / 4))
        toward = railway.plan.ends[station.ends[-1]].toward
        railway.place(str(index + 1), station.name, toward, consist=consist)


def albbahn_story(stage: Stage, crews: Crews, story: Story) -> Steps:
    world = stage.world
    plan, railway = world.plan, world.railway
    one, two, three = railway.trains.values()

    def depart(*journeys: tuple[str, str, str]) -> Steps:
        grants = stage.seen["grant.given"] + len(journeys)
        for train, at, to in journeys:
            crews.turn_key(railway.trains[train], end_toward(plan, at, to))
        yield lambda: stage.seen["grant.given"] >= grants
        yield 5
        for train, _, to in journeys:
            crews.send(train, to)

    story.tell("opening.waiting")
    yield 20
    yield from depart((one.name, "Oberheutal", "Münsingen"))
    story.tell("opening.granted")
    yield 150
    crews.turn_key(two, end_toward(plan, "Münsingen", "Oberheutal"))
    yield lambda: stage.seen["refused.occupied"]
    story.tell("opening.refused")
    yield lambda: not one.moving
    yield from depart((one.name, "Münsingen", "Marbach"), (two.name, "Münsingen", "Oberheutal"))
    story.tell("opening.crossing")
    yield lambda: one.high_m < plan.stations["Münsingen"].start_m
    story.tell("opening.mistake")
    yield 35
    crews.send(three.name, "Münsingen")
    yield lambda: three.tripped and not three.moving
    story.tell("opening.saved")
