"""Taking two states with one canonical form for the same changes nothing that follows."""

import random
from dataclasses import dataclass

import pytest

from tuz_hil.exhaustive.canonical import Canon
from tuz_hil.exhaustive.events import Event, FaultKind
from tuz_hil.exhaustive.lines import small_line
from tuz_hil.exhaustive.track import Track
from tuz_hil.exhaustive.world import Case, Model
from tuz_host.line.plan import Working
from tuz_host.supervisor.state import State


def canonical(model, number):
    return model.host.canon.key(*model.host.nodes[model.installation.parts[number].host])


def walk(merged, seed, moves):
    """The same events in a search, and in a supervisor that keeps its whole history."""
    rng, real = random.Random(seed), Model(merged.case, merge=False)
    world, unrest = merged.start(), 0
    number = real.installation.commission(merged.standing())
    for board in [*merged.plan.boards] * 4:
        number = real.installation.after(number, Event("exchange", board)).to
    for _ in range(moves):
        assert canonical(merged, world.installation) == canonical(real, number)
        choices = list(merged.moves(world, unrest))
        calm = [move for move in choices if not (move.event and move.event.kind == "fault")]
        move = rng.choice(calm if calm and rng.random() < 0.8 else choices)
        if outcome := merged.make(world, unrest, move):
            world, unrest, _, changes = outcome
            for change in changes:
                kept = real.installation.after(number, change.event)
                assert [note.code for note in kept.notes] == [note.code for note in change.notes]
                number = kept.to


@pytest.mark.parametrize("walks", [2, pytest.param(60, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("line", "working"),
    [
        ("throat", Working.RESERVATION),
        ("through", Working.RESERVATION),
        ("loop", Working.OCCUPANCY),
        ("plain", Working.SECTION_KEY),
    ],
)
def test_a_merged_state_behaves_like_the_real_one(line, working, walks):
    everything = dict.fromkeys(
        ("keys", "blocks", "sweeps", "throws", "stops_on_heads", "beyond_meetings"), True
    )
    bounds = {"axles": 2, "burst": 3, "delayed": 2, "faults": tuple(FaultKind), **everything}
    merged = Model(Case(name="walk", line=line, working=working, **bounds))
    for seed in range(walks):
        walk(merged, seed, moves=80)


def test_a_new_time_in_the_state_must_be_given_a_meaning():
    @dataclass(frozen=True)
    class Entry:
        since_ms: int

    canon = Canon(small_line("plain", Working.RESERVATION))
    with pytest.raises(NotImplementedError, match=r"entries\.since_ms"):
        canon.key(State(entries={"West toward East": Entry(0)}), 0, {})


@pytest.mark.parametrize(
    ("axles", "on_heads", "spots"), [(1, False, 7), (1, True, 11), (2, True, 17)]
)
def test_a_train_can_get_everywhere(axles, on_heads, spots):
    track = Track(small_line("plain", Working.OCCUPANCY), axles, stops_on_heads=on_heads)
    reached = {track.ends_of_line[0]}
    for _ in range(spots):
        reached |= {step.to for spot in reached for step in track.spots[spot].steps}
    assert len(reached) == len(track.spots) == spots
