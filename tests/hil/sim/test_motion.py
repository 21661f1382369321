from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tuz_hil.sim import vehicles
from tuz_hil.sim.motion import Run


def test_a_run_accelerates_holds_its_speed_and_brakes():
    run = Run(0, 10, 1000)
    assert run.after(20) == pytest.approx((100, 10))
    assert run.duration_s == pytest.approx(20 + 83.75 + 12.5)
    assert run.after(run.duration_s - 5)[1] == pytest.approx(4)
    assert run.after(1e6) == pytest.approx((1000, 0))


def test_a_train_too_fast_for_its_stop_overruns_by_braking_at_once():
    assert Run(20, 20, 10).distance_m == pytest.approx(250)


@settings(derandomize=True, deadline=None)
@given(st.floats(0, 130), st.floats(0.01, 130), st.floats(0.001, 60_000), st.floats(0, 1))
def test_the_time_to_a_point_is_when_the_train_is_there(speed, top, distance_m, share):
    run = Run(speed, top, distance_m)
    assert run.distance_m == pytest.approx(max(distance_m, speed**2 / 1.6))
    point_m = run.distance_m * share
    assert run.after(run.time_to(point_m))[0] == pytest.approx(point_m, abs=1e-6)


def test_coupled_vehicles_keep_their_published_axle_gaps():
    consist = vehicles.coupled(["V 100", "wagon"])
    assert consist.length_m == pytest.approx(21.74)
    assert consist.axles_m == pytest.approx((1.95, 4.15, 7.95, 10.15, 13.92, 19.92))


@pytest.mark.parametrize("axles", [2, 3, 4, 5, 6, 7, 40, 400])
@pytest.mark.parametrize("per_axle_m", [vehicles.MIN_LENGTH_PER_AXLE_M, 6.25, 100])
def test_no_two_axles_fit_on_one_head(axles, per_axle_m):
    consist = vehicles.on_bogies(axles, axles * per_axle_m)
    places_m = [0, *consist.axles_m, consist.length_m]
    assert len(consist.axles_m) == axles
    assert min(b - a for a, b in pairwise(places_m)) > 0.15
