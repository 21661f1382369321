"""Endurance."""

import random

import pytest

from tuz_hil.bench import waves
from tuz_hil.bench.bench import Bench, Counts

_SEED = 1


@pytest.mark.tuz_soak
def test_soak(bench: Bench, pytestconfig: pytest.Config) -> None:
    """Random trains on all heads and a relay that follows commands, for as long as is asked."""
    end_us = bench.now_us + pytestconfig.getoption("tuz_soak") * 1e6
    chance = random.Random(_SEED)
    start_us, rounds, axles = bench.now_us, 0, 0
    while not rounds or bench.now_us < end_us:
        rounds += 1
        since_us = bench.now_us
        bench.energise("lamp", *("relay",) * (rounds % 2))
        required = _play_trains(bench, chance)
        axles += sum(counts.forward + counts.backward for counts in required.values())
        for head, found in bench.counts().items():
            if found != required[head]:
                bench.expect(f"round {rounds}, {head}", found, required[head])
        edges = [len(bench.edges(name, since_us)) for name in ("relay", "lamp", "kennlicht")]
        if edges != [1, rounds == 1, 0]:
            what = f"round {rounds}, edges of relay, lamp and Kennlicht"
            bench.expect(what, tuple(edges), (1, int(rounds == 1), 0))
    taken_s = (bench.now_us - start_us) / 1e6
    what = f"in service after {rounds} rounds with {axles} axles in {taken_s:.0f} s"
    bench.expect(what, "lamp" in bench.report().energised, True)


def _play_trains(bench: Bench, chance: random.Random) -> dict[str, Counts]:
    wave, required = waves.Wave(), {}
    for head in bench.heads:
        spacings_m = [chance.uniform(1.0, 3.0) for _ in range(chance.randint(1, 7))]
        forward = chance.random() < 0.5
        wave |= waves.train(head, chance.uniform(100, 450), spacings_m, forward=forward)
        axles = len(spacings_m) + 1
        required[head] = Counts(forward=axles) if forward else Counts(backward=axles)
    bench.play(wave)
    return required
