"""Counting axles."""

from collections.abc import Callable
from functools import reduce
from operator import or_

import pytest

from tuz_hil.acceptance import limits
from tuz_hil.bench import waves
from tuz_hil.bench.bench import Bench, Counts
from tuz_hil.bench.waves import Wave

# Slow trains are short here, since every second costs a minute on the emulated chip.
_TRAINS = {
    "4 km/h": (4, ()),
    "25 km/h": (25, (1.8,)),
    "160 km/h": (160, waves.BOGIE_COACH_M),
    "450 km/h": (450, (*waves.BOGIE_COACH_M, 4.0, *waves.BOGIE_COACH_M)),
}
_INTO_STALL_US = 120_000  # the stall has begun by then, even behind an exchange on a slow link
_RING_SAMPLES = 4096


def on_every_head(bench: Bench, wave: Callable[[str], Wave]) -> Wave:
    return reduce(or_, map(wave, bench.heads))


def expect_counts(bench: Bench, what: str, required: Counts) -> None:
    __tracebackhide__ = True
    counts = bench.counts()
    for head, found in counts.items():
        if found != required:
            bench.expect(f"{what}, {head}", found, required)
    bench.expect(f"{what}, every head", set(counts.values()), {required})


@pytest.mark.parametrize("speed", _TRAINS)
@pytest.mark.tuz_any_link
def test_train_is_counted_in_both_directions(bench: Bench, speed: str) -> None:
    kmh, spacings_m = _TRAINS[speed]
    axles = len(spacings_m) + 1
    bench.play(on_every_head(bench, lambda head: waves.train(head, kmh, spacings_m)))
    expect_counts(bench, "a before b", Counts(forward=axles))
    bench.play(on_every_head(bench, lambda head: waves.train(head, kmh, spacings_m, forward=False)))
    expect_counts(bench, "b before a", Counts(backward=axles))


def test_heads_count_apart_from_each_other(bench: Bench) -> None:
    """All at once, each with its own number of wheels, direction and rhythm."""
    wheels = {head: 3 + 2 * index for index, head in enumerate(bench.heads)}
    ahead = bench.heads[::2]
    bench.play(
        on_every_head(
            bench, lambda h: waves.burst(h, wheels[h], 97 * wheels[h], forward=h in ahead)
        )
    )
    for head, found in bench.counts().items():
        required = Counts(forward=wheels[head]) if head in ahead else Counts(backward=wheels[head])
        bench.expect(head, found, required)


@pytest.mark.tuz_any_link
def test_burst_at_the_limit(bench: Bench) -> None:
    """1,000 edges 25 µs apart on all heads at once, half of them each way."""
    edge_us = limits.FASTEST_EDGE_US

    def there_and_back(head: str) -> Wave:
        back = waves.burst(head, 125, edge_us, forward=False)
        return waves.burst(head, 125, edge_us).then(back, edge_us)

    bench.play(on_every_head(bench, there_and_back))
    expect_counts(bench, "burst", Counts(forward=125, backward=125))


@pytest.mark.tuz_any_link
def test_wheel_that_stops_on_a_head(bench: Bench) -> None:
    """It shows as damped, and counts only when it has left."""
    bench.play(on_every_head(bench, lambda head: waves.damp(head, ("a", "ab"), 5000)))
    bench.wait(200)
    damped = [head for head, reading in bench.report().heads.items() if reading.damped]
    bench.expect("damped heads", damped, list(bench.heads))
    expect_counts(bench, "while it stands", Counts())
    bench.play(on_every_head(bench, lambda head: waves.damp(head, ("b", ""), 5000, before="ab")))
    expect_counts(bench, "when it has left", Counts(forward=1))


@pytest.mark.tuz_any_link
def test_wheel_that_rocks_on_a_head(bench: Bench) -> None:
    """It counts once if it passes in the end, and not at all if it goes back."""
    bench.play(on_every_head(bench, lambda head: waves.rocking(head, 3, 2000, passes=True)))
    expect_counts(bench, "passes", Counts(forward=1))
    bench.play(on_every_head(bench, lambda head: waves.rocking(head, 3, 2000, passes=False)))
    expect_counts(bench, "goes back", Counts(partials=1))


@pytest.mark.tuz_any_link
def test_spikes_are_ignored(bench: Bench) -> None:
    """Shorter than the filter time, on a free head and in the middle of a wheel."""
    width_us = bench.plan.filter_us * 3 // 4

    def spiked_wheel(head: str) -> Wave:
        a, b = f"{head}_a", f"{head}_b"
        free = waves.spike(a, 1, width_us).then(waves.spike(b, 1, width_us), 500)
        gaps = waves.spike(a, 0, width_us) | waves.spike(b, 0, width_us)
        return free.then(waves.burst(head, 1, 1000) | gaps.after(1500), 500)

    bench.play(on_every_head(bench, spiked_wheel))
    expect_counts(bench, "one wheel among spikes", Counts(forward=1))


@pytest.mark.tuz_any_link
def test_both_channels_changing_together_is_a_fault(bench: Bench) -> None:
    """No wheel can do that, and the board must not guess a direction."""
    bench.play(on_every_head(bench, lambda head: waves.damp(head, ("ab", "b", ""), 1000)))
    expect_counts(bench, "a and b at once", Counts(faults=1))


@pytest.mark.tuz_any_link
def test_train_is_counted_through_a_stall(bench: Bench) -> None:
    """The main loop stands for 400 ms while 20 axles pass at 450 km/h."""
    trains = on_every_head(bench, lambda head: waves.train(head, 450, (1.5,) * 19))
    bench.play(trains.after(_INTO_STALL_US), wait=False)
    bench.stall()
    bench.finish()
    expect_counts(bench, "after the stall", Counts(forward=20))


def test_lapped_ring_is_a_fault(bench: Bench) -> None:
    """More edges come during a stall than the board can hold. It says so and counts on."""
    head = bench.heads[0]
    flood = waves.burst(head, _RING_SAMPLES // 4 + 50, 2 * limits.FASTEST_EDGE_US)
    bench.play(flood.after(_INTO_STALL_US), wait=False)
    bench.stall()
    bench.finish()
    faulty = [name for name, found in bench.counts().items() if found.faults]
    bench.expect("heads with a fault", faulty, [head])
    bench.play(on_every_head(bench, lambda each: waves.burst(each, 2, 500)))
    expect_counts(bench, "afterwards", Counts(forward=2))
